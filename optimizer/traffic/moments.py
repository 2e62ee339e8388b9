"""The few moments of a long history that can be the worst.

A case is one link direction in one scenario. Its utilization is a sum over the demands, so it is
cheap to follow through a year. Moments are then taken until each case has one near its own peak.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ..model import Flags, Floats, Ints, Network, Plan, scenarios_for
from ..routing import Routing

NEAR = 0.01  # of capacity: a moment this close to a case's peak stands for it
_CASES_OF_A_DIRECTION = 3  # failures, beside the case without one
_MOST_FAILURES = 20_000_000  # times routers squared
_BLOCK = 4096  # moments at a time

# Given some positions in a history: the utilization in each case, by moment and case.
Follow = Callable[[Ints], Floats]


def cases(network: Network, plan: Plan | None, matrix: Floats) -> sparse.csr_array:
    """Utilization for 1 Mbit/s of each pair, by case: each direction with no failure, and in the
    failures of links, SRLGs and routers that load it most under `matrix`."""
    kinds = ["links", "routers"]
    kinds += ["srlgs"] * any(link.srlgs and link.status != "down" for link in network.links)
    routing, scenarios = Routing(network, plan), scenarios_for(network, kinds)
    used = routing.utilization(scenarios, matrix)
    capacity = routing.capacities(scenarios)[0]
    wanted = np.zeros(used.shape, np.bool_)
    worst = np.argsort(-used.round(9), axis=0, kind="stable")[:_CASES_OF_A_DIRECTION]
    np.put_along_axis(wanted, worst, True, axis=0)
    wanted &= used > used[0] + 1e-9
    heat = np.where(wanted, used, 0).max(axis=1)
    failures = np.argsort(-heat, kind="stable")[: max(_MOST_FAILURES // matrix.size, 10)]
    wanted[0] = True
    rows = [
        sparse.diags_array(1 / capacity[wanted[row]])
        @ routing.state(scenarios[row]).fractions()[np.flatnonzero(wanted[row])]
        for row in (0, *failures[heat[failures] > 0])
    ]
    return sparse.vstack(rows, format="csr")


def busiest(follow: Follow, moments: Ints, most: int) -> Ints:
    """Up to `most` of the `moments`, in order of time.

    The first is the worst of all. Each next one is the peak of the case that those so far show
    worst, where a point counts for more on a link that is fuller.
    """
    peaks, when = zip(*_peaks(follow, moments), strict=True)
    block = np.argmax(peaks, axis=0)[None]
    peak, when_ = (np.take_along_axis(np.array(each), block, 0)[0] for each in (peaks, when))
    shown = np.zeros_like(peak)
    chosen: list[int] = []
    while len(chosen) < most:
        open_: Flags = peak - shown > NEAR * min(1, peak.max())
        if chosen and not open_.any():
            break
        chosen.append(int(when_[np.argmax(open_ * (peak - shown) * peak**4)]))
        shown = np.maximum(shown, follow(np.array(chosen[-1:]))[0])
    return np.unique(chosen)


def _peaks(follow: Follow, moments: Ints) -> Iterator[tuple[Floats, Ints]]:
    for start in range(0, len(moments), _BLOCK):
        block = moments[start : start + _BLOCK]
        used = follow(block)
        yield used.max(axis=0), block[used.argmax(axis=0)]


def busiest_matrices(network: Network, rates: Floats, most: int) -> Ints:
    """The positions of the matrices to keep: all, if there are no more than `most`."""
    if len(rates) <= most:
        return np.arange(len(rates))
    rows = cases(network, None, rates.max(axis=0).astype(float))
    flat = rates.reshape(len(rates), -1)
    return busiest(lambda at: np.asarray(rows @ flat[at].T).T, np.arange(len(rates)), most)
