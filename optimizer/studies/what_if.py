"""Changes to a network that are tried without editing its files."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..errors import InputError, Mistake
from ..model import Network
from ..model.checks import check_network
from ..model.mistakes import Mistakes, quote, suggest
from ..progress import task
from . import additions, outages

# Each takes the network and the flag's value, and returns the new network and what it did.
# They apply in this order, so a new link can fail, and a new demand does not grow.
_CHANGES: dict[str, Callable[[Network, str], tuple[Network, str]]] = {
    "--add-router": additions.add_router,
    "--add-link": additions.add_link,
    "--upgrade": additions.upgrade,
    "--grow": additions.grow,
    "--add-demand": additions.add_demand,
    "--drain": outages.drain,
    "--fail": outages.fail,
}
_MOST_UPGRADES = 4  # that a sentence names one by one


@dataclass(frozen=True)
class WhatIf:
    """A network with changes, each written as its flag and value: `--upgrade lon-ams=400G`.

    `summary` has the changes in words, with any value that had to be assumed.
    """

    network: Network
    changes: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """The changes for people, or nothing if there are none."""
        upgrade = [change.startswith("--upgrade ") for change in self.changes]
        parts = list(self.summary)
        if (count := sum(upgrade)) > _MOST_UPGRADES:
            first = upgrade.index(True)
            parts[first : first + count] = [f"{count} upgrades are built"]
        return f"What if {'; '.join(parts)}?" if parts else ""

    @classmethod
    @task("making the what-if changes")
    def of(cls, network: Network, changes: Iterable[str]) -> "WhatIf":
        """Apply the changes, or raise InputError with all that do not fit the network."""
        given = [change.strip().partition(" ")[::2] for change in changes]
        mistakes, summary = Mistakes(), []
        for flag, _ in given:
            if flag not in _CHANGES:
                mistakes.add(f"{quote(flag)} is not a what-if option", suggest(flag, _CHANGES))
        ordered = [(flag, value.strip()) for flag in _CHANGES for f, value in given if f == flag]
        for flag, value in ordered:
            with mistakes.collecting():
                try:
                    network, words = _CHANGES[flag](network, value)
                except ValueError as error:
                    raise InputError(Mistake(f"{flag} {quote(value)}: {error}")) from None
                summary.append(words)
        mistakes.raise_any()
        if ordered:
            additions.check_attached(network)
            check_network(network)
        return cls(network, tuple(map(" ".join, ordered)), tuple(summary))
