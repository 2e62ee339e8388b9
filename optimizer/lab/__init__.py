"""Real FRR routers that prove a plan: backends, convergence, probes and the verdict."""

from .exporting import export
from .verdict import Trial, Verdict
from .verification import verify

__all__ = ["Trial", "Verdict", "export", "verify"]
