"""Each linear program written out in full for SciPy, pair by pair and path by path."""

from collections import defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from igptune.model import NORMAL, Lsp, Plan, Policy, Traffic
from tests.reference import Reference
from tests.routing.test_against_reference import awkward_network

AMPLE = 3600  # seconds, so that no result depends on the machine
EVERY_KIND = "links,routers,srlgs,members"
PHI = [(1, 0), (3, 2 / 3), (10, 16 / 3), (70, 178 / 3), (500, 1468 / 3), (5000, 16318 / 3)]


def hard_network(seed):
    """With overloaded routers, a LAN, SRLGs, LAGs, and links that are drained or down."""
    network = awkward_network(seed)
    links = [replace(link, members=1 + i % 3) for i, link in enumerate(network.links)]
    return replace(network, links=tuple(links))


class Model:
    """Variables are any keys, and never negative. Rows are {key: coefficient}."""

    def __init__(self):
        self.rows = []

    def add(self, row, low=-np.inf, high=0):
        self.rows.append((row, low, high))

    def least(self, cost, whole=()):
        index = defaultdict(lambda: len(index))
        cells = [(v, r, index[k]) for r, (row, *_) in enumerate(self.rows) for k, v in row.items()]
        costs = {index[key]: value for key, value in cost.items()}
        values, rows, columns = zip(*cells, strict=True)
        table = sparse.csr_array((values, (rows, columns)), (len(self.rows), len(index)))
        _, low, high = zip(*self.rows, strict=True)
        result = milp(
            [costs.get(column, 0) for column in range(len(index))],
            constraints=LinearConstraint(table, low, high),
            integrality=[key in whole for key in index],
            bounds=Bounds(0, np.inf),
        )
        assert result.success, result.message
        return result.fun


def capacity(direction, scenario):
    members = direction.link.members
    lost = direction.index // 2 == scenario.degraded
    return direction.capacity * (members - lost) / members


