"""A real Dask scheduler on loopback that ends, dies or falls silent under a command."""

import json
import os
import sys
import time
from contextlib import closing

import pytest

from igptune.formats.network.folder import write_network
from igptune.planner import Options, optimize
from igptune.planner.optimization import problem_for
from igptune.search.jobs.cluster import Cluster
from tests.commands import run_command
from tests.networks import meshed_network

pytestmark = pytest.mark.cluster

NETWORK = meshed_network(2, size=20)
SEARCH = "--iterations", "5000", "--jobs", "2", "--no-bound"
# The command, which signals the scheduler when it first calls a certain function.
COMMAND = """
import os, select, signal, sys
from igptune.cli.main import main
from igptune.search.jobs import cluster, search

pid, sent, moment = (sys.argv.pop(1) for _ in range(3))
owner, name = {
    "before": (cluster.Cluster, "prepare"),
    "during": (search.Progress, "show_in"),
    "after": (cluster.Cluster, "close"),
}[moment]
usual = getattr(owner, name)

def signalling(*arguments):
    setattr(owner, name, usual)
    ended = os.pidfd_open(int(pid))
    os.kill(int(pid), signal.Signals[sent])
    if sent != "SIGSTOP":
        select.select([ended], [], [])
    return usual(*arguments)

setattr(owner, name, signalling)
if sent == "SIGSTOP":
    cluster.PATIENCE = 2
main()
"""


def run_and_signal(dask, folder, name, moment, verb, *words):
    address, scheduler, _ = dask
    write_network(NETWORK, folder / "net")
    python = sys.executable, "-c", COMMAND, str(scheduler.pid), name
    return run_command(
        [*python, moment, verb, "net", *SEARCH, "--scheduler", address, *words], cwd=folder
    )


def warning(address):
    return f"warning: lost the cluster at {address}; going on with this machine alone"


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("SIGKILL", "before"),
        ("SIGTERM", "during"),
        ("SIGKILL", "during"),
        ("SIGSTOP", "during"),
        ("SIGSTOP", "after"),
    ],
)
def test_it_costs_one_line_and_the_plan_is_the_same(dask, tmp_path, name, moment):
    done = run_and_signal(dask, tmp_path, name, moment, "optimize", "-o", "plan.json", "--json")
    *said, last = done.stderr.splitlines()
    assert said == ([] if moment == "after" else [warning(dask[0])])
    assert last.endswith("Wrote plan.json.")
    here = optimize(NETWORK, Options(iterations=5000, jobs=2, bound=False)).plan
    found = json.loads(done.stdout)["metrics"]
    assert [change["metric"] for change in found] == [change.metric for change in here.metrics]


def test_a_sweep_says_it_once_and_has_all_its_points(dask, tmp_path):
    words = "--over", "max-changes", "--values", "1,2,3", "--json"
    done = run_and_signal(dask, tmp_path, "SIGKILL", "during", "sweep", *words)
    assert [line for line in done.stderr.splitlines() if line[0] != "["] == [warning(dask[0])]
    assert [point["met"] for point in json.loads(done.stdout)["points"]] == [True] * 3


def test_a_round_that_is_run_again_here_ends_with_the_search(dask):
    def endless(_, stop):
        while not stop.is_set():
            time.sleep(0.01)
        return os.getpid()

    address, scheduler, _ = dask
    with closing(Cluster(problem_for(NETWORK, Options()), 1, address)) as cluster:
        assert cluster.run(endless, [()], scheduler.kill, seconds=1) == [os.getpid()]
        assert not cluster.stop.is_set()
