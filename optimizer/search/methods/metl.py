"""METL's tabu search, from Nucci, Bhattacharyya, Taft and Diot, "IGP Link Weight Assignment for
Operational Tier-1 Backbones".

The paper lists admissible routes first, to speed up a model that splits by path. Here every
setting is routed exactly, hop by hop, so that step falls away.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..local_search import Trials
from ..starts import inverse_capacity


@dataclass(frozen=True)
class Metl:
    """From inverse-capacity metrics of `w_min` to `w_max`, raise a link within `band` of the
    highest load and lower one within `band` of the lowest. Take the best of `neighbours` such moves
    that is not among the last `tabu`. After `stall` steps without a new best, move `diversify`
    links of each kind at once. The paper gives only the metric range."""

    w_min: int = 5
    w_max: int = 255
    band: float = 0.2
    neighbours: int = 30
    tabu: int = 20
    stall: int = 100
    diversify: int = 4

    def __post_init__(self) -> None:
        if self.w_min > self.w_max:
            raise InputError("--parameter w_min is above w_max. Swap them")

    def run(self, trials: Trials, random: np.random.Generator, job: int, jobs: int) -> None:
        """Search until the budget is spent."""
        levels = trials.levels(self.w_min, self.w_max)
        trials.begin(trials.shaped(levels[0] * inverse_capacity(trials.problem.network), levels))
        recent: deque[frozenset[tuple[int, int]]] = deque(maxlen=self.tabu)
        best, idle = trials.cost, 0
        while trials.running:
            size = self.diversify if idle >= self.stall else 1
            heavy, light = self._extremes(trials)
            metrics = trials.metrics
            chosen, lowest = None, math.inf
            for _ in range(self.neighbours):
                steps = {int(k): -_amount(random) for k in random.choice(light, size)}
                steps |= {int(k): _amount(random) for k in random.choice(heavy, size)}
                move = {
                    knob: int(min(max(metrics[knob] + by * trials.step, levels[0]), levels[-1]))
                    for knob, by in steps.items()
                }
                made = frozenset(
                    (k, int(v - metrics[k])) for k, v in move.items() if v != metrics[k]
                )
                if not trials.running:
                    break
                if not made or made in recent:
                    trials.clock.moves += 1
                elif (cost := trials.cost_of(move, lowest)) < lowest:
                    chosen, lowest = (move, made), cost
            if chosen:
                trials.cost_of(chosen[0], take=True)
                recent.append(chosen[1])
            idle = 0 if trials.cost < best or size > 1 else idle + 1
            best = min(best, trials.cost)

    def _extremes(self, trials: Trials) -> tuple[np.ndarray, np.ndarray]:
        load = trials.knob_utilization()
        margin = self.band * load.max()
        return np.flatnonzero(load >= load.max() - margin), np.flatnonzero(
            load <= load.min() + margin
        )


def _amount(random: np.random.Generator) -> int:
    return int(random.geometric(0.4))
