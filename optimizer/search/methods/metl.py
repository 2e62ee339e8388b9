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
from ..local_search import LocalSearch
from ..method import PublishedMethod, zero_or_more
from ..starts import inverse_capacity


@dataclass(frozen=True)
class Metl(PublishedMethod):
    """From inverse-capacity metrics of `w_min` to `w_max`, raise a link within `band` of the
    highest load and lower one within `band` of the lowest. Take the best of `neighbours` such moves
    that is not among the last `tabu`. After `stall` steps without a new best, move `diversify`
    links of each kind at once. The paper gives only the metric range."""

    w_min: int = 5
    w_max: int = 255
    band: float = 0.2
    neighbours: int = 30
    tabu: int = zero_or_more(20)
    stall: int = 100
    diversify: int = 4

    def __post_init__(self) -> None:
        if self.w_min > self.w_max:
            raise InputError("--parameter w_min is above w_max. Swap them")

    def run_job(self, local: LocalSearch, rng: np.random.Generator, job: int, jobs: int) -> None:
        """Search until the budget is spent."""
        levels = local.levels(self.w_min, self.w_max)
        local.begin(local.shaped(levels[0] * inverse_capacity(local.problem.network), levels))
        recent: deque[frozenset[tuple[int, int]]] = deque(maxlen=self.tabu)
        best, idle = local.cost, 0
        while local.running:
            size = self.diversify if idle >= self.stall else 1
            heavy, light = self._extremes(local)
            metrics = local.metrics
            chosen, lowest = None, math.inf
            for _ in range(self.neighbours):
                steps = {int(k): -_amount(rng) for k in rng.choice(light, size)}
                steps |= {int(k): _amount(rng) for k in rng.choice(heavy, size)}
                move = {
                    variable: int(
                        min(max(metrics[variable] + by * local.step, levels[0]), levels[-1])
                    )
                    for variable, by in steps.items()
                }
                made = frozenset(
                    (k, int(v - metrics[k])) for k, v in move.items() if v != metrics[k]
                )
                if not local.running:
                    break
                if not made or made in recent:
                    local.clock.moves += 1
                elif (cost := local.cost_of(move, lowest)) < lowest:
                    chosen, lowest = (move, made), cost
            if chosen:
                local.cost_of(chosen[0], take=True)
                recent.append(chosen[1])
            idle = 0 if local.cost < best or size > 1 else idle + 1
            best = min(best, local.cost)

    def _extremes(self, local: LocalSearch) -> tuple[np.ndarray, np.ndarray]:
        load = local.variable_utilization()
        margin = self.band * load.max()
        heavy, light = load >= load.max() - margin, load <= load.min() + margin
        return np.flatnonzero(heavy), np.flatnonzero(light)


def _amount(rng: np.random.Generator) -> int:
    """How many steps a metric moves: mostly a few, 2.5 on average."""
    return int(rng.geometric(0.4))


METHOD = Metl
