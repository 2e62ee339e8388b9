"""Linear programs: lower bounds on what any plan can reach, and the placement of LSPs."""

from .bounder import Bound, Bounder
from .lsps import place_lsps
from .metl import metl_bound
from .objectives import objective_bound

__all__ = ["Bound", "Bounder", "metl_bound", "objective_bound", "place_lsps"]
