"""Cisco IOS-XR."""

import re

from ...model import Capabilities
from ..platform import Interfaces, Platform
from .containers import KINDS
from .database import DIALECT
from .device import IosXr

_ASSUMES = {
    "ospf": (
        "the process spells its area in dotted form. If it has `area 0`, write that.",
        "each interface has its own cost line. Where it has none, the true inverse is `no cost`.",
    ),
    "isis": (
        "the router runs this level, and has no max-link-metric.",
        "each interface has its own `metric N level L`. If not, the true inverse removes that line."
        " While it is there, it beats `metric N`, and `metric maximum` does not drain the link.",
    ),
    "isis overload": (
        "there is no `set-overload-bit on-startup`. If there is, note it: the drain replaces it, "
        "and the way back must set it again. If it names this level, name that here too.",
    ),
    "te-link": (
        "the routers run LDP, with Loopback0 as router ID. If not, leave out `mpls ldp`.",
        "the IGP runs no segment routing, whose labels a TE link is not known to carry.",
        "no group adds autoroute, a path option or a metric to tunnel-te interfaces.",
    ),
    "lsp": (
        "the inbound iBGP policy applies igptune-steering, and this is no route reflector.",
        "the IGP does not redistribute the static routes to 198.18.0.0/15.",
        "no other tunnel leads to the same tail end, and no group adds autoroute to these.",
    ),
    "policy": (
        "the inbound iBGP policy applies igptune-color, and BGP has no `sr-policy` option.",
        "no other policy leads to the same tail end, and nothing else has colour 30000.",
        "igptune-steering, which LSPs need, does not name that tail end.",
    ),
}


def _from_container(name: str) -> str | None:
    """containerlab writes GigabitEthernet0/0/0/1 as Gi0-0-0-1."""
    if name.startswith("eth"):
        return None
    return re.sub(r"^Gi(?=\d)", "GigabitEthernet", name.replace("-", "/"))


PLATFORM = Platform(
    capabilities=Capabilities(
        "iosxr",
        "IOS-XR",
        ecmp_width=16,
        mixes_tunnels=False,
        has_rsvp=True,
        weighs_policies=True,
        swaps_first_label=True,
    ),
    aliases=("xr", "ciscoxr", "ciscoiosxr"),
    inventory_names=(
        *("ios-xr", "cisco_xr", "cisco_iosxr", "xrd", "cisco_xrd"),
        *("cisco_xrv9k", "vr-xrv9k", "cisco_c8000"),
    ),
    containers="xrd|xrv|c8000$",
    kinds=KINDS,
    interfaces=Interfaces(invented="GigabitEthernet0/0/0/{}", from_container=_from_container),
    comment="!",
    narrow_by_default="IOS-XR needs metric-style wide",
    assumes=_ASSUMES,
    numbered_tunnel="tunnel-te{}",
    device=IosXr,
    dialect=DIALECT,
)
