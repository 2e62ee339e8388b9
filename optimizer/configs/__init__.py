"""Addressing, and plans as FRR, Junos and IOS-XR text."""

from .addressing import Addressing, Host, Port, assign
from .files import render, with_igp
from .folder import write_folder
from .renderer import Edit, Lines, Renderer, with_platform
from .templates import Templates

__all__ = [
    "Addressing",
    "Edit",
    "Host",
    "Lines",
    "Port",
    "Renderer",
    "Templates",
    "assign",
    "render",
    "with_igp",
    "with_platform",
    "write_folder",
]
