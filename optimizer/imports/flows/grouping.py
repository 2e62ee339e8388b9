"""From demands between routers, as flow records have them, to demands for the exits' names."""

import logging
from dataclasses import dataclass

import numpy as np

from ...model import Floats, Network, Traffic
from ...model.exits import between_routers
from ...model.mistakes import listed, quote
from ...routing import Routing
from ...traffic.exits import exit_shares

log = logging.getLogger(__name__)

_NOTABLE = 0.02  # of a name's traffic


@dataclass(frozen=True)
class Grouped:
    """The traffic, and in Mbit/s on average what became demands `to` and `from_` the names.

    `not_nearest` left at an exit that its router would not take, whether it was grouped or not.
    """

    traffic: Traffic
    to: float
    from_: float
    not_nearest: float


def grouped(network: Network, measured: Traffic, nearest_only: bool, entries: bool) -> Grouped:
    """Demands to a router with an exit become demands for its name; with `entries`, from one too.

    A router with exits of several names gives its traffic in equal parts to those that it is
    nearest for, or else to all.
    """
    traffic, routers = between_routers(network, measured), len(network.routers)
    rates, nearest = traffic.rates, exit_shares(Routing(network).state()) > 0
    to = not_nearest = 0.0
    shared = []
    for router, exits in _by_router(network).items():
        taken, fitting = rates[:, :routers, router].copy(), nearest[exits].any(axis=0)
        not_nearest += float(taken[:, ~fitting].sum())
        chosen = nearest[exits] | (~fitting & (not nearest_only))
        for number, part in zip(exits, chosen / np.maximum(chosen.sum(axis=0), 1), strict=True):
            rates[:, :routers, network.end_index[network.exits[number].name]] += taken * part
        rates[:, :routers, router] *= ~chosen.any(axis=0)
        to += float(taken[:, chosen.any(axis=0)].sum())
        shared += [network.routers[router].name] * bool(taken[:, chosen.sum(axis=0) > 1].any())
    if shared:
        log.warning(
            f"records do not tell which exit of {listed(shared)} was taken, so each of the names "
            "there got an equal part"
        )
    if not nearest_only and not_nearest > _NOTABLE * to:
        log.warning(
            f"{not_nearest / to:.1%} of the traffic for exits did not leave at its nearest one, "
            "where the model now takes it, so loads differ from those measured. Check the "
            "priorities in exits.csv, or keep that traffic at its router with --nearest-only"
        )
    from_ = _group_entries(network, rates) if entries else 0.0
    return Grouped(traffic, *(total / len(rates) for total in (to, from_, not_nearest)))


def _by_router(network: Network) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for number, each in enumerate(network.exits):
        if each.status != "down":
            found.setdefault(network.router_index[each.router], []).append(number)
    return found


def _group_entries(network: Network, rates: Floats) -> float:
    """Move the rows of the exits' routers, and return how much that is.

    What goes on to the same name stays with its router, since a demand needs two ends.
    """
    entered = np.zeros(len(network.exits))
    for router, exits in _by_router(network).items():
        taken = rates[:, router] / len(exits)
        for number in exits:
            end = network.end_index[network.exits[number].name]
            part = taken * (np.arange(taken.shape[1]) != end)
            rates[:, end] += part
            rates[:, router] -= part
            entered[number] += part.sum()
        rates[:, router] = rates[:, router].round(9).clip(0)
    for name, members in network.exit_groups.items():
        _compare_shares(network, name, entered[members])
    return float(entered.sum())


def _compare_shares(network: Network, name: str, entered: Floats) -> None:
    exits = [network.exits[at] for at in network.exit_groups[name]]
    given = np.array([each.share * (each.status == "up") for each in exits])
    if entered.any() and given.any():
        seen = entered / entered.sum()
        if np.abs(seen - given / given.sum()).max() > _NOTABLE:
            shares = ", ".join(
                f"{e.router} {part:.0%}" for e, part in zip(exits, seen, strict=True)
            )
            log.warning(
                f"traffic from {quote(name)} entered in other shares than exits.csv has, so loads "
                f"differ from those measured. Give it these: {shares}"
            )
