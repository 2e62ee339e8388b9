"""The annealer's temperature and other settings for moves in steps, by how far it has come.

The numbers were chosen by trial, over sparse and meshed networks of 12 to 1,000 routers. They
depend on the objective, on how many scenarios share it and on the moves there is time for, and on
nothing else. A temperature is the rise in energy, as a fraction, that is readily accepted.
"""

import math

from ..critical_cases import PEAK_CASES
from ..evaluator import Evaluator
from ..kernels.anneal import AnnealingStage
from ..kernels.objectives import EXCESS, PEAK, SMOOTH, Objective
from ..problem import Problem
from .cooling import Cooling, Round

_HOT = 0.01  # the first temperature
_COOLS_BY, _SHORT_COOLS_BY = 60, 15  # the first temperature over the last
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
_TIE_BREAKING_PRICE = 1e-7  # of a change, where the operator has named a second objective

# Where both directions carry nearly the same, a long cooling keeps their metrics equal at first.
# It then has to be lucky once, not once for each direction.
_NEARLY_THE_SAME = 0.05  # of all traffic
_MIRRORED_UNTIL = 0.65  # of the cooling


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
    if surrogate.kind == EXCESS:
        surrogate = Objective(PEAK)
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
        surrogate=surrogate._replace(
            weighted=surrogate.kind == SMOOTH and cooling.purpose == "anneal"
        ),
        objective=evaluator.objective,
        congestion=Objective(SMOOTH, 0.0, 4, peak),
        temperature=hot * cools_by**-progress,
        # One move can change a high power by some percent, and a sum of costs by far less.
        optimism=0.95 if surrogate.kind == SMOOTH else 0.995,
        aim_share=_AIM + (1 - ease) * _AIM_IN_A_HURRY,
        undo_share=_UNDO_WITH_MAX_CHANGES if problem.constraints.max_changes else 0.0,
        tunnel_price=_TUNNEL_PRICE,
    )
    if cooling.purpose == "lower":
        # An objective that no level stands in for, by exact ties: a change must earn its place.
        aim = Objective(EXCESS, scale=0.9 * peak)
        return stage._replace(
            congestion=aim, ties=True, aim_share=0.7, undo_share=0.1, change_price=1e-5
        )
    if cooling.purpose == "polish":
        # As warm as about the price of one change, so that changes can be traded and undone.
        return stage._replace(
            surrogate=evaluator.preferences[0],
            temperature=2e-4 * 0.03**progress,
            optimism=0.9 if evaluator.preferences[0].kind == PEAK else 0.998,
            undo_share=0.2,
            change_price=_TIE_BREAKING_PRICE,
            tunnel_price=10 * _TIE_BREAKING_PRICE,
        )
    return stage
