"""The annealer's temperature and other settings for moves in steps, by how far it has come.

The numbers were chosen on the generated networks of benchmarks/meshes.py. They depend only on the
objective, the numbers of variables and scenarios, and the moves there is time for. A temperature is
the rise in energy, as a fraction, that is readily accepted.
"""

import math

from ..critical_cases import PEAK_CASES
from ..evaluator import Evaluator
from ..kernels.anneal import AnnealingStage
from ..kernels.objectives import EXCESS, PEAK, SMOOTH, Objective
from ..problem import Problem
from .cooling import Cooling, Round
from .tie_stages import smallness

_HOT, _COLD = 1e-3, 5e-5  # the first temperature and the last
_HOTTER_IF_SMALL = 10  # times the first, at most
_REHEAT = 3  # times that, in every other cooling, to leave the valley of the best so far
_FULL_HEAT = 300  # moves for each variable: with fewer, there is no time to recover from the heat
# Metrics that no busy link cares about would wander off, and take with them the ties that later
# moves need. See `AnnealingStage.pull`.
_PULL = 0.3

# The peak is flat almost everywhere, so a power of all utilizations stands in for it. That is the
# 8th at first, and is squared up to three times as the cooling goes on, the last time from here:
_SHARPEN = 0.75
# With more scenarios in the energy, each matters less. So the power is squared once more for each
# such factor in their number, and the temperature falls with this power of it.
_SCENARIOS_A_SQUARING, _COLDER_WITH_SCENARIOS = 4.5, 0.38

# Moves for each variable, under which the power stays low. That spreads the load, which helps the
# many scenarios that are not in the energy.
_HURRY = 30
_AIM = 0.2  # the share of moves that aim at a busy link
_UNDO_WITH_MAX_CHANGES = 0.02  # the share of moves that put a metric back, to free a change
_TUNNEL_PRICE = 2e-4  # of the energy: just enough that an idle TE link goes
_TIE_BREAKING_PRICE = 1e-7  # of a change, where the operator has named a second objective

# Where both directions carry nearly the same, a cooling keeps their metrics equal at first.
# It then has to be lucky once, not once for each direction.
_NEARLY_THE_SAME = 0.05  # of all traffic
_MIRRORED_UNTIL = 0.65  # of the cooling


def is_mirrored(problem: Problem, round_: Round) -> bool:
    """Whether a round gives both directions of each link one metric, though it need not."""
    usual = round_.cooling.purpose == "anneal" and not round_.cooling.tunnels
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
    variables: int,
    mirrored: bool,
) -> AnnealingStage:
    """The settings at that progress, near that peak, with `moves` for each variable in all."""
    problem, surrogate = evaluator.problem, evaluator.objective
    if surrogate.kind == EXCESS:
        surrogate = Objective(PEAK)
    scenarios = min(len(problem.scenarios), PEAK_CASES) if surrogate.normal_weight < 1 else 1
    heat = min(moves / _FULL_HEAT, 1)
    hot = _HOT * min(smallness(variables), _HOTTER_IF_SMALL) * _REHEAT ** (cooling.number % 2)
    if surrogate.kind == PEAK:
        more = min(moves / _HURRY, 1) * math.log(scenarios, _SCENARIOS_A_SQUARING)
        squarings = min(int(3 + 3 * progress + more), 5) + (progress > _SHARPEN)
        surrogate = Objective(SMOOTH, surrogate.normal_weight, squarings, peak)
        heat /= scenarios**_COLDER_WITH_SCENARIOS
        heat *= 2 if mirrored else 1  # as each move changes two metrics
    stage = AnnealingStage(
        surrogate=surrogate._replace(
            weighted=surrogate.kind == SMOOTH and cooling.purpose == "anneal"
        ),
        objective=evaluator.objective,
        congestion=Objective(SMOOTH, 0.0, 5, peak),
        temperature=heat * hot * (_COLD / hot) ** progress,
        # One move can change a high power by some percent, and a sum of costs by far less.
        optimism=0.95 if surrogate.kind == SMOOTH else 0.995,
        aim_share=_AIM,
        undo_share=_UNDO_WITH_MAX_CHANGES if problem.constraints.max_changes else 0.0,
        tunnel_price=_TUNNEL_PRICE,
        pull=0.0 if cooling.by_ties else _PULL,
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
