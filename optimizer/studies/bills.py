"""What more members cost, and how many of them some loads need."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Flags, Floats, Ints, Network, Scenario, scenarios_for
from ..model.costs import WITHIN
from ..model.network import UNLIMITED, with_links
from ..planner import Evaluation
from .additions import with_members

log = logging.getLogger(__name__)

_ROUNDING = (1 + WITHIN) / 2  # of the limit: less than an evaluation lets pass


@dataclass(frozen=True, eq=False)
class Members:
    """The members of a network's links, each good for `limit` of its size. Arrays are by link.

    If members `may_fail`, a link of two or more must carry its usual load with one fewer.
    """

    network: Network
    limit: float
    may_fail: bool

    @cached_property
    def today(self) -> Ints:
        """How many each link has."""
        return np.array([link.members for link in self.network.all_links])

    @cached_property
    def sizes(self) -> Floats:
        """Of one member, by link and direction."""
        capacity = np.array([way.capacity for way in self.network.all_directions]).reshape(-1, 2)
        return np.asarray(capacity / self.today[:, np.newaxis])

    @cached_property
    def size(self) -> Floats:
        """Of one member, in its faster direction. An exit with no capacity has none to buy."""
        return np.where(self.sizes.max(axis=1) < UNLIMITED, self.sizes.max(axis=1), 0.0)

    @cached_property
    def _given(self) -> Floats:
        return np.array([link.price for link in self.network.all_links], np.float64)

    @cached_property
    def priced(self) -> bool:
        """Whether there are prices to weigh members by."""
        if np.nan_to_num(self._given).any() or np.isnan(self._given).all():
            return bool((self._given > 0).any())
        log.warning("no price in links.csv is above 0, so members are weighed by capacity")
        return False

    @cached_property
    def assumed(self) -> Flags:
        """Which links lack a price where others have one."""
        return np.isnan(self._given) & self.priced

    @cached_property
    def cost(self) -> Floats:
        """Of one more member: its price, else the median price for so much capacity; with no
        prices, its size."""
        if not self.priced:
            return self.size
        usual = np.median(self._given[self._given > 0] / self.size[self._given > 0])
        return np.where(self.assumed, usual * self.size, self._given)

    def needed(self, load: Floats) -> Ints:
        """The fewest to add, for loads by scenario and direction whose first row has no failure."""
        each = self.sizes * self.limit * _ROUNDING
        usual, worst = (
            np.ceil(row.reshape(-1, 2) / each).max(axis=1) for row in (load[0], load.max(axis=0))
        )
        count = np.maximum(worst, self.today)
        if self.may_fail:
            count = np.where(count > 1, np.maximum(count, usual + 1), count)
        return np.asarray(count - self.today, np.int64)

    def capacity(self, count: Ints | Floats) -> Floats:
        """By direction, of links with so many members."""
        return np.asarray(self.sizes * count[:, np.newaxis]).ravel()

    def upgraded(self, added: Ints) -> Network:
        """The network with so many more."""
        counts = (self.today + added).tolist()
        return with_links(self.network, list(map(with_members, self.network.all_links, counts)))

    def scenarios(self, upgraded: Network, before: Sequence[Scenario]) -> tuple[Scenario, ...]:
        """The same failures on an upgraded network, where a single link may have become a LAG."""
        whole = tuple(scenario for scenario in before if scenario.degraded is None)
        lags = any(link.members > 1 and link.status != "down" for link in upgraded.all_links)
        return whole + scenarios_for(upgraded, "members")[1:] if self.may_fail and lags else whole

    def flags(self, added: Ints) -> list[str]:
        """The same as what-if changes. They give totals, so they hold once some are built."""
        return [
            f"--upgrade {k.name}={k.members + count}x{k.capacity / k.members / 1e3:.15g}G"
            for k, count in zip(self.network.all_links, added.tolist(), strict=True)
            if count
        ]


@dataclass(frozen=True, eq=False)
class Bill:
    """The fewest members to add, by link, for the routes that are evaluated `before` and `after`.

    With a forecast, `due` divides them among its quarters.
    """

    members: Members
    added: Ints
    before: Evaluation
    after: Evaluation
    due: Mapping[str, Ints] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        """In money, or without prices in Mbit/s."""
        return float(self.added @ self.members.cost)

    @property
    def capacity(self) -> float:
        """What it adds, in Mbit/s."""
        return float(self.added @ self.members.size)

    def fullest(self, link: int) -> tuple[float, Scenario]:
        """A link's worst utilization without its upgrade, and when that is."""
        used = self.before.utilization_at(slice(None), slice(2 * link, 2 * link + 2)).max(axis=1)
        return float(used.max()), self.before.scenarios[int(used.round(10).argmax())]

    def due_of(self, link: int) -> dict[str, int]:
        """The quarters in which a link's new members fall due, and how many."""
        return {name: int(added[link]) for name, added in self.due.items() if added[link]}

    def _link_json(self, link: int) -> dict[str, Any]:
        members, (peak, scenario) = self.members, self.fullest(link)
        return {
            "link": members.network.all_links[link].name,
            "members": int(members.today[link]),
            "add": int(self.added[link]),
            "member_capacity": float(members.size[link]),
            "cost": float(self.added[link] * members.cost[link]),
            "price_assumed": bool(members.assumed[link]),
            "utilization": peak,
            "failure": scenario.name,
            "due": [{"quarter": name, "add": count} for name, count in self.due_of(link).items()],
        }

    def to_json(self) -> dict[str, Any]:
        """One of the two bills in `igptune headroom --json`."""
        return {
            "cost": self.cost,
            "capacity": self.capacity,
            "add": int(self.added.sum()),
            "worst_utilization": self.after.worst_utilization,
            "links": [self._link_json(link) for link in np.flatnonzero(self.added).tolist()],
            "quarters": [
                {"quarter": name, "add": int(added.sum()), "cost": float(added @ self.members.cost)}
                for name, added in self.due.items()
            ],
            "flags": self.members.flags(self.added),
        }
