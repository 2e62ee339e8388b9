"""How many packets to send. Nothing here knows the prediction, or the metrics.

Routers hash each packet to a next hop, so counts are noisy. Packets go out in rounds until the
spread between rounds shows that every link's mean is precise. Demands of very different sizes go
in separate rounds, each with its own Mbit/s per packet: that resolves a small link in a large
network without sending the large demands at the same fine grain.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import CannotRunError
from ...model import Floats, Ints

Send = Callable[[Ints], tuple[Ints, int]]

_TOLERANCE = 0.02  # of capacity
_STANDARD_ERRORS = 6  # within the tolerance, so that noise all but never fails a run
_BAND_RATIO = 8  # between the sizes of demands in one band and the next
_BANDS = 6  # at most; the last takes all smaller demands
_FIRST_ROUNDS = 24  # of each band, before its variance is trusted
_PACKETS_PER_PAIR = 4  # in a round, on average
_SMALLEST_ROUND = 200  # packets, so that reading the counters is not most of the work
_MOST_PACKETS = 20_000_000  # in all, after which the noise cannot be ours


def tolerance(utilization: Floats) -> Floats:
    """How far a measurement may be off: 2 points, or 1% of a load above twice the capacity."""
    return _TOLERANCE * np.maximum(1, utilization / 2)


@dataclass(frozen=True, eq=False)
class Measurement:
    """The utilization of each direction, the Mbit/s that never arrived, and the packets sent."""

    utilization: Floats
    lost: float
    packets: int


class _Band:
    """Demands of about one size, and what their rounds have shown so far."""

    def __init__(self, rates: Floats, directions: int, random: np.random.Generator) -> None:
        self.size = max(_SMALLEST_ROUND, _PACKETS_PER_PAIR * int(np.count_nonzero(rates)))
        self.rounds = 0
        self._unit = float(rates.sum()) / self.size
        self._packets = rates / self._unit
        self._owed = random.random(rates.shape)
        self._sums, self._squares = np.zeros(directions), np.zeros(directions)
        self._lost = 0

    def play(self, send: Send) -> None:
        """Send one round. Parts of a packet carry over to the next."""
        whole, self._owed = np.divmod(self._owed + self._packets, 1)
        carried, lost = send(whole.astype(int))
        self.rounds += 1
        self._sums += carried
        self._squares += carried**2
        self._lost += lost

    @property
    def load(self) -> Floats:
        """Mbit/s on each direction."""
        return self._unit * self._sums / self.rounds

    @property
    def lost(self) -> float:
        """Mbit/s that did not arrive."""
        return self._unit * max(self._lost, 0) / self.rounds

    @property
    def variance(self) -> Floats:
        """The variance of `load`."""
        spread = (self._squares - self._sums**2 / self.rounds) / (self.rounds - 1)
        return self._unit**2 * spread / self.rounds


def sample(send: Send, matrix: Floats, capacity: Floats) -> Measurement:
    """Send packets in proportion to `matrix`, until noise is a sixth of the tolerance."""
    random = np.random.default_rng()
    limits = matrix.max() / _BAND_RATIO ** np.arange(1, _BANDS)
    rank = np.digitize(matrix, limits)
    bands = [
        _Band(np.where(rank == number, matrix, 0), len(capacity), random)
        for number in np.unique(rank[matrix > 0])
    ]
    for band in bands:
        for _ in range(_FIRST_ROUNDS):
            band.play(send)
    nothing = np.zeros(len(capacity))
    while (packets := sum(band.size * band.rounds for band in bands)) < _MOST_PACKETS:
        utilization = sum((band.load for band in bands), nothing) / capacity
        allowed = capacity * tolerance(utilization) / _STANDARD_ERRORS
        noise = sum((band.variance for band in bands), nothing) / allowed**2
        noisiest = int(noise.argmax())
        if noise[noisiest] <= 1:
            return Measurement(utilization, sum(band.lost for band in bands), packets)
        gains = [band.variance[noisiest] / (band.rounds * band.size) for band in bands]
        bands[int(np.argmax(gains))].play(send)
    raise CannotRunError(
        f"the counters are still noisy after {packets:,} packets. "
        "Check that nothing else sends traffic through the lab"
    )
