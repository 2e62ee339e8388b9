"""Time budgets."""

import time

import numba
import pytest

from igptune.lp.solver import Deadline


def test_compiling_costs_no_budget(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 1000.0)
    deadline = Deadline(5)
    assert deadline.left == pytest.approx(5)
    assert numba.njit(lambda x: x + 1)(1) == 2
    assert deadline.left > 5.001, "the time that compiling took is given back"
