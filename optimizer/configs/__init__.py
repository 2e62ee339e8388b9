"""Addressing, and plans as each platform's text."""

from .addressing import assign
from .files import render, with_igp
from .folder import write_folder
from .renderer import Edit, Renderer, with_platform
from .templates import Templates

__all__ = [
    "Edit",
    "Renderer",
    "Templates",
    "assign",
    "render",
    "with_igp",
    "with_platform",
    "write_folder",
]
