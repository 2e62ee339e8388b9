import pytest

from igptune.formats.network.examples import EXAMPLES, copy_example
from igptune.formats.network.folder import read_network
from igptune.planner import Options, evaluate, optimize


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_failure_congests_it_and_better_metrics_cure_that(tmp_path, example):
    copy_example(example, tmp_path)
    network = read_network(tmp_path)
    before = evaluate(network)
    assert before.max_utilization < 0.8 < 1 < before.worst_utilization
    plan = optimize(network, Options(iterations=5000, seed=1, jobs=1, bound=False)).plan
    assert evaluate(network, plan).worst_utilization < 0.9
