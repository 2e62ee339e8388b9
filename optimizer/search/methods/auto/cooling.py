"""The cooling schedule: the annealer's temperature and other settings, by how far it has come.

The numbers were chosen by trial, over sparse and meshed networks of 12 to 1,000 routers. They
depend on the objective, on how many scenarios share it and on the moves there is time for, and on
nothing else. A temperature is the rise in energy, as a fraction, that is readily accepted.
"""

import math
from dataclasses import dataclass
from typing import Literal

from ...critical_cases import PEAK_CASES
from ...evaluator import Evaluator
from ...jobs.clock import Budget
from ...kernels.anneal import AnnealingStage
from ...kernels.objectives import PEAK, SMOOTH, Objective
from ...problem import Problem

# Which valley a cooling ends in is much a matter of luck, so several beat one long one. They come
# in sets: some long ones, longer in each set, then some short, hot ones that suit small networks.
_COOLINGS_IN_A_SET, _LONG_IN_A_SET = 20, 6
_LONG_MOVES, _GROWTH, _SHORT_MOVES = 2400, 2.0, 1200  # moves are for each variable

_HOT = 0.01  # the first temperature
_COOLS_BY, _SHORT_COOLS_BY = 60, 15  # the first temperature over the last
COLD_FROM = 0.5  # the progress from which a chain stays in its valley
_FULL_HEAT = 300  # moves for each variable: with fewer, there is no time to recover from the heat
_SUM_OVER_PEAK = 0.15  # one link moves a sum of costs much less than it moves a peak

# The peak is flat almost everywhere, so a power of all utilizations stands in for it. That is the
# 8th at first, and is squared up to three times as the cooling goes on, the last time from here:
_SHARPEN = 0.92
# With more scenarios in the energy, each matters less. So the power is squared once more for each
# such factor in their number, and the temperature falls with this power of it.
_SCENARIOS_A_SQUARING, _COLDER_WITH_SCENARIOS = 4.5, 0.38

# The share of moves that aim at a busy link, and how much more where there are under so many
# moves for each variable. A low power then spreads the load too, which helps the many scenarios
# that are not in the energy.
_AIM, _AIM_IN_A_HURRY, _HURRY = 0.12, 0.08, 30
_UNDO_WITH_MAX_CHANGES = 0.02  # the share of moves that put a metric back, to free a change
_TUNNEL_PRICE = 2e-4  # of the energy: just enough that an idle TE link goes

# Where both directions carry nearly the same, a long cooling keeps their metrics equal at first.
# It then has to be lucky once, not once for each direction.
_NEARLY_THE_SAME = 0.05  # of all traffic
_MIRRORED_UNTIL = 0.65  # of the cooling


@dataclass(frozen=True)
class Cooling:
    """One run from hot to cold. `number` counts those before it. With `tunnels`, it tries TE links.

    For "few changes" it stays cold and pays for each change. For "polish" it holds the objective
    where the chain's best has it, and lowers the second objective.
    """

    purpose: Literal["few changes", "anneal", "polish"]
    tunnels: bool = False
    number: int = 0

    @property
    def is_short(self) -> bool:
        """Whether it is one of the short, hot ones of its set."""
        return self.number % _COOLINGS_IN_A_SET >= _LONG_IN_A_SET

    @property
    def is_long(self) -> bool:
        """Whether it is one of the long ones."""
        return self.purpose == "anneal" and not self.is_short

    @property
    def moves(self) -> float:
        """Its usual length, in moves for each variable."""
        if self.is_short:
            return _SHORT_MOVES
        return _LONG_MOVES * _GROWTH ** (self.number // _COOLINGS_IN_A_SET)


@dataclass(frozen=True)
class Round:
    """A stretch of a cooling, from `start` to `end` of 1. It ends early at a value of `target`."""

    cooling: Cooling
    start: float
    end: float
    budget: Budget
    target: float = 0.0


def is_mirrored(problem: Problem, round_: Round) -> bool:
    """Whether a round gives both directions of each link one metric, though it need not."""
    usual = round_.cooling.is_long and not round_.cooling.tunnels
    if not usual or round_.start >= _MIRRORED_UNTIL or problem.constraints.max_changes is not None:
        return False
    rates = problem.network.traffic.nominal
    alike = abs(rates - rates.T).sum() <= _NEARLY_THE_SAME * rates.sum()
    return bool(alike) and all(link.capacity == link.capacity_ba for link in problem.network.links)


def stage_at(
    evaluator: Evaluator,
    cooling: Cooling,
    progress: float,
    peak: float,
    moves: float,
    mirrored: bool,
) -> AnnealingStage:
    """The settings at that progress, near that peak, with `moves` for each variable in all."""
    problem, surrogate = evaluator.problem, evaluator.objective
    scenarios = min(len(problem.scenarios), PEAK_CASES) if surrogate.normal_weight < 1 else 1
    ease = min(moves / _HURRY, 1)
    hot, cools_by = _HOT * min(moves / _FULL_HEAT, 1), _COOLS_BY
    if surrogate.kind != PEAK:
        hot *= _SUM_OVER_PEAK
    elif cooling.is_short:
        surrogate = Objective(SMOOTH, surrogate.normal_weight, min(int(4 + 3 * progress), 6), peak)
        cools_by = _SHORT_COOLS_BY
    else:
        more = ease * math.log(scenarios, _SCENARIOS_A_SQUARING)
        squarings = min(int(3 + 3 * progress + more), 5) + (progress > _SHARPEN)
        surrogate = Objective(SMOOTH, surrogate.normal_weight, squarings, peak)
        hot /= scenarios**_COLDER_WITH_SCENARIOS
        hot *= 2 if mirrored else 1  # as each move changes two metrics
    stage = AnnealingStage(
        surrogate=surrogate,
        objective=evaluator.objective,
        congestion=Objective(SMOOTH, 0.0, 4, peak),
        temperature=hot * cools_by**-progress,
        # One move can change a high power by some percent, and a sum of costs by far less.
        optimism=0.95 if surrogate.kind == SMOOTH else 0.995,
        aim_share=_AIM + (1 - ease) * _AIM_IN_A_HURRY,
        undo_share=_UNDO_WITH_MAX_CHANGES if problem.constraints.max_changes else 0.0,
        tunnel_price=_TUNNEL_PRICE,
    )
    if cooling.purpose == "few changes":
        # All but a descent, mostly aimed at busy links, in which a change must earn its place.
        return stage._replace(temperature=1e-4, aim_share=0.7, undo_share=0.1, change_price=4e-4)
    if cooling.purpose == "polish":
        # As warm as about the price of one change, so that changes can be traded and undone.
        return stage._replace(
            surrogate=evaluator.second,
            temperature=2e-4 * 0.03**progress,
            optimism=0.9 if evaluator.second.kind == PEAK else 0.998,
            undo_share=0.2,
            change_price=evaluator.change_price,
            tunnel_price=evaluator.tunnel_price,
        )
    return stage
