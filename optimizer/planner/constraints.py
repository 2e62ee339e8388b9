"""From options to a search's constraints, and refusing those that cannot be met."""

import numpy as np

from ..errors import CheckFailedError, InputError, Mistake
from ..model import Network, Plan
from ..model.mistakes import quote
from ..model.network import MAX_NARROW_METRIC
from ..routing import Routing
from ..routing.topology import Topology
from ..search.problem import Constraints, Problem, Setting
from ..search.space import changeable
from ..traffic.exits import most_to_exits
from .check import delay_breaches, metric_breaches, path_breaches
from .options import Options, parse_exit_shift

_LISTED = 10  # mistakes in a message
_NANOSECONDS = 1_000_000  # in a millisecond
_USUAL_STEERED, _MOST_STEERED = 100, 300  # in a search: each slows its moves


def constraints_for(network: Network, options: Options, start: Setting) -> Constraints:
    """The limits on a search. The IGP's very highest metric means "drained", so it is left out."""
    wide = network.igp.max_metric > MAX_NARROW_METRIC
    highest = min(options.max_metric or network.igp.max_metric, network.igp.max_metric - wide)
    changed = sum(start.metrics != network.metrics)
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
        max_factor=options.factor,
        max_added_delay=options.max_added_delay,
        max_exit_shift=_exit_shift(network, options),
        steering=options.steering or "policies",
        max_steered=_searched_steered(network, options),
    )


def _searched_steered(network: Network, options: Options) -> int:
    """How many LSPs or policies the annealer may hold. A linear program then tries to beat them.

    On fixed metrics, with no reason to keep them few, that program alone finds the optimum.
    """
    most, fixed = options.max_steered, options.keep_metrics and not options.te_links
    unbound = fixed and options.target is None and (most is None or most > _MOST_STEERED)
    if not options.steering or unbound or options.method != "auto" or not options.restoration:
        return 0
    return min(_USUAL_STEERED if most is None else most, _MOST_STEERED, len(network.routers) ** 2)


def _exit_shift(network: Network, options: Options) -> float | None:
    """The limit in Mbit/s. None too if no traffic can change exits."""
    if options.max_exit_shift is None:
        return None
    total = most_to_exits(network)
    return parse_exit_shift(options.max_exit_shift, total) if total else None


def check_ranges(network: Network, limits: Constraints) -> None:
    """Refuse limits that make a metric change, and leave it no value to change to."""
    if limits.max_changes is not None:
        return
    low, high = limits.ranges(network)
    found = []
    for group in map(list, changeable(network, limits)):
        if (least := low[group].max()) > (most := high[group].min()):
            link = network.directions[group[0]].link
            today = " and ".join(dict.fromkeys(str(network.directions[d].metric) for d in group))
            problem = (
                f"link {quote(link.name)} is at {today} today, and the limits ask for at least "
                f"{least} and at most {most}"
            )
            factor = (
                f"Raise --max-factor from {limits.max_factor:g}, or w" if limits.max_factor else "W"
            )
            found.append(Mistake(problem, f"{factor}iden its range, or mark it fixed in links.csv"))
    if found:
        raise InputError(list(dict.fromkeys(found))[:_LISTED])


def check_start(problem: Problem, start: Plan) -> None:
    """Refuse a start with what no plan may have. The search brings other metrics into range."""
    network, limits = problem.network, problem.constraints
    found = [*metric_breaches(network, limits, start, ranges=limits.keep_metrics)]
    found += path_breaches(network, limits, Plan(te_links=start.te_links))
    if found:
        fix = "Take that out of it, or loosen the limit"
        raise InputError(Mistake(f"in the --start plan, {b.text}", fix) for b in found[:_LISTED])


def fastest_routing(network: Network) -> Routing:
    """The routing in which every pair takes its fastest path."""
    topology = Topology(network)
    weights = np.maximum(np.rint(topology.assumed_delays * _NANOSECONDS), 1).astype(np.int64)
    return Routing(network, topology=topology, weights=topology.with_exits(weights))


def check_reachable(network: Network, limits: Constraints) -> None:
    """Refuse delay limits that even the fastest paths break, before any search."""
    if limits.max_delay or limits.mean_delay:
        fastest = fastest_routing(network)
        how = "cannot be met. Even on their fastest paths"
        for breach in delay_breaches(fastest, limits, how, 1 + 1e-6):
            raise CheckFailedError(breach.text)
