"""Which TE links to try: the published choice, and those that relieve the worst failures."""

import math
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise

import networkx as nx
import numpy as np

from ..model import Direction, Floats, Network, TeLink
from ..routing import Routing, State
from .evaluator import Evaluator
from .problem import Problem, Setting
from .solution import Solution

_PAIRS = 16  # pairs of routers that get new TE links to try, each time
_CASES = 4  # the worst cases, among which those pairs are shared out
_SAME_PAIR = 0.3  # the probability that a pair is one that has a TE link already
# How much more a full link costs a path. A tunnel beside the busy path can make an uneven split.
_SHUNNING = (4, 0)
_PATHS_CONSIDERED = 64  # of the fewest-hop paths of a pair, which can be exponentially many


def _tunnel_graph(network: Network) -> nx.DiGraph:
    """Where a TE link may run, with the parallel directions of each hop.

    It avoids whatever the operator has taken traffic off, edge routers and LANs. Not every platform
    signals RSVP, so a path keeps to routers that all can, or to routers that all cannot.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from(network.router_index)
    for way in network.directions:
        ends = (way.source, way.target)
        if way.link.status != "up" or way.drained or not all(map(graph.has_node, ends)):
            continue
        near, far = map(network.router, ends)
        signals = near.capabilities.has_rsvp == far.capabilities.has_rsvp
        if signals and not any(end.overload or end.role == "edge" for end in (near, far)):
            graph.add_edge(*ends, ways=[*graph.get_edge_data(*ends, {}).get("ways", ()), way])
    return graph


def _neighbours(network: Network) -> set[tuple[str, str]]:
    return {(d.source, d.target) for d in network.directions if d.link.status != "down"}


def _te_link(path: list[Direction], metric: int = 0) -> TeLink:
    return TeLink("", path[0].source, path[-1].target, tuple(d.link.name for d in path), metric)


def _least_overlapping(
    graph: nx.DiGraph, source: str, target: str, count: int
) -> list[list[Direction]]:
    """Up to `count` of the fewest-hop paths, each sharing the least with those before it."""
    routes = list(islice(nx.all_shortest_paths(graph, source, target), _PATHS_CONSIDERED))
    uses: Counter[int] = Counter()
    chosen: list[list[Direction]] = []
    while len(chosen) < count:
        paths = [
            [min(graph.edges[hop]["ways"], key=lambda d: uses[d.index]) for hop in pairwise(route)]
            for route in routes
        ]
        if not (paths := [path for path in paths if path not in chosen]):
            break
        chosen.append(min(paths, key=lambda path: sum(uses[d.index] for d in path)))
        uses.update(direction.index for direction in chosen[-1])
    return chosen


def with_busiest_pairs(problem: Problem, setting: Setting) -> Setting:
    """PSO-TE's links: the pairs with the highest demand that are not neighbours, on their
    fewest-hop paths. Each starts at the metric of the path under it."""
    network, limits = problem.network, problem.constraints
    pairs = {(te.source, te.target) for te in setting.tunnels}
    if len(pairs) >= limits.te_pairs:
        return setting
    graph, neighbours, names = _tunnel_graph(network), _neighbours(network), [*network.router_index]
    demand = Routing(network).state().entering.at_routers(network.traffic.rates.max(axis=0))
    demand, tunnels = demand[: len(names), : len(names)], list(setting.tunnels)
    for at in np.argsort(-demand, axis=None, kind="stable")[: np.count_nonzero(demand)].tolist():
        pair = names[at // len(names)], names[at % len(names)]
        if len(pairs) == limits.te_pairs:
            break
        if pair not in neighbours and pair not in pairs and nx.has_path(graph, *pair):
            pairs.add(pair)
            for path in _least_overlapping(graph, *pair, limits.te_paths):
                metric = int(sum(setting.metrics[direction.index] for direction in path))
                tunnels.append(_te_link(path, min(metric, limits.max_metric)))
    return replace(setting, tunnels=tuple(tunnels))


def _pick(weights: Floats, rng: np.random.Generator) -> int:
    return int(np.searchsorted(np.cumsum(weights), rng.random() * weights.sum()))


def _ends_around(
    state: State, hot: Direction, matrix: Floats, rng: np.random.Generator
) -> tuple[str, str]:
    """Routers before and after a busy direction, on the way of traffic that crosses it."""
    index, distance = state.network.router_index, state.distance
    near, far = index[hot.source], index[hot.target]
    through = distance[:, near, np.newaxis] + distance[near, far] + distance[far]
    crossing = state.entering.at_routers(matrix) * (np.isfinite(distance) & (through == distance))
    source, target = divmod(_pick(crossing.ravel(), rng), len(distance))
    names = list(index)
    before, after = (
        np.flatnonzero((distance[start] + distance[:, end] == distance[start, end])[: len(names)])
        for start, end in ((source, near), (far, target))
    )
    return names[rng.choice(before)], names[rng.choice(after)]


def _cheapest(graph: nx.DiGraph, ends: tuple[str, str], price: list[float]) -> list[Direction]:
    def cost(direction: Direction) -> float:
        return price[direction.index]

    try:
        route = nx.bidirectional_dijkstra(
            graph, *ends, lambda _a, _b, hop: min(map(cost, hop["ways"]))
        )[1]
    except nx.NetworkXNoPath:
        return []
    return [min(graph.edges[hop]["ways"], key=cost) for hop in pairwise(route)]


def relieving_links(
    evaluator: Evaluator, solution: Solution, rng: np.random.Generator
) -> list[TeLink]:
    """TE links that take traffic around the busiest links of the worst cases, over idle ones.

    Some are further paths for pairs that have a TE link, since those need no new pair.
    """
    network, scenarios = evaluator.problem.network, evaluator.problem.scenarios
    graph, neighbours = _tunnel_graph(network), _neighbours(network)
    routing = Routing(network, solution.setting.plan(network))
    have = solution.setting.tunnels
    found = {(te.source, te.links): te for te in have}
    for case in solution.cases[:_CASES]:
        scenario, matrix = scenarios[case.scenario], evaluator.matrix(case)
        state, used = routing.state(scenario), routing.utilization([scenario], matrix)[0]
        used /= used.max() or math.inf
        for _ in range(_PAIRS // _CASES):
            # A high power all but picks the busiest direction, and still varies the choice.
            hot = network.all_directions[_pick(used**24, rng)]
            if have and rng.random() < _SAME_PAIR:
                known = have[rng.integers(len(have))]
                ends = known.source, known.target
            elif hot.source in graph and hot.target in graph:
                ends = _ends_around(state, hot, matrix, rng)
            else:
                continue
            for shunning in _SHUNNING if ends not in neighbours else ():
                price = (1 + shunning * used**8) * rng.uniform(0.5, 1.5, len(used))
                price[[2 * link + side for link in scenario.links for side in (0, 1)]] *= 8
                if path := _cheapest(graph, ends, price.tolist()):
                    found.setdefault((ends[0], _te_link(path).links), _te_link(path))
    return list(found.values())[len(have) :]
