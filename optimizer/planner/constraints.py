"""From options to a search's constraints, and saying who breaks them when they cannot be met."""

from dataclasses import replace

import numpy as np

from ..errors import CheckFailedError, InputError
from ..model import Floats, Network, Plan
from ..model.network import MAX_NARROW_METRIC
from ..routing import Routing
from ..routing.topology import Topology
from ..search.drains import Drains
from ..search.problem import Constraints, Problem, Setting
from .options import Options

_LISTED = 10  # pairs or ties in a message
_ROUNDING = 1 + 1e-9
_NANOSECONDS = 1_000_000  # in a millisecond


def constraints_for(network: Network, options: Options, start: Setting) -> Constraints:
    """The limits on a search. The IGP's very highest metric means "drained", so it is left out."""
    wide = network.igp.max_metric > MAX_NARROW_METRIC
    highest = min(options.max_metric or network.igp.max_metric, network.igp.max_metric - wide)
    changed = sum(start.metrics != [direction.metric for direction in network.directions])
    if options.max_changes is not None and changed > options.max_changes:
        raise InputError(
            f"the --start plan changes {changed} metrics, more than --max-changes "
            f"{options.max_changes}. Raise the limit or start from today's metrics"
        )
    most = len(network.routers) ** 2 * len(network.directions)  # any more is no limit at all
    return Constraints(
        min_metric=min(options.min_metric, highest),
        max_metric=highest,
        symmetric=options.symmetric,
        max_changes=options.max_changes and min(options.max_changes, most),
        max_delay=options.max_delay,
        mean_delay=options.mean_delay,
        keep_metrics=options.keep_metrics,
        te_pairs=min(options.te_links, most),
        te_paths=min(options.te_paths or 1, most),
        tunnel_ties=options.allow_tunnel_ties,
    )


def _slowest(network: Network, delay: Floats, cap: float) -> str:
    """The pairs over the cap, slowest first."""
    over = np.argwhere(network.traffic.pairs & (delay > cap))
    over = over[np.argsort(-delay[tuple(over.T)], kind="stable")]
    names = [router.name for router in network.routers]
    lines = [f"  {names[s]} > {names[t]}: {delay[s, t]:.2f} ms" for s, t in over[:_LISTED]]
    if len(over) > _LISTED:
        lines.append(f"  and {len(over) - _LISTED} more")
    return "\n".join(lines)


def _check_delays(routing: Routing, limits: Constraints, how: str, margin: float) -> None:
    network = routing.network
    mean, longest = routing.state().delays()
    pairs = network.traffic.pairs & ~np.isnan(mean)
    if limits.max_delay and (longest[pairs] > limits.max_delay * margin).any():
        raise CheckFailedError(
            f"--max-delay {limits.max_delay:g} {how}, these pairs take longer:\n"
            + _slowest(network, longest, limits.max_delay * margin)
        )
    if limits.mean_delay and pairs.any() and mean[pairs].mean() > limits.mean_delay * margin:
        raise CheckFailedError(
            f"--mean-delay {limits.mean_delay:g} {how}, the mean is {mean[pairs].mean():.2f} ms. "
            "These pairs are above the limit:\n" + _slowest(network, mean, limits.mean_delay)
        )


def fastest_routing(network: Network) -> Routing:
    """The routing in which every pair takes its fastest path."""
    topology = Topology(network)
    weights = np.maximum(np.rint(topology.delays * _NANOSECONDS), 1).astype(np.int64)
    return Routing(network, topology=topology, weights=weights)


def check_reachable(network: Network, limits: Constraints) -> None:
    """Refuse delay limits that even the fastest paths break, before any search."""
    if limits.max_delay or limits.mean_delay:
        fastest = fastest_routing(network)
        _check_delays(fastest, limits, "cannot be met. Even on their fastest paths", 1 + 1e-6)


def check_met(problem: Problem, plan: Plan) -> None:
    """The one check of a finished plan: raise CheckFailedError if it breaks a constraint."""
    network, scenarios, limits = problem.network, problem.scenarios, problem.constraints
    setting = Setting.of(network, plan)
    on_the_igp = Routing(network, replace(plan, lsps=()))
    for row in np.flatnonzero(Drains(problem).excess(setting, on_the_igp))[:1]:
        raise CheckFailedError(
            "no plan was found that keeps traffic off the drained links: in the best one "
            f"({scenarios[row].label}), the way around costs as much as their metric. "
            "Lower --min-metric, loosen other limits, or set their status to down"
        )
    routing = Routing(network, plan, Topology(network, plan.te_links, True, limits.tunnel_ties))
    if limits.max_delay or limits.mean_delay:
        how = "was not met; allow more time, changes or delay. In the best plan found"
        _check_delays(routing, limits, how, _ROUNDING)
    for row in np.flatnonzero(routing.ambiguous_ties(scenarios))[:1]:
        ties = routing.state(scenarios[row]).ambiguities()[:_LISTED]
        raise CheckFailedError(
            "no plan was found in which every router can split traffic as planned. Set ecmp_width "
            "in routers.csv, or allow more time or changes. In the best plan found "
            f"({scenarios[row].label}):\n"
            + "\n".join(f"  {tie.router} > {tie.target}: {tie.reason}" for tie in ties)
        )
