"""What runs inside user-mode Linux: a lab that forwards labels, and packets to send through it.

A process is slow to start there, so few are.
"""

import ctypes
import random
import socket
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from igptune.lab.backends.netns import Namespaces
from igptune.lab.host import environment
from igptune.lab.running import Lab
from igptune.model import Plan

_STILL_SECONDS = 1.5
_lab = _supervisor = None


def start(network, topology):
    global _lab, _supervisor
    backend = Namespaces()
    _supervisor = backend.supervisor(topology)
    _lab = Lab(network, Plan(), backend.start(topology, _supervisor))
    _lab.boot()


def fail_only(links):
    _lab.fail_only(links)


def shell(router, command, feed=""):
    done = subprocess.run(
        [*_lab.routers[router].enter(), "sh", "-c", command],
        input=feed,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment(),
    )
    return done.returncode, done.stdout


def show(router, daemon, command):
    return _lab.routers[router].show(daemon, "enable", command)[1]


def send(flows):
    """Send (router, prefix, packets) once routes hold still, and give what the counters gained."""
    was, tables = None, _tables()
    while tables != was:
        time.sleep(_STILL_SECONDS)
        was, tables = tables, _tables()
    before, draw = _counters(), random.Random(0).randrange
    for router, prefix, packets in flows:
        with ThreadPoolExecutor(1) as visitor, visitor.submit(_socket, router).result() as out:
            # Linux spreads labelled packets by their addresses, and takes no notice of ports.
            for _ in range(packets):
                out.sendto(b"", (str(prefix[draw(1, prefix.num_addresses - 1)]), 9))
    return _counters() - before


def _socket(router):
    """One of that router's, where the calling thread then stays."""
    with (_lab.routers[router].proc / "ns/net").open() as namespace:
        assert ctypes.CDLL(None).setns(namespace.fileno(), 0) == 0
    return socket.socket(type=socket.SOCK_DGRAM)


def _tables():
    return [
        (show(name, "zebra", "show mpls table json"), (node.proc / "net/route").read_text())
        for name, node in _lab.routers.items()
    ]


def _counters():
    """The packets that left by each (router, interface), and that ended at each router."""
    counts = Counter()
    for name, node in _lab.routers.items():
        for line in (node.proc / "net/dev").read_text().splitlines()[2:]:
            interface, numbers = line.split(":")
            counts[name, interface.strip()] = int(numbers.split()[9])
        lines = (node.proc / "net/snmp").read_text().splitlines()
        udp = dict(zip(*(line.split() for line in lines if line.startswith("Udp:")), strict=True))
        counts[name] = int(udp["NoPorts"])
    return counts
