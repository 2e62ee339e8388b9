"""Adding LSPs to what the search found. With a target, an LSP is one more kind of change."""

from dataclasses import replace

from ..lp.solver import Deadline
from ..model import Plan
from ..routing import Routing
from ..search.problem import Problem
from ..steering import place_lsps
from .check import is_allowed
from .evaluation import Evaluation, evaluate_in
from .gains import excess_of
from .options import Options

_SOME = 30  # LSPs, up to which every smaller number of them is a step of the way down
_MOST_BASES = 6  # plans without LSPs on which they are tried


def with_lsps(
    problem: Problem, options: Options, plan: Plan, most: int | None, seconds: float
) -> Plan:
    """The plan with no more than `most` LSPs."""
    lsps = place_lsps(
        problem.network,
        plan,
        problem.scenarios,
        max_lsps=most,
        restoration=options.restoration,
        failure_weight=options.failure_weight,
        max_delay=options.max_delay,
        mean_delay=options.mean_delay,
        max_added_delay=options.max_added_delay,
        target=options.target,
        seconds=seconds,
    )
    return replace(plan, lsps=lsps)


def _rank(problem: Problem, evaluation: Evaluation) -> tuple[bool, float, int, int]:
    plan, excess = evaluation.plan, round(excess_of(problem, evaluation), 9)
    return not is_allowed(problem, evaluation), excess, len(plan.changes), len(plan.lsps)


def fewest_with_lsps(
    problem: Problem, options: Options, plans: list[Plan], seconds: float
) -> list[Plan]:
    """Try LSPs in the place of some other changes. Returns the best plan, and then the others.

    `plans` are the best without LSPs, and then its way down.
    """
    deadline, network, scenarios = Deadline(seconds), problem.network, problem.scenarios
    ranked = [(_rank(problem, evaluate_in(network, plan, scenarios)), plan) for plan in plans]
    by_count = {rank[2]: plan for rank, plan in sorted(ranked, key=lambda r: r[0], reverse=True)}
    counts, (standing, best) = sorted(by_count), ranked[0]
    spread = counts[:: -(-len(counts) // _MOST_BASES)]
    # LSPs alone come first, and then on all of the other changes; each may rule out many between.
    bases = list(dict.fromkeys([counts[0], counts[-1], *spread[::-1]]))
    found = list(plans)
    for done, count in enumerate(bases):
        most = options.max_lsps
        if standing[:2] == (False, 0):
            most = min(standing[2] - count - 1, len(network.routers) ** 3 if most is None else most)
        if (most is not None and most < 1) or deadline.passed:
            continue
        time = deadline.left / min(len(bases) - done, 3)
        plan = with_lsps(problem, options, by_count[count], most, time)
        found.append(plan)
        if (rank := _rank(problem, evaluate_in(network, plan, scenarios))) < standing:
            standing, best = rank, plan
    return [best, *found, *_with_fewer_lsps(problem, best)]


def _with_fewer_lsps(problem: Problem, plan: Plan) -> list[Plan]:
    """With only the LSPs that move the most."""
    network = problem.network
    index, rates = network.router_index, network.traffic.rates.max(axis=0)
    rates = Routing(network).state().entering.at_routers(rates)
    lsps = sorted(
        plan.lsps, key=lambda lsp: -lsp.share * rates[index[lsp.source], index[lsp.target]]
    )
    return [replace(plan, lsps=tuple(lsps[:count])) for count in range(1, min(len(lsps), _SOME))]
