"""Sending real packets from router to router, and reading the kernel's counters."""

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

from ..errors import CannotRunError
from ..model import Ints
from .box import Box
from .host import environment, needs_root
from .topology import End

_PAYLOAD = bytes(1000)
_UDP_BYTES = len(_PAYLOAD) + 8
_FRAME_BYTES = _UDP_BYTES + 20 + 14
_SOURCE_PORT = 9
_PORTS = (10000, 65536)
_SEED = Path("/proc/sys/net/ipv4/fib_multipath_hash_seed")
# A probe ends at a closed port. The reply would quote it, up to the size that ICMP allows.
_NO_REPLIES = """
table ip probes {
    chain leaving {
        type filter hook output priority raw;
        icmp type destination-unreachable ip length 576 drop
    }
}
"""
_NEW_PORTS = ", ".join(f"{n} : {20000 + n}" for n in range(1024))
# The second rule is for a probe in a tunnel.
_SHUFFLE = f"""
table ip shuffle {{
    map ports {{ typeof numgen random mod 1024 : udp sport; elements = {{ {_NEW_PORTS} }}; }}
    chain arriving {{
        type filter hook prerouting priority raw;
        udp length {_UDP_BYTES} udp sport set numgen random mod 1024 map @ports
        udp dport 4789 udp sport set numgen random mod 1024 map @ports
    }}
}}
"""


def prepare(box: Box) -> None:
    """Make a router ready for probes.

    If routers hashed alike, all that one sends left would go left again at the next. So each gets
    its own seed. Kernels before 6.11 have none; there, each gives every probe a new source port.
    """
    seeded = _SEED.exists()
    if seeded:
        box.net(["tee", str(_SEED)], str(random.randrange(1, 2**31)))
    try:
        box.net(["nft", "--file", "-"], _NO_REPLIES + ("" if seeded else _SHUFFLE))
    except CannotRunError as error:
        if os.geteuid():
            raise needs_root("this kernel's nftables need root") from error
        raise


class Probes:
    """Sends from each router's loopback, and counts what leaves by each of `ends`."""

    def __init__(
        self,
        senders: Sequence[socket.socket],
        routers: Sequence[Box],
        boxes: dict[str, Box],
        ends: Sequence[End],
    ) -> None:
        self._senders = senders
        self._addresses = [sender.getsockname()[0] for sender in senders]
        self._routers = routers
        self._boxes = boxes
        self._ends = ends
        self._random = np.random.default_rng()
        self._counters = self._settled_counters()

    def send(self, counts: Ints) -> tuple[Ints, int]:
        """Send `counts[source, target]` packets. Gives those on each direction, and those lost."""
        before = self._counters
        ports = iter(self._random.integers(*_PORTS, size=int(counts.sum())).tolist())
        for source, target in np.argwhere(counts).tolist():
            send, address = self._senders[source].sendto, self._addresses[target]
            try:
                for _ in range(counts[source, target]):
                    send(_PAYLOAD, (address, next(ports)))
            except OSError:
                continue  # There is no route, so these count as lost.
        self._counters = self._settled_counters()
        moved = self._counters - before
        # Hellos are too small to count as bytes, and tunnel headers do not count as packets.
        carried = np.minimum(moved[:-1:2] // _FRAME_BYTES, moved[1::2])
        return carried, int(counts.sum() - moved[-1])

    def _settled_counters(self) -> Ints:
        """The counters, once no probe is on its way: on a busy machine, the kernel queues them."""
        counters = self._read()
        while ((again := self._read()) - counters)[:-1:2].max() >= _FRAME_BYTES:
            counters = again
        return again

    def _read(self) -> Ints:
        """The bytes and packets that left by each end, then the packets that arrived anywhere."""
        sent = {}
        for name, box in self._boxes.items():
            for line in box.read("dev").splitlines()[2:]:
                interface, _, numbers = line.partition(":")
                sent[name, interface.strip()] = numbers.split()[8:10]
        counters = [int(n) for end in self._ends for n in sent[end.node, end.interface]]
        return np.array([*counters, sum(map(_arrived, self._routers))])


def _arrived(router: Box) -> int:
    names, values = (row.split() for row in router.read("snmp").splitlines() if row[:4] == "Udp:")
    return int(values[names.index("NoPorts")])


@contextmanager
def senders(routers: Sequence[Box], loopbacks: Sequence[str]) -> Iterator[list[socket.socket]]:
    """A UDP socket on each router's loopback."""
    with ExitStack() as stack:
        opened = [stack.enter_context(sender) for sender in _open(routers)]
        for router, sender, loopback in zip(routers, opened, loopbacks, strict=True):
            try:
                sender.bind((loopback, _SOURCE_PORT))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise CannotRunError("this lab is already being measured. Wait") from error
                raise CannotRunError(f"{router.name} cannot send: {error.strerror}") from error
        yield opened


def _open(routers: Sequence[Box]) -> list[socket.socket]:
    ours, theirs = socket.socketpair()
    script = [sys.executable, "-I", "-S", str(Path(__file__).with_name("opener.py"))]
    arguments = [str(theirs.fileno()), *(str(router.pid) for router in routers)]
    with (
        ours,
        theirs,
        subprocess.Popen(
            [*routers[0].enter("net"), *script, *arguments],
            pass_fds=[theirs.fileno()],
            stderr=subprocess.PIPE,
            text=True,
            env=environment(),
        ) as opener,
    ):
        theirs.close()
        passed = [fd for _ in routers for fd in socket.recv_fds(ours, 1, 1)[1]]
        said = opener.communicate()[1]
    if len(passed) < len(routers):
        raise CannotRunError(f"cannot open sockets in the lab: {said.strip()}")
    return [socket.socket(fileno=fd) for fd in passed]
