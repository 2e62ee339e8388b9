"""Lower bounds on what any plan can reach: cuts, flow programs, and METL's integer program."""

from .bounder import Bound, Bounder
from .ilp import metl_bound
from .objectives import objective_bound

__all__ = ["Bound", "Bounder", "metl_bound", "objective_bound"]
