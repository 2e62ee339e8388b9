"""The annealer's temperatures and other settings, by how far a cooling has come.

The numbers were chosen over sparse and meshed networks of 12 to 1,000 routers. They depend on the
objective, on how many scenarios share it and on the moves there is time for, and on nothing else.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from ...evaluator import Judge
from ...jobs.clock import Budget
from ...kernels.anneal import Leg
from ...kernels.objectives import PEAK, SMOOTH, Goal
from ...problem import Problem

_HOT = 0.01  # the rise in energy, as a fraction, that is readily accepted at first
_COOLS_BY = 60
_FULL_HEAT = 300  # moves for each knob: with fewer, there is no time to recover from the heat
_SUM_OVER_PEAK = 0.15  # one link moves a sum of costs much less than it moves a peak
_PEAK_CASES = 24
_EASE = 30  # moves for each knob
_AIM = 0.12
_AIM_IN_A_HURRY = 0.08
_SHARPEN = 0.92  # the progress from which the power is doubled once more

# Which valley a cooling ends in is much a matter of luck, so several beat one long one. They come
# in sets: some usual ones, longer in each set, then some short, hot ones that suit small networks.
_LONG_MOVES = 2400  # for each knob
_GROWTH = 2.0
_SHORT_MOVES = 1200
_SHORT_COOLS_BY = 15
_LONG_IN_A_SET = 6
_COOLINGS_IN_A_SET = 20

# Where both directions carry nearly the same, a usual cooling keeps their metrics equal at first.
# It then has to be lucky once, not once for each direction.
_NEARLY_THE_SAME = 0.05
_MIRRORED_UNTIL = 0.65


@dataclass(frozen=True)
class Round:
    """A stretch of a cooling, from `start` to `end` of 1. It ends early at a value of `target`.

    A `gentle` cooling stays cold and pays for each change. `polish` holds the objective where the
    chain's best has it, and lowers the second objective. With `tunnels`, new TE links are tried.
    `cooling` counts those before this one.
    """

    kind: Literal["full", "gentle", "polish"] = "full"
    tunnels: bool = False
    cooling: int = 0
    start: float = 0.0
    end: float = 1.0
    budget: Budget = field(default_factory=Budget)
    target: float = 0.0


def cases_needed(problem: Problem, polish: bool = False) -> int:
    """How many cases to anneal on: the worst few decide a peak, but all of them count in a sum."""
    if polish or problem.network.traffic.uncertain:
        return 64
    return _PEAK_CASES if problem.objective == "max" else 256


def is_short(cooling: int) -> bool:
    """Whether the cooling with that number is one of the short ones."""
    return cooling % _COOLINGS_IN_A_SET >= _LONG_IN_A_SET


def moves_in(cooling: int) -> float:
    """How many moves for each knob the cooling with that number takes."""
    if is_short(cooling):
        return _SHORT_MOVES
    return _LONG_MOVES * _GROWTH ** (cooling // _COOLINGS_IN_A_SET)


def is_mirrored(problem: Problem, round_: Round) -> bool:
    """Whether a round gives both directions of each link one metric, though it need not."""
    usual = round_.kind == "full" and not is_short(round_.cooling) and not round_.tunnels
    if not usual or round_.start >= _MIRRORED_UNTIL or problem.constraints.max_changes is not None:
        return False
    rates = problem.network.traffic.nominal
    alike = abs(rates - rates.T).sum() <= _NEARLY_THE_SAME * rates.sum()
    return bool(alike) and all(link.capacity == link.capacity_ba for link in problem.network.links)


def leg_at(
    judge: Judge, round_: Round, progress: float, peak: float, moves_a_knob: float, mirrored: bool
) -> Leg:
    """The settings at that progress, near that peak utilization."""
    problem, guide = judge.problem, judge.objective
    # With more scenarios in the energy, each matters less, and a higher power must pick the peak.
    crowd = min(len(problem.scenarios), _PEAK_CASES) if guide.normal_weight < 1 else 1
    # With few moves for each knob, more of them aim at busy links. And a low power then spreads the
    # load, which also helps the many scenarios that are not in the energy.
    ease = min(moves_a_knob / _EASE, 1)
    hot, cools_by = _HOT * min(moves_a_knob / _FULL_HEAT, 1), _COOLS_BY
    if guide.kind != PEAK:
        hot *= _SUM_OVER_PEAK
    elif is_short(round_.cooling):
        guide = Goal(SMOOTH, guide.normal_weight, min(int(4 + 3 * progress), 6), peak)
        cools_by = _SHORT_COOLS_BY
    else:
        squarings = min(int(3 + 3 * progress + ease * math.log(crowd, 4.5)), 5)
        squarings += progress > _SHARPEN
        guide, hot = Goal(SMOOTH, guide.normal_weight, squarings, peak), hot / crowd**0.38
        hot *= 2 if mirrored else 1
    leg = Leg(
        guide=guide,
        objective=judge.objective,
        heat=Goal(SMOOTH, 0.0, 4, peak),
        temperature=hot * cools_by**-progress,
        hope=0.95 if guide.kind == SMOOTH else 0.995,
        aim_share=_AIM + (1 - ease) * _AIM_IN_A_HURRY,
        undo_share=0.02 if problem.constraints.max_changes else 0.0,
        tunnel_price=2e-4,
    )
    if round_.kind == "gentle":
        return leg._replace(temperature=1e-4, aim_share=0.7, undo_share=0.1, change_price=4e-4)
    if round_.kind == "polish":
        return leg._replace(
            guide=judge.second,
            temperature=2e-4 * 0.03**progress,
            hope=0.9 if judge.second.kind == PEAK else 0.998,
            undo_share=0.2,
            change_price=judge.change_price,
            tunnel_price=judge.tunnel_price,
        )
    return leg