def paths(network, scenario=NORMAL, drained=True):
    """Every loop-free path of each pair with traffic, as direction indexes."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.router_index)
    for d in network.directions:
        up = d.link.status != "down" and d.index // 2 not in scenario.links
        if up and (drained or not d.drained):
            graph.add_edge(d.source, d.target, d.index)
    barred, found = {r.name for r in network.routers if r.overload}, {}
    for s, t in np.argwhere(network.traffic.pairs).tolist():
        walks = nx.all_simple_edge_paths(graph, network.routers[s].name, network.routers[t].name)
        ways = [tuple(e[2] for e in w) for w in walks if not barred & {e[0] for e in w[1:]}]
        if ways:
            found[s, t] = ways
    return found


def delay(network, path):
    return sum(network.directions[d].link.delay_ms or 0 for d in path)


def route(model, ways, tag=None):
    """Split each pair over its paths; returns {direction: [(pair, variable)]}."""
    over = defaultdict(list)
    for pair, options in ways.items():
        model.add({(tag, path): 1 for path in options}, 1, 1)
        for path in options:
            for d in path:
                over[d].append((pair, (tag, path)))
    return over


def least_peak(network, scenario, matrices, ways=None):
    model = Model()
    model.add({"u": -1})
    for d, users in route(model, ways or paths(network, scenario)).items():
        size = capacity(network.directions[d], scenario)
        for matrix in matrices:
            model.add({"u": -size} | {key: matrix[pair] for pair, key in users})
    return model.least({"u": 1})


def hold_for_bounds(model, traffic, tag, size, parts):
    """Keep the worst load under size x u. `parts[pair]` is a row, with its constant at None."""
    total = defaultdict(float, u=-size)
    for (s, t), part in parts.items():
        row = defaultdict(float, {(tag, "low", s, t): 1})
        total[tag, "low", s, t] = -traffic.low[s, t]
        limits = [(("high", s, t), traffic.high[s, t])]
        limits += [(("sent", s), traffic.max_sent[s]), (("got", t), traffic.max_received[t])]
        for name, limit in limits:
            if np.isfinite(limit):
                row[tag, *name], total[tag, *name] = -1, limit
        row.update({key: value for key, value in part.items() if key is not None})
        model.add(row, -part.get(None, 0), -part.get(None, 0))
    model.add(total)


def least_robust_peak(network, scenario):
    model = Model()
    for d, users in route(model, paths(network, scenario)).items():
        parts = {tuple(pair): {} for pair in np.argwhere(network.traffic.pairs).tolist()}
        for pair, key in users:
            parts[pair][key] = 1
        hold_for_bounds(model, network.traffic, d, capacity(network.directions[d], scenario), parts)
    return model.least({"u": 1})


def least_cost(network, scenarios, weights):
    """The least sum of weight x phi(highest utilization in these scenarios)."""
    model, matrix = Model(), network.traffic.nominal
    for scenario in scenarios:
        for d, users in route(model, paths(network, scenario), scenario).items():
            size = capacity(network.directions[d], scenario)
            model.add({("u", d): -size} | {key: matrix[pair] for pair, key in users})
    for d in range(len(weights)):
        for slope, offset in PHI:
            model.add({("u", d): slope, ("phi", d): -1}, high=offset)
    return model.least({("phi", d): weight for d, weight in enumerate(weights)})


def metl(network, scenarios, weight, max_delay=np.inf, max_routes=None):
    model, matrix, whole = Model(), network.traffic.nominal, set()
    ways = {
        pair: [path for path in options if delay(network, path) <= max_delay]
        for pair, options in paths(network).items()
    }
    route(model, ways)
    for options in ways.values() if max_routes else ():
        whole |= {("on", path) for path in options}
        model.add({("on", path): 1 for path in options}, high=max_routes)
        for path in options:
            model.add({(None, path): 1, ("on", path): -1})
    model.add({"normal": 1, "u": -1})
    for scenario in scenarios:
        loads = defaultdict(dict)
        for pair, options in paths(network, scenario).items():
            hit = {(None, path): -1 for path in ways[pair] if path not in options}
            model.add(hit | {(scenario, path): 1 for path in options}, 0, 0)
            for path in options:
                for d in path:
                    loads[d][scenario, path] = matrix[pair]
                    if path in ways[pair]:
                        loads[d][None, path] = matrix[pair]
        for d, row in loads.items():
            peak = "normal" if scenario == NORMAL else "u"
            model.add(row | {peak: -capacity(network.directions[d], scenario)})
    return model.least({"normal": 1 - weight, "u": weight}, whole)


def best_lsps(network, scenarios, plan=None, weight=1, max_delay=np.inf, max_lsps=None):
    """The optimum over every LSP that there is, each traced by the reference model."""
    names = list(network.router_index)
    everyone = Traffic(np.ones((1, len(names), len(names))))
    ways = paths(
        replace(network, exits=(), traffic=everyone) if network.exits else network, drained=False
    )
    choices = {
        (names[s], names[t]): [
            Lsp("x", names[s], names[t], tuple(network.directions[d].link.name for d in path), 1)
            for path in options
            if delay(network, path) <= max_delay
        ]
        for (s, t), options in ways.items()
    }
    return best_steering(network, scenarios, choices, plan, weight, max_lsps)


def best_policies(network, scenarios, weight=1, most=None, **rules):
    """The same over every waypoint. No overloaded router is one, or has a policy."""
    names = [router.name for router in network.routers if not router.overload]
    choices = {
        (s, t): [Policy("x", s, t, (via,), 1) for via in names if via not in (s, t)]
        for s in names
        for t in network.router_index
        if s != t
    }
    return best_steering(network, scenarios, choices, None, weight, most, **rules)


def best_steering(network, scenarios, choices, plan, weight, most, whole=False, single=False):
    """`choices` are by pair. Demands may have to stay `whole`, and pairs to take a `single` one."""
    model, plan, ends = Model(), plan or Plan(), list(network.end_index)
    every = [each for options in choices.values() for each in options]
    for options in choices.values():
        model.add(dict.fromkeys(options, 1), high=1)
        model.add({("on", each): 1 for each in options if single}, high=1)
    for each in every if most or single else ():
        model.add({each: 1, ("on", each): -1})
    model.add({("on", each): 1 for each in every}, high=most or np.inf)
    model.add({"normal": 1, "u": -1})

    def spread(shares):
        flow = np.zeros(len(network.all_directions))
        for share, path in shares:
            np.add.at(flow, path, share)
        return flow

    for scenario in scenarios:
        reference, parts = Reference(network, plan, scenario), defaultdict(dict)
        for s, t in np.argwhere(network.traffic.pairs).tolist():
            flows = {None: spread(reference.paths(ends[s], ends[t]))}
            for head, part, _ in reference.entries(ends[s], ends[t]):
                igp = spread(reference.igp_paths(head, ends[t]))
                for each in choices.get((head, ends[t]), ()):
                    if (taken := reference.steered_paths(each)) is not None:
                        flows[each] = part * (spread(taken) - igp)
            for d in network.limited_directions:
                parts[d][s, t] = {key: flow[d.index] for key, flow in flows.items()}
        for d, by_pair in parts.items():
            size = capacity(d, scenario)
            if network.traffic.uncertain:
                hold_for_bounds(model, network.traffic, (scenario, d), size, by_pair)
                continue
            for matrix in network.traffic.rates:
                row = defaultdict(float)
                for pair, part in by_pair.items():
                    row.update(
                        {key: row[key] + value * matrix[pair] for key, value in part.items()}
                    )
                row["normal" if scenario == NORMAL else "u"] = -size
                row.pop(None)
                model.add(row, high=-sum(p[None] * matrix[pair] for pair, p in by_pair.items()))
    integers = {("on", each) for each in every} | set(every if whole else ())
    return model.least({"normal": 1 - weight, "u": weight}, integers)


def least_peak_with_exits(network, scenario, matrix):
    """Any path to any exit of the best rank that its router reaches, from where traffic enters."""
    reference, names, model = Reference(network, None, scenario), list(network.end_index), Model()
    everyone = np.ones((1, len(network.routers), len(network.routers)))
    between = paths(replace(network, exits=(), traffic=Traffic(everyone)), scenario)

    def ways(router, target):
        if target in network.router_index:
            return (
                [()]
                if router == target
                else between.get((names.index(router), names.index(target)), [])
            )
        offers = [
            ((drained, each.priority), (*path, way))
            for each, drained, way in reference.exits(target)
            for path in ways(router, each.router)
        ]
        return [path for rank, path in offers if rank == min(offers)[0]]

    loads = defaultdict(dict)
    for s, t in np.argwhere(matrix).tolist():
        for router, part, way_in in reference.entries(names[s], names[t]):
            options = {(s, t, *way_in, *path): (*way_in, *path) for path in ways(router, names[t])}
            model.add(dict.fromkeys(options, 1), bool(options), bool(options))
            for key, path in options.items():
                for d in path:
                    loads[d][key] = part * matrix[s, t]
    for direction in network.limited_directions:
        model.add(loads[direction.index] | {"u": -capacity(direction, scenario)})
    return model.least({"u": 1})
