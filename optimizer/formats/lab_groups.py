"""An exported lab's Nornir groups, which add to the inventory that containerlab writes.

Each router is in a group of its own. That has the router's name in the network, which not every
node can have, and the files of its keys, as paths from the groups' own folder.
"""

from pathlib import Path
from typing import Any

from .documents.records import Record
from .documents.yaml_files import read_yaml

GROUPS = "igptune-groups.yaml"
ROUTER_KEY = "igptune_router"


def read_lab_groups(inventory: Path) -> Record:
    """The groups one folder above a hosts file, with whole paths. There may be none."""
    path = inventory.resolve().parent.parent / GROUPS
    groups = read_yaml(path) if path.is_file() else Record(str(path), 1)
    for name in groups:
        extras = _at(groups, name, "connection_options", "netmiko", "extras")
        for key in ("key_file", "alt_key_file"):
            if isinstance(_at(extras, key), str):
                extras[key] = str(path.parent / extras[key])
    return groups


def routers_of(host: object, groups: Record) -> list[str]:
    """The router that an entry of the inventory stands for, if its groups name one."""
    own = _at(host, "groups")
    names = map(str, own) if isinstance(own, list) else ()
    found = (_at(groups, name, "data", ROUTER_KEY) for name in names)
    return [str(router) for router in found if router is not None]


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, Record) else None
    return value
