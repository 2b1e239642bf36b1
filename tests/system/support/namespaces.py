"""Private mount and network namespaces. They have no names, and vanish with their holder."""
import contextlib
import ctypes
import subprocess

import pytest

CLONE_NEWNET = 0x40000000


class Namespace:
    """`prefix` runs a command inside it. Skips the test where that is not permitted."""

    def __init__(self, *kinds):
        self._holder = subprocess.Popen(
            ["unshare", *kinds, "sh", "-c", "echo ready; exec cat"], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        answer = self._holder.stdout.readline().strip()
        if answer != "ready":
            self.close()
            pytest.skip(f"needs the right to make namespaces: {answer}")
        self.pid = self._holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", *kinds]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._holder.communicate()

    def run(self, script, or_skip=False):
        done = subprocess.run([*self.prefix, "sh", "-ec", script], capture_output=True, text=True)
        if done.returncode and or_skip:
            pytest.skip(f"the kernel lacks a feature or refuses it: {done.stderr}")
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextlib.contextmanager
    def entered(self):
        """Sockets made meanwhile, and threads started, are in its network."""
        setns = ctypes.CDLL(None).setns
        with open("/proc/thread-self/ns/net") as home, open(f"/proc/{self.pid}/ns/net") as away:
            assert setns(away.fileno(), CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert setns(home.fileno(), CLONE_NEWNET) == 0


class Network:
    """device -- router -- server, joined to nothing else. The device resolves names only from its
    own hosts file and its own loopback."""

    DEVICE = "198.51.100.2"
    SERVER = "192.0.2.1"
    NAT = "192.0.2.254"

    def __init__(self, stack, folder):
        self.device = stack.enter_context(Namespace("--net", "--mount"))
        self.router = stack.enter_context(Namespace("--net"))
        self.server = stack.enter_context(Namespace("--net"))
        self.router.run(f"""
            ip link add name inside type veth peer name cell netns {self.device.pid}
            ip link add name outside type veth peer name wan netns {self.server.pid}
            ip address add 198.51.100.1/24 dev inside; ip link set inside up
            ip address add {self.NAT}/24 dev outside; ip link set outside up
            echo 1 >/proc/sys/net/ipv4/ip_forward
            nft 'add table ip test
                 add chain ip test pass {{ type filter hook forward priority 0; }}'
            """, or_skip=True)
        self.server.run(f"ip address add {self.SERVER}/24 dev wan; ip link set wan up; "
                        "ip link set lo up; "
                        f"ip route add default via {self.NAT}")

        self.hosts = folder / "hosts"
        for name, text in {"hosts": "", "resolv.conf": "nameserver 127.0.0.1\n",
                           "nsswitch.conf": "hosts: files dns\n"}.items():
            (folder / name).write_text(text)
            self.device.run(f"mount --bind {folder / name} /etc/{name}", or_skip=True)
        # Without IPv6 no late link-local address shows up as a change of network.
        self.device.run("""
            [ ! -d /run/nscd ] || mount -t tmpfs none /run/nscd
            [ ! -d /proc/sys/net/ipv6 ] || echo 1 >/proc/sys/net/ipv6/conf/cell/disable_ipv6
            ip link set lo up; ip link set cell up""")
        self.set_address(self.DEVICE)

    def set_address(self, address):
        """None leaves the device without one."""
        self.device.run("ip address flush dev cell" + (
            f"; ip address add {address}/24 dev cell; ip route add default via 198.51.100.1"
            if address else ""))

    def drop(self, match):
        """Has the router silently drop what this nftables expression matches; None, nothing."""
        rule = "" if match is None else f"; add rule ip test pass {match} counter drop"
        self.router.run(f"nft 'flush chain ip test pass{rule}'", or_skip=True)

    def dropped(self):
        words = self.router.run("nft list chain ip test pass").split()
        return int(words[words.index("packets") + 1])

    def translate(self, timeout_s):
        """Makes the router a NAT that forgets idle bindings, and drops what arrives for them."""
        self.router.run("""
            nft 'add chain ip test out { type nat hook postrouting priority 100; }
                 add rule ip test out oifname outside masquerade fully-random
                 add chain ip test in { type filter hook input priority 0; policy drop; }'
            echo 0 >/proc/sys/net/netfilter/nf_conntrack_tcp_loose""", or_skip=True)
        self.drop("ct state invalid")
        self.keep_bindings(timeout_s)

    def keep_bindings(self, timeout_s):
        for kind in ("udp_timeout", "udp_timeout_stream", "tcp_timeout_established"):
            self.router.run(f"echo {timeout_s} >/proc/sys/net/netfilter/nf_conntrack_{kind}")
