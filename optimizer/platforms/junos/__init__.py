"""Juniper Junos."""

from ...model import Capabilities
from ..platform import Interfaces, Platform
from . import spring
from .containers import KINDS
from .database import DIALECT
from .device import Junos

_OWN_STANZA = (
    "each interface has a stanza of its own. A new one inherits nothing from `interface all`, so "
    "the adjacency may drop. Copy the settings of `all` into it; the true inverse then deletes "
    "the stanza."
)
_OWN_METRIC = (
    "each old metric is set on the interface itself. Where a group or a default gave it, the true "
    "inverse deletes `metric`."
)
_COMMIT = "you use `commit synchronize` if there are two Routing Engines."
_OVERLOAD = (
    "`overload` has no `timeout`. If it has, note it: the drain deletes it, and the way back must "
    "set it again. One from a group defeats the drain, unless `overload` gets "
    "`apply-groups-except`.",
    _COMMIT,
)
_INET_3 = "the IGP has no `shortcuts`, and `mpls traffic-engineering` is at its default."

PLATFORM = Platform(
    capabilities=Capabilities(
        "junos",
        "Junos",
        ecmp_width=16,
        mixes_tunnels=False,
        has_rsvp=True,
        weighs_policies=True,
        swaps_first_label=True,
    ),
    aliases=("juniper", "juniperjunos"),
    inventory_names=(
        *("juniper", "juniper_junos", "crpd", "juniper_crpd", "juniper_vmx", "vr-vmx"),
        *("juniper_vjunosrouter", "juniper_vjunosswitch", "juniper_vjunosevolved"),
        "juniper_cjunosevolved",
    ),
    containers="juniper|crpd|vmx|vjunos|vqfx|vsrx",
    kinds=KINDS,
    interfaces=Interfaces(
        invented="ge-0/0/{}.0",
        default_unit=".0",
        from_container=lambda name: None if name.startswith("eth") else name,
    ),
    comment="#",
    narrow_by_default="Junos advertises them as 63 without wide-metrics-only",
    assumes={
        "ospf": (
            _OWN_STANZA,
            _OWN_METRIC,
            "no interface has `bandwidth-based-metrics`, which wins over `metric`.",
            _COMMIT,
        ),
        "isis": (
            _OWN_STANZA,
            _OWN_METRIC,
            "the links have adjacencies at this level only. Both are on by default, and 1 wins.",
            _COMMIT,
        ),
        "ospf overload": _OVERLOAD,
        "isis overload": _OVERLOAD,
        "te-link": (
            "LDP runs, on lo0.0 too. Without LDP, leave out `ldp-tunneling`.",
            "the IGP has no `source-packet-routing`.",
            _INET_3,
        ),
        "lsp": (_INET_3, "no other LSP leads from this router to the same tail end."),
        "policy": (
            "`mpls traffic-engineering` is at its default, and the IGP has no "
            "`tunnel-source-protocol spring-te`.",
            "no RSVP LSP, and no other source-routing-path without a colour, leads from this "
            "router to the same tail end. LDP's preference is above source-packet-routing's.",
            "the forwarding table exports `load-balance`, and this is Junos 19.1 or later.",
        ),
    },
    policy_mistakes=spring.mistakes,
    device=Junos,
    dialect=DIALECT,
)
