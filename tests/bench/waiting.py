"""What waiting costs: wakeups and memory, with every program running at once."""
import subprocess
import time

from bench import usage
from bench.receiver import Receiver
from bench.table import Row
from support.sip_peer import Reply, SipPeer

SETTLING_S = 35  # past GLib's 15 s for idle threads and SIP's 32 s for transactions
WINDOW_S = 120

BARESIP = """poll_method epoll
sip_listen 127.0.0.1:0
net_interface 127.0.0.1
dns_server 127.0.0.1:{port}
module_path /usr/lib/baresip/modules
module g711.so
module_app account.so
"""


def start_baresip(rig):
    registrar = rig.enter_context(SipPeer())
    registrar.answer("REGISTER", Reply(200, {"Expires": 3600}))
    rig.write("config", BARESIP.format(port=registrar.port))
    rig.write("accounts", f"<sip:unit7@{registrar.host_port};transport=udp>;regint=3600\n")
    process = rig.start("baresip", "-4", "-f", rig.folder, stdout=subprocess.DEVNULL)
    registrar.wait_registered()
    return process


def start_agent(rig, receiver, trigger, contents="cell,coordinate", gnss="", transport="udp"):
    """With a ModemManager of its own, and one report behind it."""
    bus, _ = rig.modem()
    _, service = rig.service(transport, trigger, options=["--contents", contents])
    daemon = rig.agent(f"[modem]\n[gnss]\ngpsd = {receiver.address}\n{gnss}\n{service}", bus)
    daemon.wait_status(lambda status: "cell" in status["modem"])
    daemon.rpc("report")
    return daemon


def waiting(rig):
    receiver = Receiver(rig)
    receiver.drive()
    programs = {
        "idle": start_agent(rig, receiver, "cell", contents="cell"),
        "https": start_agent(rig, receiver, "cell", contents="cell", transport="https"),
        "following": start_agent(rig, receiver, "distance:50000"),
        "cycling": start_agent(rig, receiver, "every:120", gnss="duty-cycle = true"),
        "baresip": start_baresip(rig),
        "gpxlogger": rig.start("gpxlogger", "-e", "sockets", receiver.address,
                               stdout=subprocess.DEVNULL),
    }
    time.sleep(SETTLING_S)

    fixes = receiver.fixes
    before = {name: usage.wakeups(program.pid) for name, program in programs.items()}
    time.sleep(WINDOW_S)
    woken = {name: usage.wakeups_since(programs[name].pid, before[name]) for name in programs}
    fixes = receiver.fixes - fixes
    dirty = {name: usage.private_dirty_kb(program.pid) for name, program in programs.items()}

    assert programs["following"].status()["gnss"]["state"] == "tracking"
    assert programs["idle"].status()["gnss"]["state"] == "resting"
    return [
        Row("Wakeups, registered and idle", woken["idle"] * 60 / WINDOW_S, "a minute",
            "baresip", woken["baresip"] * 60 / WINDOW_S, most=0),
        Row("Wakeups, following 1 Hz fixes", woken["following"] / fixes, "a fix",
            "gpxlogger", woken["gpxlogger"] / fixes, most=1.1),
        Row("Wakeups, duty cycle with a report every 120 s", woken["cycling"] / fixes, "a fix",
            "gpxlogger", woken["gpxlogger"] / fixes),
        Row("Private dirty memory, MCData over UDP", dirty["following"], "kB",
            "baresip", dirty["baresip"], most=3, aim=1.5),
        Row("Private dirty memory, SEAL over HTTPS", dirty["https"], "kB",
            "baresip", dirty["baresip"]),
    ]
