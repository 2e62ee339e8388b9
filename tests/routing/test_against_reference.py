import random
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import NORMAL, Drain, Igp, Lan, Link, Lsp, Plan, Policy, TeLink, scenarios_for
from igptune.model.drains import drained
from igptune.routing import Routing, routing
from igptune.routing.flows import carry
from igptune.routing.layout import new_scratch, new_tables
from igptune.routing.repair import converge, keep, set_weight, undo
from igptune.routing.topology import Topology
from tests.networks import random_network, with_links, with_random_exits
from tests.reference import Reference


def awkward_network(seed):
    """With the overload bit, a LAN, SRLGs, and links that are drained or down."""
    rng = random.Random(seed)
    network = random_network(seed, size=6, extra=4, top_metric=3, overload=0.15)
    links = list(network.links)
    for router in rng.sample(network.routers, 3):
        links.append(Link(f"to-{router.name}", router.name, "lan", 100, 100, rng.randint(1, 3), 0))
    statuses = ["up"] * 10 + ["down", "drained"]
    links = [replace(k, srlgs=(rng.choice("xyzw"),), status=rng.choice(statuses)) for k in links]
    return replace(network, links=tuple(links), lans=(Lan("lan"),))


def random_path(network, rng):
    while True:
        nodes, links = [rng.choice(network.routers).name], []
        for _ in range(rng.randint(2, 3)):
            ways = [d for d in network.directions if d.source == nodes[-1]]
            if ways := [d for d in ways if d.target not in nodes]:
                way = rng.choice(ways)
                nodes.append(way.target)
                links.append(way.link.name)
        if links and nodes[-1] in network.router_index:
            return nodes[0], nodes[-1], tuple(links)


def tunnel_plan(network, seed):
    rng = random.Random(seed)
    te_links = [TeLink(f"te{i}", *random_path(network, rng), rng.randint(1, 4)) for i in range(3)]
    paths = {path[:2]: path for path in (random_path(network, rng) for _ in range(4))}
    lsps = [Lsp(f"lsp{i}", *path, rng.choice([0.3, 1])) for i, path in enumerate(paths.values())]
    names, policies = [router.name for router in network.routers], {}
    for number in range(5):
        source, target, *via = rng.sample(names, rng.choice([3, 3, 4]))
        if all(lsp.share < 1 for lsp in lsps if (lsp.source, lsp.target) == (source, target)):
            share = 0.7 if (source, target) in paths else rng.choice([0.4, 1])
            policies[source, target] = Policy(f"p{number}", source, target, tuple(via), share)
    return Plan(te_links=tuple(te_links), lsps=tuple(lsps), policies=tuple(policies.values()))


def check_loads(network, plan):
    scenarios = scenarios_for(network, "links,routers,srlgs" + ",exits" * bool(network.exits))
    matrix = network.traffic.nominal
    loads = Routing(network, plan).loads(scenarios, matrix)
    for row, scenario in enumerate(scenarios):
        load, lost = Reference(network, plan, scenario).loads(matrix)
        assert loads.load[row] == pytest.approx(load, abs=1e-9), scenario
        assert loads.lost[row] == pytest.approx(lost, abs=1e-9), scenario


@pytest.mark.parametrize("seed", range(12))
def test_loads_on_plain_networks(seed):
    check_loads(random_network(seed, overload=0.1), None)


@pytest.mark.parametrize("seed", range(12))
def test_loads_with_lans_drains_and_tunnels(seed):
    network = awkward_network(seed)
    check_loads(network, tunnel_plan(network, seed))


@pytest.mark.parametrize("seed", range(24))
def test_loads_to_and_from_exits(seed):
    network = replace(
        with_random_exits(awkward_network(seed), seed), igp=Igp("isis" if seed % 2 else "ospf")
    )
    drains = (Drain("router", network.exits[0].router),) * (seed % 3 == 0)
    check_loads(network, replace(tunnel_plan(network, seed), drains=drains))


@pytest.mark.parametrize("seed", range(8))
def test_a_drained_topology_also_routes_as_before_the_drain(seed):
    network = with_random_exits(awkward_network(seed), seed)
    out = drained(network, [Drain("router", each.router) for each in network.exits[:2]])
    topology, matrix = Topology(out, in_service=network), network.traffic.nominal
    for is_drained, expected in ((True, out), (False, network)):
        weights = topology.weights(Plan().metrics_in(out), is_drained)
        found = Routing(out, topology=topology, weights=weights).loads([NORMAL], matrix)
        assert found.load[0] == pytest.approx(Reference(expected).loads(matrix)[0])


