"""The command that runs all benchmarks. The figures themselves are never tested."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import run_all

from igptune import write_network
from tests.lab.support import eventually
from tests.networks import build, meshed_network

ROOT = Path(__file__).parents[1]


def test_it_runs_each_script_that_the_manual_has_figures_from():
    manual = (ROOT / "docs/internals/benchmarks.md").read_text()
    cited = set(re.findall(r"`(\w+\.py)", manual)) - {"run_all.py", "isps.py", "meshes.py"}
    assert {line.split()[0] for line in run_all.RUNS.values()} == cited
    assert cited <= {path.name for path in (ROOT / "benchmarks").iterdir()}


@pytest.fixture
def bill(monkeypatch, tmp_path):
    """One run, in a folder whose name has a space."""
    monkeypatch.setitem(run_all.RUNS, "bill", "purchases.py NETWORKS pair --seeds 1")
    return lambda: run_all.run("bill", tmp_path / "my networks", tmp_path)


def test_a_failed_run_leaves_no_table_and_a_finished_one_is_not_repeated(bill, tmp_path):
    table, pair = tmp_path / "bill.md", tmp_path / "my networks/pair"
    assert not bill()
    assert not table.exists()
    assert str(pair) in (tmp_path / "bill.log").read_text()

    # 40% more than 1 Gbit/s is under 80% of two such links.
    write_network(build([("A", "B", 1000, 1)], {("A", "B"): 1000}), pair)
    assert bill()
    assert table.read_text().endswith("| pair | 1 | 1 (1) | 1 |\n")

    table.write_text("kept")
    assert bill()
    assert table.read_text() == "kept"


def test_ctrl_c_ends_the_run_and_leaves_no_table(tmp_path):
    write_network(meshed_network(0, 30), tmp_path / "cost266")
    line = [sys.executable, run_all.__file__, tmp_path, tmp_path, "cost266-lowest"]
    partial = tmp_path / "cost266-lowest.partial"
    with subprocess.Popen(line, start_new_session=True, stdout=subprocess.PIPE) as runner:
        eventually(lambda: partial.exists() and partial.read_text())
        os.killpg(runner.pid, signal.SIGINT)
        assert runner.wait(60) == 130
    assert not partial.with_suffix(".md").exists()
