"""Addressing, and plans as FRR, Junos and IOS-XR text."""

from .addressing import Addressing, Host, Port, assign
from .folder import write_folder
from .render import full_configs, render, with_igp
from .templates import Templates

__all__ = [
    "Addressing",
    "Host",
    "Port",
    "Templates",
    "assign",
    "full_configs",
    "render",
    "with_igp",
    "write_folder",
]