def test_loads_when_a_failure_overflows_the_journal(monkeypatch):
    monkeypatch.setattr(routing, "new_scratch", lambda graph: new_scratch(graph, states=0))
    check_loads(random_network(1), None)
    check_loads(with_random_exits(random_network(1), 1), None)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_targets_and_failures_at_a_time_in_threads(seed, monkeypatch):
    network = with_random_exits(awkward_network(seed), seed)
    network = replace(network, routers=tuple(replace(r, ecmp_width=1) for r in network.routers))
    plan, scenarios = tunnel_plan(network, seed), scenarios_for(network, "links,routers")

    def ties_and_delays():
        routed = Routing(network, plan)
        return np.append(routed.ambiguous_ties(scenarios), routed.state().delays())

    at_once = ties_and_delays()
    assert at_once[: len(scenarios)].any()
    monkeypatch.setattr(routing, "_BATCH", 30)
    monkeypatch.setattr(routing, "_CACHED", 60)
    monkeypatch.setattr("igptune.routing.topology._EDGES_AT_ONCE", 100)
    check_loads(network, plan)
    np.testing.assert_array_equal(ties_and_delays(), at_once)


@pytest.mark.parametrize("seed", range(14))
def test_fractions_paths_and_delays(seed):
    network = awkward_network(seed)
    network = with_random_exits(network, seed) if seed % 4 < 2 else network
    plan, names = tunnel_plan(network, seed), list(network.end_index)
    if seed % 2:
        network = with_links(network, **{network.links[seed // 2].name: {"delay_ms": None}})
    delay = np.array([d.link.delay_ms for d in network.all_directions], float)
    for scenario in scenarios_for(network, "links,routers")[::3]:
        state = Routing(network, plan).state(scenario)
        reference = Reference(network, plan, scenario)
        matrix = network.traffic.nominal
        assert state.fractions() @ matrix.ravel() == pytest.approx(reference.loads(matrix)[0])
        mean, longest = state.delays()
        for source, target in np.argwhere(matrix):
            expected = reference.paths(names[source], names[target])
            found = state.paths(names[source], names[target])
            assert sorted((round(p.share, 9), list(p.directions)) for p in found) == sorted(
                (round(share, 9), path) for share, path in expected
            )
            if sum(share for share, _ in expected) > 0.999:
                assert mean[source, target] == pytest.approx(
                    sum(share * delay[path].sum() for share, path in expected), nan_ok=True
                )
                slowest = np.max([delay[path].sum() for _, path in expected])
                assert longest[source, target] == pytest.approx(slowest, nan_ok=True)
            for path in found:
                total = delay[list(path.directions)].sum()
                assert path.delay_ms == (None if np.isnan(total) else pytest.approx(total))


@pytest.mark.parametrize("seed", range(10))
def test_a_long_run_of_repairs_and_undos_matches_starting_afresh(seed):
    rng = random.Random(seed)
    network = random_network(seed, size=14, extra=14, overload=0.1)
    topology, matrix = Topology(network), network.traffic.nominal
    graph = topology.graph
    repaired, fresh, work = new_tables(graph, 1), new_tables(graph, 1), new_scratch(graph)

    def route(tables, weight):
        tables.weight[:] = weight
        converge(graph, tables, work, 0)
        carry(graph, tables, work, topology.entries, 0, matrix)

    route(repaired, 2)
    for _ in range(200):
        weight, flow = repaired.weight.copy(), repaired.flow.copy()
        for _ in range(rng.randint(1, 3)):
            edge = rng.randrange(len(graph.tail))
            assert set_weight(graph, repaired, work, 0, edge, rng.randint(1, 6))
        if rng.random() < 0.5:
            undo(graph, repaired, work)
            repaired.weight[:], repaired.flow[:] = weight, flow
        keep(work)
        route(fresh, repaired.weight)
        assert np.array_equal(repaired.distance, fresh.distance)
        assert np.array_equal(repaired.used, fresh.used)
        assert np.array_equal(repaired.hops, fresh.hops)
        assert repaired.flow == pytest.approx(fresh.flow, abs=1e-8)
