"""FRRouting on Linux."""

from ...model import Capabilities
from ..platform import Interfaces, Platform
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
    tunnels=FrrTunnels,
    device=Frr,
    dialect=DIALECT,
)
