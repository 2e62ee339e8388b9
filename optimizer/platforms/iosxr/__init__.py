"""Cisco IOS-XR."""

import re

from ...model import Capabilities
from ..platform import Interfaces, Platform
from .database import DIALECT
from .device import IosXr


def _from_container(name: str) -> str | None:
    """containerlab writes GigabitEthernet0/0/0/1 as Gi0-0-0-1."""
    if name.startswith("eth"):
        return None
    return re.sub(r"^Gi(?=\d)", "GigabitEthernet", name.replace("-", "/"))


PLATFORM = Platform(
    capabilities=Capabilities("iosxr", "IOS-XR", ecmp_width=16, mixes_tunnels=False, has_rsvp=True),
    aliases=("xr", "ciscoxr", "ciscoiosxr"),
    inventory_names=(
        *("ios-xr", "cisco_xr", "cisco_iosxr", "xrd", "cisco_xrd"),
        *("cisco_xrv9k", "vr-xrv9k", "cisco_c8000"),
    ),
    containers="xrd|xrv|c8000$",
    interfaces=Interfaces(invented="GigabitEthernet0/0/0/{}", from_container=_from_container),
    comment="!",
    narrow_by_default="IOS-XR needs metric-style wide",
    numbered_tunnel="tunnel-te{}",
    device=IosXr,
    dialect=DIALECT,
)
