import csv
import json
import signal

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import read_network
from igptune.formats.plan import read_plan
from igptune.model import Link, scenarios_for
from igptune.planner import Options, optimize
from igptune.report.text.sweep import findings
from igptune.studies.sweep import sweep
from tests import reference
from tests.networks import build, random_network

QUICK = {"iterations": 300, "jobs": 1, "bound": False}


@pytest.mark.parametrize(
    ("over", "values", "used"),
    [
        ("max-changes", [0, 1, 3], lambda plan: len(plan.metrics)),
        ("max-metric", [2, 5], lambda plan: max((c.metric for c in plan.metrics), default=0)),
        ("te-links", [0, 1], lambda plan: len(plan.te_links)),
        ("max-lsps", [0, 2], lambda plan: len(plan.lsps)),
        ("max-policies", [0, 2], lambda plan: len(plan.policies)),
    ],
)
def test_each_plan_keeps_its_limit_and_a_looser_one_is_never_worse(over, values, used):
    network = random_network(2, size=6)
    points = sweep(network, over, values[::-1], Options(**QUICK)).points
    assert [point.value for point in points] == values
    for point in points:
        assert used(point.plan) <= point.value
        peak = reference.peaks(network, point.plan, scenarios_for(network)).max()
        assert point.to_json()["worst_utilization"] == pytest.approx(peak)
    peaks = [round(point.objective, 9) for point in points]
    assert peaks == sorted(peaks, reverse=True)


def test_a_higher_failure_weight_trades_the_normal_peak_for_the_worst():
    points = sweep(random_network(4), "failure-weight", None, Options(**QUICK)).points
    for point in points:
        weighed = [
            (1 - point.value) * p.after.max_utilization + point.value * p.after.worst_utilization
            for p in points
        ]
        assert point.objective == pytest.approx(min(weighed))


def test_the_lowest_delay_that_can_be_offered():
    links = [
        Link("fast", "a", "b", 10, 10, 20, 20, delay_ms=2),
        Link("slow", "a", "b", 40, 40, 10, 10, delay_ms=5),
    ]
    options = Options(failures="none", **QUICK)
    found = sweep(build(links, {("a", "b"): 12}), "max-delay", ["1", "lowest", 5, None], options)
    assert [(p.value, p.objective) for p in found.points] == [
        (1, None),
        (2, 1.2),
        (5, 0.3),
        (None, 0.3),
    ]
    assert "cannot be met" in found.points[0].reason
    assert list(findings(found))[:3] == [
        "The fastest paths take 2 ms: nothing lower can be offered.",
        "The lowest that was met is 2 ms, with a peak of 120.0%.",
        "The lowest without an overload is 5 ms, with a peak of 30.0%.",
    ]


def test_with_fixed_metrics_no_te_link_is_the_network_as_it_is():
    options = Options(keep_metrics=True, te_paths=2, **QUICK)
    found = sweep(random_network(2), "te-links", [0, 1], options)
    assert found.points[0].objective == found.before.worst_utilization
    assert not any(point.plan.metrics for point in found.points)


@pytest.mark.parametrize(
    ("over", "values", "options", "message"),
    [
        ("max-change", None, {}, "Did you mean 'max-changes'"),
        ("max-changes", ["1.5"], {}, "Give a whole number or none"),
        ("max-changes", ["lowest"], {}, "does not suit"),
        ("max-changes", [1, -1], {}, "out of range"),
        ("max-changes", [], {}, "is empty"),
        ("max-changes", None, {"max_changes": 2}, "is what the sweep varies"),
        ("max-changes", None, {"keep_metrics": True}, "nothing to sweep"),
        ("failure-weight", [2], {}, "out of range"),
        ("max-delay", None, {}, "Fill in delay_ms"),
    ],
)
def test_bad_sweeps_are_refused(over, values, options, message):
    with pytest.raises(InputError, match=message):
        sweep(build([("a", "b", 10, 1)], {("a", "b"): 1}), over, values, Options(**options))


def test_ctrl_c_keeps_the_points_that_are_finished(monkeypatch):
    def pressed_at_two(network, options, progress):
        if options.max_changes == 2:
            raise KeyboardInterrupt
        return optimize(network, options, progress)

    monkeypatch.setattr("igptune.studies.sweep.optimize", pressed_at_two)
    found = sweep(random_network(2), "max-changes", [1, 2, 3], Options(**QUICK))
    assert found.interrupted
    assert [point.value for point in found.points] == [1]


def test_ctrl_c_during_the_check_of_a_point_ends_the_sweep(monkeypatch):
    def pressed(*_):
        signal.raise_signal(signal.SIGINT)
        return {}

    monkeypatch.setattr("igptune.planner.optimization.gains", pressed)
    found = sweep(random_network(2), "max-changes", [1, 2], Options(**QUICK))
    assert found.interrupted and not found.points


def test_a_cluster_gives_the_same_points():
    from distributed import LocalCluster

    def points(scheduler):
        options = Options(scheduler=scheduler, **QUICK)
        return sweep(random_network(2), "max-changes", [1, 2, 3], options).to_json()["points"]

    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **where) as cluster:
        assert points(cluster.scheduler_address) == points(None)
        assert all(worker.state.executed_count for worker in cluster.workers.values())


def test_the_command_writes_the_table_and_the_plans(igptune, tmp_path):
    files = "-o", tmp_path / "sweep.csv", "--plans", tmp_path
    options = "--over", "max-changes", "--values", "1,none", "--iterations", 300, "--jobs", 1
    done = igptune("sweep", "inventory/small", *options, *files, "--grow", "5%", "--json")
    points = json.loads(done.stdout)["points"]
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert [row["max-changes"] for row in rows] == ["1", ""]
    for row, point in zip(rows, points, strict=True):
        path = tmp_path / f"max-changes-{row['max-changes'] or 'none'}.json"
        plan = read_plan(path, read_network("inventory/small"))
        assert plan.options["what_if"]["changes"] == ["--grow 5%"]
        assert float(row["worst_utilization"]) == point["worst_utilization"]
        assert plan.result["worst_utilization"] == point["worst_utilization"]


def test_a_sweep_that_meets_nothing_fails(igptune):
    done = igptune("sweep", "inventory/small", "--over", "max-delay", "--values", "1", expect=1)
    assert "not met" in done.stdout
