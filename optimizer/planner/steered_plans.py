"""LSPs or policies from the linear program, where they beat those that the search found.

The search is best at choosing a few together with the metrics, and the program at sharing out many.
"""

import logging
import math
from itertools import compress

from ..lp.solver import Deadline
from ..model import Network, Plan
from ..model.mistakes import listed
from ..model.platform import capabilities_of
from ..model.steerable import NO_SIDS, with_sids
from ..routing import Routing
from ..search.problem import Problem
from ..search.prune import LEAST_GAIN_IN_EXCESS
from ..steering import SteeringGoal, place
from .check import is_allowed
from .evaluation import evaluate_in
from .gains import shortfall
from .options import Options

log = logging.getLogger(__name__)

_SOME = 30  # LSPs or policies, up to which every smaller number of them is a step of the way down
_MOST_BASES = 6  # plans without any on which they are tried
# Of the peak: what one more must gain, and what is enough for any number more.
_GAIN_OF_ONE, _GAIN_OF_MANY = 1e-4, 2e-3


class _Placer:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options
        self._ranks: dict[object, tuple[bool, float, int, int, int]] = {}

    def rank(self, plan: Plan) -> tuple[bool, float, int, int, int]:
        """Whether it breaks a constraint, its shortfall, and then its size."""
        if plan.changes not in self._ranks:
            problem, most = self._problem, self._options.max_steered
            evaluation = evaluate_in(problem.network, plan, problem.scenarios)
            too_many = most is not None and len(plan.steered) > most
            self._ranks[plan.changes] = (
                too_many or not is_allowed(problem, evaluation),
                round(shortfall(problem, evaluation), 9),
                len(plan.changes),
                len(plan.steered),
                sum(each.share < 1 for each in plan.steered),
            )
        return self._ranks[plan.changes]

    def _rank_for_a_target(self, plan: Plan) -> tuple[float, ...]:
        """Where it is missed, each change must take a little off the excess."""
        broken, excess, count, *rest = self.rank(plan)
        return broken, excess > 0, excess + LEAST_GAIN_IN_EXCESS * count, *rest

    def placed(self, plan: Plan, most: int | None, seconds: float) -> Plan:
        """The plan with no more than `most` of the program's."""
        problem, options = self._problem, self._options
        caps = options.max_delay, options.mean_delay, options.max_added_delay
        each, mean, added = (math.inf if cap is None else cap for cap in caps)
        return place(
            problem.network,
            plan,
            problem.scenarios,
            problem.constraints.steering,
            SteeringGoal(problem.failure_weight, each, mean, added, problem.target),
            most=most,
            restoration=options.restoration,
            seconds=seconds,
        )

    def lowest(self, found: Plan, seconds: float) -> Plan:
        """The program's plan on the same metrics, if it is worth the further changes."""
        placed = self.placed(found, self._options.max_steered, seconds)
        (broken, value, count, *_), new = self.rank(found), self.rank(placed)
        if broken or new[0] or not self._options.restoration:
            return found if new[0] and not broken else placed
        more = max(new[2] - count, 0) if found.steered else 0
        price = value * min(_GAIN_OF_ONE * more, _GAIN_OF_MANY)
        return placed if (new[1] + price, *new[2:]) < self.rank(found)[1:] else found

    def fewest(self, plans: list[Plan], seconds: float) -> list[Plan]:
        """Try the program in the place of some of each plan's changes."""
        deadline = Deadline(seconds)
        bare = sorted((plan.holding(()) for plan in plans), key=self.rank, reverse=True)
        by_count, best = {len(plan.changes): plan for plan in bare}, plans[0]
        counts, found = sorted(by_count), list(plans)
        spread = counts[:: -(-len(counts) // _MOST_BASES)]
        # With no other change first, and then with all; each may rule out many between.
        bases = list(dict.fromkeys([counts[0], counts[-1], *spread[::-1]]))
        for done, count in enumerate(bases):
            most = self._options.max_steered
            if self.rank(best)[:2] == (False, 0):
                fewer = len(best.changes) - count - 1
                most = fewer if most is None else min(fewer, most)
            if (most is None or most > 0) and not deadline.passed:
                time = deadline.left / min(len(bases) - done, 3)
                found.append(self.placed(by_count[count], most, time))
                best = min(best, found[-1], key=self._rank_for_a_target)
        return [best, *found, *([] if best is plans[0] else _with_fewer(self._problem, best))]


def with_steering(
    problem: Problem, options: Options, plans: list[Plan], seconds: float
) -> list[Plan]:
    """From the search's best plan and then its way down, to the best plan and then all others."""
    placer, network = _Placer(problem, options), problem.network
    start = problem.start.plan(network)
    if options.start and (given := getattr(options.start, problem.constraints.steering)):
        # The search may have held only some of them.
        start = start.steering(given, network)
        plans = [min(plans[0], start, key=placer.rank) if options.restoration else plans[0], *plans]
    if problem.target is None:
        return [placer.lowest(plans[0], seconds)]
    return placer.fewest([*plans, start if options.keep_metrics else Plan()], seconds)


def warn_of_missing_facts(network: Network, plan: Plan) -> None:
    """Say what the files must still tell before the plan's policies can go to routers."""
    if all(router.sid is None for router in network.routers):
        log.warning(f"routers.csv has no SIDs, which render and push need for policies. {NO_SIDS}")
    elif lacking := [*compress(network.router_index, ~with_sids(network))]:
        log.warning(
            f"no policy starts, ends or has its waypoint at {listed(lacking)}, for want of a "
            "usable SID. Labels may still cross there, so push checks that segment routing is on"
        )
    splitting = (network.router(policy.source) for policy in plan.policies if policy.share < 1)
    if unknown := [router.name for router in splitting if not router.platform]:
        log.warning(
            f"policies split demands at {listed(unknown)}, which {capabilities_of(None).title} "
            "cannot. If any of them runs it, fill in platform in routers.csv and optimize again"
        )


def _with_fewer(problem: Problem, plan: Plan) -> list[Plan]:
    """With only the LSPs or policies that move the most."""
    network = problem.network
    index, rates = network.router_index, network.traffic.rates.max(axis=0)
    rates = Routing(network).state().entering.at_routers(rates)
    steered = sorted(plan.steered, key=lambda e: -e.share * rates[index[e.source], index[e.target]])
    counts = range(1, min(len(steered), _SOME))
    return [plan.steering(steered[:count], network) for count in counts]
