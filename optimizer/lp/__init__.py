"""Linear programs: lower bounds on what any plan can reach, and the placement of LSPs."""

from .bounder import Bound, Bounder

__all__ = ["Bound", "Bounder"]
