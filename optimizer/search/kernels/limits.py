"""The constraints that depend on the routes, as kernels read them, and those on delay."""

from typing import NamedTuple

import numpy as np

from ...model import Flags, Floats
from ...routing.jit import hot_kernel
from ...routing.layout import Entries, Graph, Index, Lists, Longs, Scratch, Tables
from ...routing.walks import TieRules, delays_to
from .steered import Steering, steer_delays

ROUNDING = 1e-9  # of a router's capacity, and of a millisecond


class RouteLimits(NamedTuple):
    """A delay cap of inf is none."""

    ties: TieRules
    entries: Entries
    delay: Floats  # by edge
    pairs: Flags  # by target and source
    max_delay: float
    mean_delay: float
    max_added_delay: float
    today: Floats  # the expected and the longest delay, by target and source
    ways_out: Lists  # by edge router
    edge_capacity: Floats
    leaving: Index  # the exits' ways out, if there is a limit on the traffic that changes exits
    max_exit_shift: float
    exit_traffic: float
    steering: Steering
    found: Floats  # work space: the two delays by target and node
    own: Floats  # and by LSP or policy


@hot_kernel
def delays(
    g: Graph, t: Tables, work: Scratch, limits: RouteLimits, steered: Longs
) -> tuple[float, float]:
    """By how much state 0 exceeds the delay caps, and the most that it adds to a pair's delay.

    The excess is in fractions of the caps, where the mean counts tenfold, and of added delays.
    `steered` has the values of the LSPs or policies. Each pair's delays stay in `limits.found`.
    """
    found, entries = limits.found, limits.entries
    for target in range(len(g.sink)):
        delays_to(g, t, work, entries, target, limits.delay, found[0, target], found[1, target])
    steer_delays(g, t, entries, limits.steering, steered, limits.delay, found, limits.own)
    excess = total = pairs = most = 0.0
    for target in range(len(g.sink)):
        for source in range(len(g.sink)):
            mean, longest = found[0, target, source], found[1, target, source]
            if limits.pairs[target, source] and not np.isnan(mean):
                excess += max(longest / limits.max_delay - 1 - ROUNDING, 0.0)
                added = max(
                    mean - limits.today[0, target, source],
                    longest - limits.today[1, target, source],
                )
                if added > limits.max_added_delay + ROUNDING:
                    excess += (added - limits.max_added_delay) / longest
                most = max(most, added)
                total += mean
                pairs += 1
    mean_excess = total / max(pairs, 1.0) / limits.mean_delay - 1 - ROUNDING
    return excess + 10 * max(mean_excess, 0.0), most
