"""Steering shares of demands off the IGP, onto LSPs or policies, by linear programming."""

from .placing import place
from .program import SteeringGoal

__all__ = ["SteeringGoal", "place"]
