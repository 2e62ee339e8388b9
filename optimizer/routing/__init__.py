"""Exact per-hop ECMP loads under failures: the compiled kernels and their Python face."""

from .paths import Path
from .routing import Loads, Routing
from .state import Ambiguity, NextHop, State

__all__ = ["Ambiguity", "Loads", "NextHop", "Path", "Routing", "State"]
