"""Router platforms. Each folder here holds all that is known of one, as its `PLATFORM`.

The folder's name is the platform's, in users' files and in templates/. A platform is loaded when it
is first asked for, so any layer may ask, and listing the names costs nothing.
"""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .platform import Platform

PLATFORM_NAMES = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)
DEFAULT_PLATFORM = "frr"  # of a router for which the files name none
LAB_PLATFORM = "frr"  # of every router in a lab


@cache
def platform_named(name: str | None) -> "Platform":
    """The platform with one of `PLATFORM_NAMES`, or the default."""
    platform: Platform = import_module(f".{name or DEFAULT_PLATFORM}", __name__).PLATFORM
    return platform


def all_platforms() -> list["Platform"]:
    """Every platform, in the order of their names."""
    return [platform_named(name) for name in PLATFORM_NAMES]
