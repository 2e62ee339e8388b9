"""Where an LSP or a policy takes its traffic in one scenario, as a chain of legs."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ..model import Direction, Lsp, Network, Policy, Scenario


class Leg(NamedTuple):
    """From one router to another: over the `pinned` directions, or else over the IGP."""

    source: int
    target: int
    pinned: tuple[Direction, ...] = ()


def legs_of(
    steered: Lsp | Policy, network: Network, scenario: Scenario, reaches: Callable[[int, int], bool]
) -> list[Leg] | None:
    """Its legs, or None if it is down, which leaves its traffic to the IGP.

    An LSP bypasses each failed link over the IGP, from its near end to its far end. A policy's
    head end checks only the waypoints. If the last one cannot reach the tail end, the traffic is
    lost, and that leg alone is returned.
    """
    if isinstance(steered, Lsp):
        legs = _lsp_legs(steered, network, scenario)
        return legs if all(leg.pinned or reaches(*leg[:2]) for leg in legs) else None
    stops = [network.router_index[name] for name in (steered.source, *steered.via, steered.target)]
    *checked, last = (Leg(*ends) for ends in pairwise(stops))
    if not all(reaches(*leg[:2]) for leg in checked):
        return None
    return [*checked, last] if reaches(*last[:2]) else [last]


def _lsp_legs(lsp: Lsp, network: Network, scenario: Scenario) -> list[Leg]:
    index = network.router_index
    hops: list[list[Direction]] = []
    for direction in network.walk(lsp.source, lsp.links):
        if direction.source in index:
            hops.append([])
        hops[-1].append(direction)
    legs = []
    for hop in hops:
        broken = any(d.index // 2 in scenario.links or d.link.status == "down" for d in hop)
        legs.append(Leg(index[hop[0].source], index[hop[-1].target], () if broken else tuple(hop)))
    return legs
