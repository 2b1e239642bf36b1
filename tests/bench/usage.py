"""What the kernel says that a process has used."""
import collections
import os
import pathlib
import subprocess
import tempfile
import time

Finished = collections.namedtuple("Finished", "cpu_s peak_kb")


def _field(path, name):
    lines = pathlib.Path(path).read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


def wakeups(pid):
    """How often its threads have gone to sleep, and so been woken. Preemption is not counted."""
    return {task.name: _field(task / "status", "voluntary_ctxt_switches")
            for task in pathlib.Path(f"/proc/{pid}/task").iterdir()}


def wakeups_since(pid, before):
    """A thread that has ended meanwhile woke at least once."""
    now = wakeups(pid)
    return sum(n - before.get(task, 0) for task, n in now.items()) + len(before.keys() - now.keys())


def private_dirty_kb(pid):
    return _field(f"/proc/{pid}/smaps_rollup", "Private_Dirty")


def written_bytes(pid):
    """Of file pages that it has dirtied, each counted again once it has been written out."""
    return _field(f"/proc/{pid}/io", "write_bytes")


def cpu_s(pid):
    """Of all its threads, past and present."""
    return time.clock_gettime(~pid << 3 | 2)  # what clock_getcpuclockid() returns


def run(*command, stdin=None):
    """Through GNU time, because a child of this process would inherit its peak memory."""
    with tempfile.TemporaryFile("w+") as errors, open(stdin or os.devnull) as source:
        process = subprocess.Popen(["/usr/bin/time", "-f", "%M", *command],
                                   stdin=source, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read()
    assert process.returncode == 0, said
    return Finished(used.ru_utime + used.ru_stime, int(said.split()[-1]))
