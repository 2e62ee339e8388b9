"""Databases that real FRR routers print."""

from dataclasses import replace

import pytest

from igptune.formats.network.folder import write_network
from igptune.imports.importing import import_network
from igptune.model import Lan, Link, Router, scenarios_for
from igptune.routing import Routing
from tests.lab.support import needs_lab
from tests.networks import build

LONG = "backbone-router-with-a-long-name"
COMMANDS = {
    "ospf": [
        ["show ip ospf database router", "show ip ospf database network"],
        ["show ip ospf database router json", "show ip ospf database network json"],
    ],
    "isis": [["show isis database detail"], ["show isis database detail", "show isis hostname"]],
}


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


@needs_lab
@pytest.mark.parametrize("igp", COMMANDS)
def test_a_database_from_the_lab_imports_to_the_same_routing(igptune, tmp_path, igp):
    network = lab_network()
    write_network(network, tmp_path / "net")
    igptune("lab", "up", "net", "--igp", igp, cwd=tmp_path)
    try:
        dumps = [
            igptune("lab", "shell", "B", "--", "vtysh", "-c", "\n".join(commands), cwd=tmp_path)
            for commands in COMMANDS[igp]
        ]
    finally:
        igptune("lab", "down", cwd=tmp_path)
    # The table only gives names to router IDs; overload must come from the database.
    rows = "".join(f"{router.name},{router.loopback}\n" for router in network.routers)
    (tmp_path / "names").write_text("name,loopback\n" + rows)
    for dump in dumps:
        (tmp_path / "dump").write_text(dump.stdout)
        files = (tmp_path / name for name in ("dump", "names", "net/demands.csv"))
        imported = import_network(*files, capacity=100)
        assert (imported.igp.protocol, len(imported.lans)) == (igp, 1)
        assert loads(imported) == loads(network)
