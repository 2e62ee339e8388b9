"""Loading or compiling the kernels ahead of a search, so that its clock does not pay for that."""

import numpy as np

from ..model import Link, Network, Router, Traffic, scenarios_for
from ..traffic import resolve
from .annealing import run
from .evaluator import Evaluator
from .jobs.clock import Budget, Clock
from .method import Method
from .problem import Constraints, Problem, Setting
from .prune import simplify


def warm_up(method: Method, uncertain: bool) -> None:
    """Run on a toy network every kernel that a method needs."""
    links = (Link("ab", "a", "b", 1.0, 1.0, delay_ms=1.0), Link("bc", "b", "c", 1.0, 1.0))
    network = Network("", tuple(map(Router, "abc")), links, Traffic(1 - np.eye(3)[np.newaxis]))
    network = resolve(network, spread=0.5 if uncertain else None)
    start = Setting(np.array([1, 2, 1, 2]))
    problem = Problem(network, scenarios_for(network), Constraints(1, 20, max_delay=1.0), start)
    best = Evaluator(problem).evaluate(start, 2)
    simplify(problem, best, Clock(Budget()), best.value)
    run.warm_up(problem, best)
    method.warm_up(problem, best)
