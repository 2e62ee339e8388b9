"""FRRouting on Linux."""

from ...model import Capabilities
from ..platform import Interfaces, Platform
from ..policies import COLOR
from .database import DIALECT
from .device import Frr
from .tunnels import FrrTunnels

PLATFORM = Platform(
    capabilities=Capabilities("frr", "FRR", ecmp_width=64, mixes_tunnels=True, has_rsvp=False),
    aliases=("frrouting",),
    inventory_names=("frrouting", "linux", "cumulus_vtysh"),
    containers="frr",
    interfaces=Interfaces(
        pattern=r"(?!(lo|all|default)$)\w[\w.-]{0,14}",
        invented="eth{}",
        first=1,
        keeps_foreign=True,
    ),
    comment="!",
    assumes={
        "policy": (
            "pathd runs, and every router on the way forwards labels: `mpls enable` on its links, "
            "and net.mpls.platform_labels above its SRGB.",
            f"the routes to be steered have `set sr-te color {COLOR}` in BGP, or `color {COLOR}` "
            "if static, and the tail end's loopback as their next hop.",
            "you remove each policy and add it again once all routers have their metrics, and "
            "after any drain or failure on the way to its waypoint. Until then its routes keep "
            "their old first hops.",
        ),
    },
    tunnels=FrrTunnels,
    device=Frr,
    dialect=DIALECT,
)
