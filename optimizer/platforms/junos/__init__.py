"""Juniper Junos."""

from ...model import Capabilities
from ..platform import Interfaces, Platform
from .database import DIALECT
from .device import Junos

PLATFORM = Platform(
    capabilities=Capabilities("junos", "Junos", ecmp_width=16, mixes_tunnels=False, has_rsvp=True),
    aliases=("juniper", "juniperjunos"),
    inventory_names=(
        *("juniper", "juniper_junos", "crpd", "juniper_crpd", "juniper_vmx", "vr-vmx"),
        *("juniper_vjunosrouter", "juniper_vjunosswitch", "juniper_vjunosevolved"),
        "juniper_cjunosevolved",
    ),
    containers="juniper|crpd|vmx|vjunos|vqfx|vsrx",
    interfaces=Interfaces(
        invented="ge-0/0/{}.0",
        default_unit=".0",
        from_container=lambda name: None if name.startswith("eth") else name,
    ),
    comment="#",
    narrow_by_default="Junos advertises them as 63 without wide-metrics-only",
    device=Junos,
    dialect=DIALECT,
)
