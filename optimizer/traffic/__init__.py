"""Traffic that is uncertain, changing or never measured."""

from .uncertainty import resolve
from .worst_case import Peak, WorstCase, heaviest, typical

__all__ = ["Peak", "WorstCase", "heaviest", "resolve", "typical"]
