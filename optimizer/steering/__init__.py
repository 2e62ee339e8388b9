"""Steering shares of demands off the IGP and onto LSPs, by linear programming."""

from .lsps import place_lsps

__all__ = ["place_lsps"]
