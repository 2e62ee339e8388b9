"""Which demands may be steered, by which routers, and through which."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Flags
from .exits import may_leave_at
from .network import Network, Router

Kind = Literal["lsps", "policies"]
WORDS: dict[Kind, str] = {"lsps": "LSPs", "policies": "policies"}
NO_SIDS = "Fill in the column sid, or read it with igptune pull, or import a link-state database"
NARROW_METRICS = (
    "policies need SIDs, which IS-IS announces only with wide metrics",
    "Turn those on, and set metric_style",
)


@dataclass(frozen=True, eq=False)
class Steerable:
    """What routers can be given. `pairs` is by head end and tail end, and the rest by router.

    A router that `splits` can steer a part of a demand. One that `passes` traffic may be a waypoint
    or lie on an LSP. An LSP keeps to routers that are alike in `rsvp`.

    A pair may have several LSPs, but one policy only: a head end gives the share of a dead waypoint
    to the pair's other segment lists, and not to the IGP.
    """

    pairs: Flags
    splits: Flags
    passes: Flags
    rsvp: Flags


def steerable(network: Network, kind: Kind) -> Steerable:
    """For a network with any drains in force."""
    routers = network.routers
    rsvp = np.array([router.capabilities.has_rsvp for router in routers])
    passes = np.array([not router.overload and router.role != "edge" for router in routers])
    pairs, to_exits = ~np.eye(len(routers), dtype=np.bool_), may_leave_at(network)
    if kind == "lsps":
        return Steerable(pairs & ~(rsvp[:, None] & to_exits), np.ones_like(rsvp), passes, rsvp)
    labelled = with_sids(network)
    pairs &= ~to_exits & np.outer(labelled & _heads(network), labelled)
    return Steerable(pairs, np.array([*map(_splits, routers)]), passes & labelled, rsvp)


def with_sids(network: Network) -> Flags:
    """The routers with a SID that fits every SRGB. All of them, if the files name no SID."""
    sids = [router.sid for router in network.routers]
    room = min(len(router.srgb) for router in network.routers)
    unknown = sids.count(None) == len(sids)
    return np.array([unknown or (sid is not None and sid < room) for sid in sids])


def _heads(network: Network) -> list[bool]:
    """From an overloaded router, a waypoint might reach the tail end only back through it."""
    alike = len({router.srgb.start for router in network.routers}) == 1

    def finds_its_waypoint(router: Router) -> bool:
        swaps = not router.platform or router.capabilities.swaps_first_label
        return alike or swaps or not with_other_srgbs(network, router)

    return [not router.overload and finds_its_waypoint(router) for router in network.routers]


def _splits(router: Router) -> bool:
    """One whose platform the files do not name may: it could be rendered for any."""
    return router.ecmp_width != 1 and (not router.platform or router.capabilities.weighs_policies)


def with_other_srgbs(network: Network, router: Router) -> list[Router]:
    """A router's neighbours, on a LAN too, whose SRGB starts elsewhere."""
    beyond = {d.target for d in network.directions if d.source == router.name}
    lans = beyond - network.router_index.keys()
    near = (beyond - lans).union(d.target for d in network.directions if d.source in lans)
    return [r for r in network.routers if r.name in near and r.srgb.start != router.srgb.start]


def is_narrow(network: Network) -> bool:
    """Whether its IGP cannot announce SIDs."""
    return (network.igp.protocol, network.igp.metric_style) == ("isis", "narrow")
