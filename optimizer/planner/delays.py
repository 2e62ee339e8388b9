"""The delays of the demands with no failure, and which of them are unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model import NORMAL, Flags, Floats
from ..routing import Routing
from ..routing.delays import assumed_delays, has_delays, without_delay

Figures = dict[str, float | None]


@dataclass(frozen=True, eq=False)
class DemandDelays:
    """Tables are by source and target. One path over a link with no delay makes a pair unknown."""

    routing: Routing

    @cached_property
    def tables(self) -> Floats:
        """The expected and the longest delay in ms; NaN where cut off or unknown."""
        return np.array(self.routing.state().delays())

    @cached_property
    def known(self) -> Flags:
        """The demands that have a delay."""
        return np.asarray(self.routing.network.traffic.pairs & ~np.isnan(self.tables[0]))

    @cached_property
    def unknown(self) -> Flags:
        """The demands that have a path, but no delay."""
        network = self.routing.network
        reached = ~np.isnan(self.routing.state().delays(assumed_delays(network))[0])
        return np.asarray(network.traffic.pairs & reached & ~self.known)

    @cached_property
    def gaps(self) -> list[str]:
        """The links that demands cross and that lack a delay, unless all links do."""
        partly = has_delays(self.routing.network) and self.unknown.any()
        return self.gaps_of(self.unknown) if partly else []

    def gaps_of(self, pairs: Flags) -> list[str]:
        """The links that these pairs cross and that lack a delay."""
        network = self.routing.network
        load = self.routing.loads([NORMAL], pairs.astype(float)).load[0]
        crossed = load.reshape(-1, 2).sum(axis=1) > 0
        return [name for name in without_delay(network) if crossed[network.link_index[name]]]

    def figures(self, pairs: Flags) -> Figures:
        """The mean and the highest expected delay of these pairs, and their longest path.

        All are None if there are no pairs, or if one of them has no delay.
        """
        mean, longest = self.tables[:, pairs]
        if not len(mean) or np.isnan(mean).any():
            return dict.fromkeys(("mean", "max", "longest_path"))
        return {
            "mean": float(mean.mean()),
            "max": float(mean.max()),
            "longest_path": float(longest.max()),
        }

    def gaps_json(self) -> dict[str, Any] | None:
        """`delay_unknown` in `igptune evaluate --json`."""
        if not self.gaps:
            return None
        others = self.figures(self.known)
        return {"links": self.gaps, "demands": int(self.unknown.sum()), "others": others}


def comparable(sides: Sequence[DemandDelays]) -> list[Flags]:
    """Each side's known demands, less those that another side has and gives no delay for.

    A what-if may have added routers.
    """
    networks = [side.routing.network for side in sides]
    index = max((network.end_index for network in networks), key=len)
    places = [np.ix_(*[[index[name] for name in network.end_index]] * 2) for network in networks]
    missing = np.zeros((len(index), len(index)), np.bool_)
    for side, network, own in zip(sides, networks, places, strict=True):
        missing[own] |= network.traffic.pairs & ~side.known
    return [side.known & ~missing[own] for side, own in zip(sides, places, strict=True)]
