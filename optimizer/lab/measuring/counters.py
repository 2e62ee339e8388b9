"""nftables counters that see probes and nothing else. An interface's own count hellos too.

They are read over netlink, because `nft` is too slow to run on every router after every round.
"""

import socket
import struct
from collections.abc import Iterator, Mapping, Sequence

from ...errors import CannotRunError
from ...model import Port

PAYLOAD = bytes(1000)
UDP_BYTES = len(PAYLOAD) + 8
ARRIVED = "arrived"

# A probe is in three tunnels at most: an LSP or a policy, a bypass or a leg, and a TE link.
_SIZES = [UDP_BYTES + 20 + 50 * tunnels for tunnels in range(4)]
_PROBE = f"ip protocol udp ip length {{ {', '.join(map(str, _SIZES))} }}"

_HEADER = struct.Struct("=IHHII")
_ATTRIBUTE = struct.Struct("=HH")
_GET_OBJECTS, _DUMP, _ERROR, _DONE = (10 << 8) + 19, 0x301, 2, 3
_NAME, _DATA, _PACKETS = 2, 4, 2
_FAMILY = bytes([socket.AF_INET, 0, 0, 0])
_REQUEST = _HEADER.pack(_HEADER.size + len(_FAMILY), _GET_OBJECTS, _DUMP, 0, 0) + _FAMILY


def counter_name(direction: int) -> str:
    """The counter of one direction."""
    return f"direction{direction}"


def counting_rules(ports: Sequence[Port], exits: Mapping[int, str]) -> str:
    """Rules that count a router's probes: those that leave, come off a LAN, or end here.

    Those for the address of one of its `exits` also count on that way out.
    """
    outside = {address: counter_name(direction) for direction, address in exits.items()}
    leaving = {port.name: counter_name(port.direction.index) for port in ports}
    entering = {port.name: counter_name(port.direction.index ^ 1) for port in ports if port.lan}
    chains = {
        "postrouting": [f'oifname "{p}" {_PROBE} counter name {c}' for p, c in leaving.items()],
        "prerouting": [f'iifname "{p}" {_PROBE} counter name {c}' for p, c in entering.items()],
        "input": [
            *(f"ip daddr {a} udp length {UDP_BYTES} counter name {c}" for a, c in outside.items()),
            f"udp length {UDP_BYTES} counter name {ARRIVED} drop",
        ],
    }
    lines = ["add table ip probes"]
    for name in (ARRIVED, *leaving.values(), *entering.values(), *outside.values()):
        lines.append(f"add counter ip probes {name}")
    for hook, rules in chains.items():
        lines.append(f"add chain ip probes {hook} {{ type filter hook {hook} priority 0; }}")
        lines += [f"add rule ip probes {hook} {rule}" for rule in rules]
    return "".join(f"{line}\n" for line in lines)


def read_counters(netlink: socket.socket) -> Iterator[tuple[str, int]]:
    """The name and the packets of each counter on the router that the socket was opened on."""
    netlink.send(_REQUEST)
    while True:
        data = netlink.recv(1 << 16)
        while data:
            length, kind, *_ = _HEADER.unpack_from(data)
            if kind == _ERROR:
                raise CannotRunError("the kernel will not show the lab's counters")
            if kind == _DONE:
                return
            counter = _attributes(data[_HEADER.size + len(_FAMILY) : length])
            packets = int.from_bytes(_attributes(counter[_DATA])[_PACKETS], "big")
            yield counter[_NAME].rstrip(b"\0").decode(), packets
            data = data[_aligned(length) :]


def _attributes(data: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at < len(data):
        length, kind = _ATTRIBUTE.unpack_from(data, at)
        found[kind & 0x3FFF] = data[at + _ATTRIBUTE.size : at + length]
        at += _aligned(length)
    return found


def _aligned(length: int) -> int:
    return (length + 3) & ~3
