import numpy as np
import pytest

from igptune.planner import evaluate
from tests.networks import random_network


@pytest.mark.parametrize("at_once", [1, 100, 100_000])
@pytest.mark.parametrize("seed", range(3))
def test_a_cause_is_the_first_scenario_at_the_worst(seed, at_once, monkeypatch):
    monkeypatch.setattr("igptune.planner.evaluation._AT_ONCE", at_once)
    found = evaluate(random_network(seed, size=9, extra=4), failures="links,routers")
    reached = np.isclose(found.utilization, found.utilization.max(axis=0), rtol=0, atol=1e-11)
    assert (reached.sum(axis=0) > 1).any()
    for direction, rows in enumerate(reached.T):
        assert found.cause(direction) is found.scenarios[rows.argmax()]
