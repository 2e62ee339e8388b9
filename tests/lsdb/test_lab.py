"""Databases that real FRR routers print."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import write_network
from igptune.imports.importing import import_network
from igptune.model import Lan, Link, Router, scenarios_for
from igptune.routing import Routing
from tests.lab.support import eventually, needs_lab
from tests.networks import build

LONG = "backbone-router-with-a-long-name"
COMMANDS = {
    "ospf": [
        [f"show ip ospf database {kind}{form}" for kind in ("router", "network", "opaque-area")]
        for form in ("", " json")
    ],
    "isis": [
        ["show isis database detail"],
        ["show isis database detail", "show isis hostname"],
        ["show isis database detail json"],
    ],
}

SID_TABLES = [
    [f"show ip ospf database {kind}{form}" for kind in ("router", "network", "segment-routing")]
    for form in ("", " json")
]
# Each router's index, SRGB base and options. One has no SID.
SIDS = {
    "A": (0, 16000, ""),
    "B": (11, 17000, "no-php-flag"),
    "C": (12, 18000, "explicit-null"),
    "D": (None, 19000, ""),
    LONG: (899, 20000, ""),
}
LABELS = {name: (index, base, 900) for name, (index, base, _) in SIDS.items()}


def lab_network():
    """Parallel links, different metrics each way, a LAN, a drain and an overloaded router."""
    links = [
        Link("ab1", "A", "B", 100, 100, 20, 10),
        Link("ab2", "A", "B", 100, 100, 10, 10),
        Link("b-lan", "B", "lan", 100, 100, 5, 0),
        Link("c-lan", "C", "lan", 100, 100, 6, 0),
        Link("d-lan", "D", "lan", 100, 100, 7, 0),
        Link("ad", "A", "D", 100, 100, 1, 2),
        Link("drained", "A", "C", 100, 100, status="drained"),
        Link("long", "C", LONG, 100, 100, 3, 4),
        Link("longer", "A", LONG, 100, 100, 18, 9),
    ]
    names = ["D", LONG, "B", "C", "A"]
    demands = {
        (a, b): 1 + i + j / 7 for i, a in enumerate(names) for j, b in enumerate(names) if a != b
    }
    network = build(links, demands, lans=(Lan("lan"),))
    routers = tuple(
        Router(
            router.name,
            loopback=f"10.255.0.{1 + names.index(router.name)}",
            overload=router.name == "D",
        )
        for router in network.routers
    )
    return replace(network, routers=routers)


def loads(network):
    """For each state, the load that leaves each router, in an order that ignores link names."""
    load = Routing(network).loads(scenarios_for(network), network.traffic.nominal).load.round(6)
    sources = [
        way.source if way.source in network.router_index else "" for way in network.directions
    ]
    return sorted(sorted(zip(sources, row.tolist(), strict=True)) for row in load)


def turn_on_te(vtysh, igp):
    """On A's links: 40G and 1.5 ms, but FRR's defaults on the first. Returns how many have them."""
    config = vtysh("A", "show running-config")
    first, *others = re.findall(r"(?m)^interface (?!lo)\S+", config)
    lines = ["configure terminal", first, "link-params", "enable", "exit-link-params"]
    for name in others:
        lines += [name, "link-params", "enable", "max-bw 5e9", "delay 1500", "exit-link-params"]
    process = [re.search("(?m)^router .*", config)[0], *["capability opaque"] * (igp == "ospf")]
    # OSPF makes no opaque LSAs until a neighbour takes them.
    vtysh("B", "configure terminal", *process)
    vtysh("A", *lines, *process, "mpls-te on", "mpls-te router-address 10.255.0.5")
    return len(others)


def turn_on_sr(vtysh, igp, network):
    """In IS-IS, A and B also share an anycast SID. FRR's OSPF has one SID to an interface."""
    process = re.search("(?m)^router .*", vtysh("A", "show running-config"))[0]
    for name, (index, base, options) in SIDS.items():
        lines = [process, *["capability opaque", "router-info area"] * (igp == "ospf")]
        lines += ["segment-routing on", f"segment-routing global-block {base} {base + 899}"]
        if index is not None:
            loopback = network.router(name).loopback
            lines.append(f"segment-routing prefix {loopback}/32 index {index} {options}")
        if igp == "isis" and name in ("A", "B"):
            lines += ["segment-routing prefix 10.254.0.1/32 index 99"]
            lines += ["interface lo", "ip address 10.254.0.1/32"]
        vtysh(name, "configure terminal", *lines)


def labels(network):
    return {r.name: (r.sid, r.srgb_base, r.srgb_size) for r in network.routers}


@needs_lab
@pytest.mark.parametrize("igp", COMMANDS)
def test_a_database_from_the_lab_imports_to_the_same_routing(igptune, tmp_path, caplog, igp):
    def vtysh(router, *lines):
        return igptune(
            "lab", "shell", router, "--", "vtysh", "-c", "\n".join(lines), cwd=tmp_path
        ).stdout

    def read(dump):
        (tmp_path / "dump").write_text(dump)
        files = (tmp_path / name for name in ("dump", "names", "net/demands.csv"))
        return import_network(*files, capacity=100)

    def is_settled():
        with suppress(InputError):
            now = read(vtysh("A", *COMMANDS[igp][0]))
            timed = sum(x.delay_ms == 1.5 for x in now.links)
            return (len(now.links), timed, labels(now)) == (9, measured, LABELS)
        return False

    network = lab_network()
    write_network(network, tmp_path / "net")
    # The table only gives names to router IDs; overload must come from the database.
    rows = "".join(f"{router.name},{router.loopback}\n" for router in network.routers)
    (tmp_path / "names").write_text("name,loopback\n" + rows)
    igptune("lab", "up", "net", "--igp", igp, cwd=tmp_path)
    try:
        measured = turn_on_te(vtysh, igp)
        turn_on_sr(vtysh, igp, network)
        eventually(is_settled)
        is_old = re.search(r"FRRouting [89]\.", vtysh("A", "show version"))
        dumps = [vtysh("A", *commands) for commands in COMMANDS[igp]]
        tables = [vtysh("A", *commands) for commands in SID_TABLES if igp == "ospf"]
    finally:
        igptune("lab", "down", cwd=tmp_path)
    assert all(labels(read(dump)) == LABELS for dump in tables)
    for dump in dumps:
        caplog.clear()
        lacks_te = is_old and dump.startswith("{")
        if lacks_te and igp == "isis":
            with pytest.raises(InputError, match="without json"):
                read(dump)
            continue
        imported = read(dump)
        assert (imported.igp.protocol, len(imported.lans)) == (igp, 1)
        assert loads(imported) == loads(network)
        if not lacks_te:
            assert labels(imported) == LABELS
            te = Counter((link.capacity, link.delay_ms) for link in imported.links)
            assert te == {(40_000, 1.5): measured, (100, None): 9 - measured}
            (warning,) = (
                x.message
                for x in caplog.records
                if x.name.endswith("lsdb") and x.levelname == "WARNING"
            )
            assert "FRR's default" in warning
