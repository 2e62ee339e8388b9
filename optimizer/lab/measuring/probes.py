"""Sending real packets from router to router, and seeing where they went."""

import errno
import os
import random
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ...errors import CannotRunError
from ...model import Ints, Port
from ..host import environment, needs_root
from ..node import RunningNode
from .counters import ARRIVED, PAYLOAD, UDP_BYTES, counter_name, counting_rules, read_counters

# With one source port, the few flows that there are would split a fifth of a percent unevenly.
_SOURCE_PORTS = range(9000, 9004)
_TARGET_PORTS = (10000, 65536)
_SEED = Path("/proc/sys/net/ipv4/fib_multipath_hash_seed")
_NEW_PORTS = ", ".join(f"{n} : {20000 + n}" for n in range(1024))
# The second rule is for a probe in a tunnel.
_SHUFFLE = f"""
table ip shuffle {{
    map ports {{ typeof numgen random mod 1024 : udp sport; elements = {{ {_NEW_PORTS} }}; }}
    chain arriving {{
        type filter hook prerouting priority raw;
        udp length {UDP_BYTES} udp sport set numgen random mod 1024 map @ports
        udp dport 4789 udp sport set numgen random mod 1024 map @ports
    }}
}}
"""


def _prepare(node: RunningNode, ports: Sequence[Port]) -> None:
    """Make a router ready for probes.

    If routers hashed alike, all that one sends left would go left again at the next. So each gets
    its own seed. Kernels before 6.11 have none; there, each gives every probe a new source port.
    """
    seeded = _SEED.exists()
    if seeded:
        node.net(["tee", str(_SEED)], str(random.randrange(1, 2**31)))
    try:
        node.net(["nft", "--file", "-"], counting_rules(ports) + ("" if seeded else _SHUFFLE))
    except CannotRunError as error:
        if os.geteuid():
            raise needs_root("this kernel's nftables need root") from error
        raise


class Probes:
    """Sends and counts probes, given each router's netlink socket and then its UDP ones."""

    def __init__(self, sockets: Sequence[Sequence[socket.socket]], directions: int) -> None:
        self._netlinks = [own[0] for own in sockets]
        self._senders = [own[1:] for own in sockets]
        self._addresses = [own[0].getsockname()[0] for own in self._senders]
        names = [*map(counter_name, range(directions)), ARRIVED]
        self._positions = {name: position for position, name in enumerate(names)}
        self._random = np.random.default_rng()
        self._counters = self._settled(self._read())

    def send(self, counts: Ints) -> tuple[Ints, int]:
        """Send `counts[source, target]` packets. Gives those on each direction, and those lost."""
        ports = iter(self._random.integers(*_TARGET_PORTS, size=int(counts.sum())).tolist())
        turn, sent = random.randrange(len(_SOURCE_PORTS)), 0
        for source, target in np.argwhere(counts).tolist():
            send, address = self._senders[source][turn].sendto, self._addresses[target]
            try:
                for _ in range(counts[source, target]):
                    send(PAYLOAD, (address, next(ports)))
                    sent += 1
            except OSError:
                continue  # There is no route, so these count as lost.
        before, after = self._counters, self._read()
        self._counters = after if after[-1] - before[-1] == sent else self._settled(after)
        moved = self._counters - before
        return moved[:-1], int(counts.sum() - moved[-1])

    def _settled(self, counters: Ints) -> Ints:
        """The counters, once no probe is on its way: on a busy machine, the kernel queues them."""
        while ((again := self._read()) != counters).any():
            counters = again
        return counters

    def _read(self) -> Ints:
        """The probes that each direction has carried, then those that have arrived anywhere."""
        counters = np.zeros(len(self._positions), int)
        for netlink in self._netlinks:
            for name, packets in read_counters(netlink):
                counters[self._positions[name]] += packets
        return counters


@contextmanager
def probing(
    routers: Sequence[RunningNode],
    loopbacks: Sequence[str],
    ports: Sequence[Sequence[Port]],
    directions: int,
) -> Iterator[Probes]:
    """Probes between the routers' loopbacks. A lab has one set at a time."""
    with ExitStack() as stack:
        sockets = [[stack.enter_context(each) for each in own] for own in _open(routers)]
        for router, own, loopback in zip(routers, sockets, loopbacks, strict=True):
            try:
                for sender, port in zip(own[1:], _SOURCE_PORTS, strict=True):
                    sender.bind((loopback, port))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise CannotRunError("this lab is already being measured. Wait") from error
                raise CannotRunError(f"{router.name} cannot send: {error.strerror}") from error
        for router, own, its_ports in zip(routers, sockets, ports, strict=True):
            if ARRIVED not in dict(read_counters(own[0])):
                _prepare(router, its_ports)
        yield Probes(sockets, directions)


def _open(routers: Sequence[RunningNode]) -> list[list[socket.socket]]:
    ours, theirs = socket.socketpair()
    count = len(_SOURCE_PORTS)
    script = [sys.executable, "-I", "-S", str(Path(__file__).with_name("opener.py"))]
    arguments = [theirs.fileno(), count, *(router.pid for router in routers)]
    with (
        ours,
        theirs,
        subprocess.Popen(
            [*routers[0].enter("net"), *script, *map(str, arguments)],
            pass_fds=[theirs.fileno()],
            stderr=subprocess.PIPE,
            text=True,
            env=environment(),
        ) as opener,
    ):
        theirs.close()
        passed = [socket.recv_fds(ours, 1, 1 + count)[1] for _ in routers]
        said = opener.communicate()[1].strip()
    if any(len(own) <= count for own in passed):
        raise CannotRunError(f"cannot open sockets in the lab: {said or 'raise ulimit -n'}")
    return [[socket.socket(fileno=fd) for fd in own] for own in passed]
