"""Frozen records of a network, its traffic, its failures and a plan for it. No I/O."""

from .arrays import Flags, Floats, Ints
from .network import Direction, Igp, Lan, Link, Network, Router
from .plan import Lsp, MetricChange, Plan, TeLink
from .platform import PLATFORMS, Platform
from .scenario import NORMAL, Scenario, scenarios_for
from .traffic import Traffic

__all__ = [
    "NORMAL",
    "PLATFORMS",
    "Direction",
    "Flags",
    "Floats",
    "Igp",
    "Ints",
    "Lan",
    "Link",
    "Lsp",
    "MetricChange",
    "Network",
    "Plan",
    "Platform",
    "Router",
    "Scenario",
    "TeLink",
    "Traffic",
    "scenarios_for",
]
