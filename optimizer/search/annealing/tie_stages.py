"""The annealer's settings for moves by exact ties.

The energy is the total excess over a level, with a little more for each direction that is over and
for each change. Unlike the peak, it keeps falling where a cut holds one link up. Prices and
temperatures are fractions of the level, and were chosen by trial on meshed and two-plane networks.
"""

from typing import NamedTuple

from ..evaluator import Evaluator
from ..kernels.anneal import AnnealingStage
from ..kernels.objectives import EXCESS, Objective
from ..solution import Solution
from .cooling import Round


class _Settings(NamedTuple):
    hot: float
    cools_by: float
    change_price: float
    per_link: float
    below: float = 0.0  # how far the level is under the best peak, where there is no target


# By purpose, and by whether the cooling is local.
_SETTINGS = {
    ("fewest", False): _Settings(0.015, 4, 0.015, 0.03),
    ("fewest", True): _Settings(0.008, 1, 0.015, 0.04),
    ("lower", False): _Settings(0.015, 10, 0.0015, 0.0, 0.04),
    ("lower", True): _Settings(0.007, 1, 0.004, 0.02, 0.003),
}
_RELIEF = _Settings(0.015, 1, 0.003, 0.03)
# Links that are not over yet can be what keeps the busiest from being relieved. So the coolings
# that seek a lower excess take turns in setting their level lower still, by these shares.
_DEEPER = 0.0, 0.11, 0.04
_AIM, _AIM_OF_A_RELIEF, _UNDO = 0.75, 0.9, 0.1  # shares of the moves
_DISTANCE_PRICE = 0.03  # of a change's price
_LEAST_PENALTY, _PENALTY_OF_A_RELIEF = 3.0, 1e3
# With fewer variables than this, one flow is a larger part of a load. Every other cooling is then
# hotter.
_SMALL = 100
_FULL_HEAT = 30  # moves for each variable: with fewer, there is no time to recover from the heat


def smallness(variables: int) -> float:
    """How many times hotter a cooling must be on a small network, to leave a valley."""
    return float(max(_SMALL / variables, 1.0) ** 1.25)


def tie_stage_at(
    evaluator: Evaluator,
    round_: Round,
    progress: float,
    best: Solution,
    moves: float,
    variables: int,
    penalty: float,
) -> AnnealingStage:
    """The settings at that progress, with that best solution and `moves` for each variable."""
    target, objective, cooling = evaluator.problem.target, evaluator.objective, round_.cooling
    if cooling.purpose == "nearest":
        return _nearest(evaluator, progress, best)
    chosen = _SETTINGS[cooling.purpose, cooling.local]
    level = target or best.value * (1 - chosen.below)
    if cooling.purpose == "lower" and not cooling.local:
        level *= 1 - _DEEPER[cooling.number % len(_DEEPER)]
    level = level if target else max(level, round_.enough)
    # Prices multiply the energy, which with a target far out of reach is many times the level.
    unit = min(level / best.value, 1.0)
    heat = 1.0 if cooling.local else min(moves / _FULL_HEAT, 1.0)
    heat *= smallness(variables) if cooling.number % 2 else 1.0
    stage = _stage(objective, level, chosen, unit, cooling.weighted)
    return stage._replace(
        temperature=stage.temperature * heat * chosen.cools_by**-progress,
        penalty=unit * max(penalty, _LEAST_PENALTY),
    )


def relief_stage(excess: Objective, hot: bool) -> AnnealingStage:
    """The settings for relieving one direction, which may break no constraint on the way."""
    stage = _stage(excess, excess.scale, _RELIEF, 1.0, weighted=False)
    return stage._replace(
        temperature=stage.temperature * hot,
        aim_share=_AIM_OF_A_RELIEF,
        penalty=_PENALTY_OF_A_RELIEF,
    )


def _stage(
    objective: Objective, level: float, chosen: _Settings, unit: float, weighted: bool
) -> AnnealingStage:
    excess = Objective(EXCESS, scale=level, per_link=chosen.per_link * level, weighted=weighted)
    return AnnealingStage(
        surrogate=excess,
        objective=objective,
        congestion=excess,
        temperature=unit * chosen.hot,
        optimism=0.0,
        aim_share=_AIM,
        undo_share=_UNDO,
        tunnel_price=unit * chosen.change_price,
        change_price=unit * chosen.change_price,
        distance_price=unit * chosen.change_price * _DISTANCE_PRICE,
        ties=True,
    )


def _nearest(evaluator: Evaluator, progress: float, best: Solution) -> AnnealingStage:
    """Mostly new values and places for the changes that there are, as warm as a small distance."""
    price = 1e-6  # so small that it never pays for any of the objective
    return AnnealingStage(
        surrogate=evaluator.objective,
        objective=evaluator.objective,
        congestion=Objective(EXCESS, scale=0.99 * float(best.peaks.max())),
        temperature=0.02 * price * 0.05**progress,
        optimism=0.0,
        aim_share=0.3,
        undo_share=_UNDO,
        tunnel_price=price,
        change_price=price,
        distance_price=0.1 * price,
        weighs_delay=evaluator.problem.today.has_delays,
        ties=True,
    )
