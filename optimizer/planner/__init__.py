"""The library's front door: `evaluate` a plan, or `optimize` to find one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .evaluation import Evaluation, evaluate
from .options import Options

if TYPE_CHECKING:
    from .optimization import Optimization, optimize

__all__ = ["Evaluation", "Optimization", "Options", "evaluate", "optimize"]


def __getattr__(name: str) -> Any:
    """Load the search and the LP solver only for those who optimize."""
    if name in __all__:
        return getattr(import_module(".optimization", __name__), name)
    raise AttributeError(name)
