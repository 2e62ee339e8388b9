"""The library's front door: `evaluate` a plan, or `optimize` to find one."""

from .evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
