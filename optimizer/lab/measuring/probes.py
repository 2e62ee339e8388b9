"""Sending real packets from router to router, and seeing where they went."""

import errno
import os
import random
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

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


class Prober(NamedTuple):
    """A router that sends and counts. `exits` has each way out's position, and its address."""

    node: RunningNode
    loopback: str
    ports: Sequence[Port]
    exits: Mapping[int, str]


def _prepare(router: Prober) -> None:
    """Make a router ready for probes.

    If routers hashed alike, all that one sends left would go left again at the next. So each gets
    its own seed. Kernels before 6.11 have none; there, each gives every probe a new source port.
    """
    node, rules, seeded = router.node, counting_rules(router.ports, router.exits), _SEED.exists()
    if seeded:
        node.net(["tee", str(_SEED)], str(random.randrange(1, 2**31)))
    try:
        node.net(["nft", "--file", "-"], rules + ("" if seeded else _SHUFFLE))
    except CannotRunError as error:
        if os.geteuid():
            raise needs_root("this kernel's nftables need root") from error
        raise


class Probes:
    """Sends and counts probes, given each router's netlink socket and then its UDP ones.

    The sources are the routers, and then the exits' ways in. Those send from their routers.
    """

    def __init__(
        self,
        routers: Sequence[Prober],
        sockets: Sequence[Sequence[socket.socket]],
        targets: Sequence[str],
        directions: int,
    ) -> None:
        exits = sorted((way + 1, at) for at, router in enumerate(routers) for way in router.exits)
        self._ways_in = {source: way for source, (way, _) in enumerate(exits, len(routers))}
        self._netlinks = [own[0] for own in sockets]
        self._senders = [own[1:] for own in (*sockets, *(sockets[at] for _, at in exits))]
        self._addresses = targets
        names = [*map(counter_name, range(directions)), ARRIVED]
        self._positions = {name: position for position, name in enumerate(names)}
        self._random = np.random.default_rng()
        self._counters = self._settled(self._read())

    def send(self, counts: Ints) -> tuple[Ints, int]:
        """Send `counts[source, target]` packets. Gives those on each direction, and those lost."""
        ports = iter(self._random.integers(*_TARGET_PORTS, size=int(counts.sum())).tolist())
        turn, sent = random.randrange(len(_SOURCE_PORTS)), [0] * len(counts)
        for source, target in np.argwhere(counts).tolist():
            send, address = self._senders[source][turn].sendto, self._addresses[target]
            try:
                for _ in range(counts[source, target]):
                    send(PAYLOAD, (address, next(ports)))
                    sent[source] += 1
            except OSError:
                continue  # There is no route, so these count as lost.
        before, after = self._counters, self._read()
        self._counters = after if after[-1] - before[-1] == sum(sent) else self._settled(after)
        moved = self._counters - before
        for source, way in self._ways_in.items():
            moved[way] = sent[source]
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
def probing(routers: Sequence[Prober], targets: Sequence[str], directions: int) -> Iterator[Probes]:
    """Probes from the routers' loopbacks to these addresses. A lab has one set at a time."""
    nodes = [router.node for router in routers]
    with ExitStack() as stack:
        sockets = [[stack.enter_context(each) for each in own] for own in _open(nodes)]
        for (node, loopback, *_), own in zip(routers, sockets, strict=True):
            try:
                for sender, port in zip(own[1:], _SOURCE_PORTS, strict=True):
                    sender.bind((loopback, port))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise CannotRunError("this lab is already being measured. Wait") from error
                raise CannotRunError(f"{node.name} cannot send: {error.strerror}") from error
        for router, own in zip(routers, sockets, strict=True):
            if ARRIVED not in dict(read_counters(own[0])):
                _prepare(router)
        yield Probes(routers, sockets, targets, directions)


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
