"""A platform that no vendor makes, with as little as one needs. Its config has a line a fact."""

from ...lsdb.dialect import Dialect
from ...lsdb.isis import METRIC, NEIGHBOR, IsisReader
from ...lsdb.rules import Rules
from ...model import Capabilities
from ..platform import Interfaces, Platform
from .device import Toy

_ISIS = Rules()
_ISIS.add(rf"friend {NEIGHBOR} costs {METRIC}", IsisReader.add_neighbor)

PLATFORM = Platform(
    capabilities=Capabilities("toy", "ToyOS", ecmp_width=2, mixes_tunnels=True, has_rsvp=True),
    aliases=("toyos",),
    inventory_names=("acme_toy",),
    containers="acme",
    interfaces=Interfaces(pattern=r"p\d+", invented="p{}"),
    comment="#",
    device=Toy,
    dialect=Dialect(isis=_ISIS),
)
