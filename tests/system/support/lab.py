"""Runs `slmc-lab server` on free loopback ports and collects its events.

    lab = cleanup.enter_context(LabServer("--configuration", path))
    daemon = agent(lab.sip_service("unit7"))
    lab.wait("report")["report"]["location"]
"""
import json
import os
import subprocess
import threading

from support.paths import program
from support.wait import TIMEOUT, wait_for

IDENTITY = "sip:mcdata@example.org"


def user_id(name):
    return f"sip:{name}@example.org"


class LabServer:
    def __init__(self, *options, sip_port=0, http_port=0, sanitized=True):
        self.events = []
        self.process = subprocess.Popen(
            [program("slmc-lab", sanitized), "server", "--json", "--sip", f"127.0.0.1:{sip_port}",
             "--http", f"127.0.0.1:{http_port}", *map(str, options)],
            stdout=subprocess.PIPE, env={**os.environ, "G_SLICE": "always-malloc",
                                         "G_DEBUG": "fatal-criticals"})
        ready = json.loads(self.process.stdout.readline())
        self.sip_port, self.http_port = ready["sip_port"], ready["http_port"]
        self.url = ready["text"].split()[-1]
        threading.Thread(target=self._collect, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        """It must end cleanly: a sanitizer's finding or a leak fails the test."""
        self.process.terminate()
        try:
            assert self.process.wait(TIMEOUT) == 0
        finally:
            self.process.kill()
            print(*(f"lab: {event}" for event in self.events[-50:]), sep="\n")

    def _collect(self):
        with self.process.stdout as lines:
            for line in lines:
                self.events.append(json.loads(line))

    def named(self, name, user=None, where=lambda event: True):
        """`user` is the part of an id before the @."""
        return [event for event in list(self.events) if event["event"] == name and where(event)
                and (user is None or event.get("user") in (user, user_id(user)))]

    def wait(self, name, user=None, where=lambda event: True, count=1):
        wait_for(lambda: len(self.named(name, user, where)) >= count,
                 f"the lab's event {name} number {count}")
        return self.named(name, user, where)[count - 1]

    def sip_service(self, user, kind="mcdata", proxy=None):
        """A [service] section; more keys may follow it."""
        return (f"[service lab]\ntype = {kind}\nuser-id = {user_id(user)}\nserver = {IDENTITY}\n"
                f"proxy = {proxy or f'sip:127.0.0.1:{self.sip_port}'}\n")

    def http_service(self, user):
        return (f"[service lab]\ntype = seal\nuser-id = {user_id(user)}\n"
                f"configuration-url = {self.url}/{user}/configuration\n")
