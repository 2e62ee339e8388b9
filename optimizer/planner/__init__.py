"""The library's front door: `evaluate` a plan, or `optimize` to find one."""

from .evaluation import Evaluation, evaluate
from .optimization import Optimization, optimize
from .options import Options

__all__ = ["Evaluation", "Optimization", "Options", "evaluate", "optimize"]
