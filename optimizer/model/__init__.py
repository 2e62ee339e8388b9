"""Frozen records of a network, its traffic, its failures and a plan for it. No I/O."""

from .arrays import Flags, Floats, Ints
from .drains import Drain
from .hosts import Addressing, Host, Port
from .network import Direction, Exit, Igp, Lan, Link, Network, Router
from .plan import Lsp, MetricChange, Plan, Policy, TeLink
from .platform import Capabilities
from .scenario import NORMAL, Scenario, scenarios_for
from .traffic import Traffic

__all__ = [
    "NORMAL",
    "Addressing",
    "Capabilities",
    "Direction",
    "Drain",
    "Exit",
    "Flags",
    "Floats",
    "Host",
    "Igp",
    "Ints",
    "Lan",
    "Link",
    "Lsp",
    "MetricChange",
    "Network",
    "Plan",
    "Policy",
    "Port",
    "Router",
    "Scenario",
    "TeLink",
    "Traffic",
    "scenarios_for",
]
