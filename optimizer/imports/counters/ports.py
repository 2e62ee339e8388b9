"""What each series of a monitoring system measures: a link direction, or another port."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

from ...model import Direction, Network
from ...model.mistakes import listed, nearest, quote, suggest
from ...model.names import RouterNames, find_interface

log = logging.getLogger(__name__)

# `sent` and `received` are a router's edge totals.
Way = Literal["out", "in", "sent", "received"]


class Series(NamedTuple):
    """A counter, in the words of whoever exported it."""

    router: str
    way: Way = "out"
    interface: str | None = None
    to: str | None = None
    link: str | None = None


class Meter(NamedTuple):
    """A counter of the network. On a backbone port, `direction` is the one that leaves there."""

    router: str
    way: Way
    port: str | None = None
    direction: int | None = None


class Ports:
    """Finds the meter of each series, and remembers the devices that are not in the network."""

    def __init__(self, network: Network, skip: Sequence[str] = ()) -> None:
        self.network = network
        self.leaving: defaultdict[str, list[Direction]] = defaultdict(list)
        for direction in network.directions:
            self.leaving[direction.source].append(direction)
        self.strangers: dict[str, None] = {}
        self._names, self._skip = RouterNames.of(network), [each.casefold() for each in skip]
        self._used: set[str] = set()

    def node(self, text: str) -> str | None:
        """The router or LAN that a name or an address stands for."""
        return text if text in self.leaving else self._names.find(text)

    def meter(self, series: Series) -> Meter | None:
        """None for what is no part of the network. Raises ValueError with a problem and its fix."""
        router, totals = self.node(series.router), series.way in ("sent", "received")
        if router is None and series.interface and not series.link:
            self.strangers[series.router] = None
            return None
        if router is None or (totals and router not in self.network.router_index):
            fix = suggest(series.router, self.leaving, "Use a router that has links")
            raise ValueError(f"unknown router {quote(series.router)}", fix)
        if totals:
            return Meter(router, series.way)
        if series.interface and self._is_skipped(router, series.interface):
            return None
        return Meter(router, series.way, series.interface, self._direction(router, series))

    def _is_skipped(self, router: str, port: str) -> bool:
        names = port.casefold(), f"{router}:{port}".casefold()
        fitting = {each for each in self._skip if any(fnmatchcase(name, each) for name in names)}
        self._used |= fitting
        return bool(fitting)

    def _direction(self, router: str, series: Series) -> int | None:
        """The one direction that fits all that is said of it, or None for a port beside them."""
        found = self.leaving[router]
        to = series.to and self.node(series.to)
        if series.to and (to or not series.interface):
            found = _having(found, [d.target for d in found], "to", to or series.to)
        if series.link:
            found = _having(found, [d.link.name for d in found], "link", series.link)
        if series.interface:
            names = [direction.interface or "" for direction in found]
            port = find_interface(series.interface, filter(None, names))
            if not port and not (to or series.link):
                return None
            if port or all(names):
                found = _having(found, names, "interface", port or series.interface)
            else:
                found = [direction for direction in found if not direction.interface]
        if len(found) > 1:
            problem = f"this row fits the links {', '.join(quote(d.link.name) for d in found)}"
            raise ValueError(problem, "Say which in a link or interface column")
        return found[0].index

    def skipped_devices(self) -> str:
        """For a message. A name that is nearly that of a router comes first."""
        meant = {name: nearest(name, self.leaving, 0.8) for name in list(self.strangers)[:1000]}
        return listed(
            quote(name) + (f" (is it {quote(meant[name])}?)" if meant.get(name) else "")
            for name in sorted(self.strangers, key=lambda name: not meant.get(name))
        )

    def warn_of_idle_patterns(self) -> None:
        """A pattern that skipped nothing is mistyped."""
        if idle := [quote(each) for each in self._skip if each not in self._used]:
            log.warning("--skip-ports: no port is like %s", listed(idle))


def _having(found: list[Direction], names: list[str], key: str, wanted: str) -> list[Direction]:
    if wanted not in names:
        problem = f"no link from {quote(found[0].source)} matches {key} {quote(wanted)}"
        raise ValueError(
            problem, suggest(wanted, filter(None, names), "Check it against links.csv")
        )
    return [direction for direction, name in zip(found, names, strict=True) if name == wanted]
