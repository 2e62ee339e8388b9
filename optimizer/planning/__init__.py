"""Questions about a network that is not there yet: what-if changes, sweeps, headroom, paths."""

from .case import Case, read_case
from .what_if import WhatIf

__all__ = ["Case", "WhatIf", "read_case"]
