"""Questions about a network that is not there yet: what-if changes, sweeps, headroom, paths."""

from .study import Study, read_study
from .what_if import WhatIf

__all__ = ["Study", "WhatIf", "read_study"]
