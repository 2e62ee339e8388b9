"""What ospfd and isisd say of themselves. Their text is read: the JSON differs by release."""

import re
from dataclasses import dataclass

from ..lsdb.ospf import MAX_AGE
from ..model import Igp
from ..platforms.frr.output import headed_parts
from .node import RunningNode


@dataclass(frozen=True)
class Interface:
    """An interface as the IGP runs it."""

    metric: int
    neighbours: int
    broadcast: bool


@dataclass(frozen=True)
class View:
    """One router's state.

    `database` is the sequence number and checksum of every live LSA. The router advertises
    point-to-point adjacencies with the metrics in `direct`, and a link to each of `lans`. `hosted`
    is the number of routers on each LAN that it speaks for. It advertises the addresses in `hosts`.
    """

    interfaces: dict[str, Interface]
    computing: bool
    database: list[tuple[str, str]]
    direct: list[int]
    lans: list[str]
    hosted: dict[str, int]
    hosts: frozenset[str] = frozenset()


def read_view(node: RunningNode, igp: Igp) -> View:
    """Ask a router's IGP daemon."""
    return _ospf(node) if igp.protocol == "ospf" else _isis(node, igp.level)


def _interfaces(
    blocks: list[tuple[str, str]], metric: str, neighbours: str, lan: str
) -> dict[str, Interface]:
    interfaces = {}
    for name, text in blocks:
        if cost := re.search(metric, text):
            count = re.search(neighbours, text)
            interfaces[name] = Interface(int(cost[1]), int(count[1]) if count else 0, lan in text)
    return interfaces


def _ospf(node: RunningNode) -> View:
    status, interfaces, database, own, hosted = node.show(
        "ospfd",
        "show ip ospf",
        "show ip ospf interface",
        "show ip ospf database",
        "show ip ospf database router self-originate",
        "show ip ospf database network self-originate",
    )
    lsas = re.findall(r"(\d+) (0x[0-9a-f]{8}) (0x[0-9a-f]{4})", database)
    direct = re.findall(r"\(point-to-point\).*?Metric: (\d+)", own, re.DOTALL)
    return View(
        _interfaces(
            headed_parts(r"^(\S+) is (?:up|down)", interfaces),
            r"Cost: (\d+)",
            r"Neighbor Count is (\d+)",
            "Network Type BROADCAST",
        ),
        computing="SPF timer due" in status,
        database=sorted((number, check) for age, number, check in lsas if int(age) < MAX_AGE),
        direct=sorted(map(int, direct)),
        lans=re.findall(r"Designated Router address: (\S+)", own),
        hosted={
            lan: text.count("Attached Router")
            for lan, text in headed_parts(r"Link State ID: (\S+)", hosted)
        },
        hosts=frozenset(
            re.findall(r"Net: (\S+)\s+\(Link Data\) Network Mask: 255.255.255.255", own)
        ),
    )


def _isis(node: RunningNode, level: int) -> View:
    status, interfaces, database = node.show(
        "isisd", "show isis summary", "show isis interface detail", "show isis database detail"
    )
    database = dict(headed_parts(r"^IS-IS Level-(\d) link-state database:", database)).get(
        str(level), ""
    )
    system = "".join(re.findall(r"System Id\s*: (\S+)", status)[:1])
    # A purged LSP has its holding time in brackets. The router's own LSPs have a star.
    own: dict[str, list[tuple[str, str]]] = {}
    hosts: set[str] = set()
    for heading, text in headed_parts(r"^(\S+\.\w\w-\w\w +\*?) +\d+ +0x", database):
        if heading.endswith("*"):
            style = "Extended" if "Extended Reachability" in text else "IS"
            reached = re.findall(rf"{style} Reachability: (\S+) \(Metric: (\d+)\)", text)
            own.setdefault(heading.split()[0][-5:-3], []).extend(reached)
            hosts.update(re.findall(r"IP Reachability: (\S+)/32", text))
    itself = own.pop("00", [])
    return View(
        _interfaces(
            headed_parts(r"^ +Interface: ([^,]+),", interfaces),
            rf"Level-{level} Information:\s+Metric: (\d+)",
            rf"Level-{level} Information:\s+Metric: \d+, Active neighbors: (\d+)",
            "Type: lan",
        ),
        computing="(pending)" in status,
        database=sorted(re.findall(r"(0x[0-9a-f]{8}) +(0x[0-9a-f]{4}) +\d", database)),
        direct=sorted(int(metric) for node, metric in itself if node.endswith(".00")),
        lans=[node for node, _ in itself if not node.endswith(".00")],
        hosted={f"{system}.{circuit}": len(reached) for circuit, reached in own.items()},
        hosts=frozenset(hosts),
    )
