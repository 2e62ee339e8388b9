"""The evaluator against other open ones, the gain from a second core, and start-up times.

    python benchmarks/speed.py NETWORKS [NAME]

See peers.py for what to install. Each peer's loads are checked against ours before it is timed.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba
import numpy as np
from peers import NetGraph, PyNtm

from igptune.formats.network.folder import read_network
from igptune.model import NORMAL, Network, Plan, scenarios_for
from igptune.planner import Options, optimize
from igptune.routing import Routing
from igptune.routing.layout import Longs
from igptune.search.case_tables import CaseTables
from igptune.search.evaluator import Evaluator
from igptune.search.kernels.objectives import Objective, score
from igptune.search.kernels.state import ASSIGNED, SearchState, reject, try_move
from igptune.search.problem import Constraints, Problem, Setting
from igptune.search.space import Space

_CHANGES = 20_000
_PYNTM_FAILURES = 5


def fastest(job: Callable[[], object], runs: int = 7) -> float:
    """The least wall time of several runs, in seconds."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


@numba.njit(_nrt=False)
def _try_each(state: SearchState, objective: Objective, variables: Longs, metrics: Longs) -> float:
    total = 0.0
    for at in range(len(variables)):
        state.move.sizes[ASSIGNED] = 1
        state.move.variable[0], state.move.value[0] = variables[at], metrics[at]
        total += try_move(state, objective, np.inf, 0.0, 0.0)
        reject(state)
    return total


def one_change(network: Network, steps: list[int]) -> float:
    """Seconds to change a random metric by one of `steps`, find the new peak, and undo it."""
    today = Setting.of(network, Plan())
    problem = Problem(network, (NORMAL,), Constraints(1, 65534), today)
    evaluator, space = Evaluator(problem), Space(problem, today)
    state = CaseTables(evaluator, space, 1).load(space.values(today), [], merge=False)
    score(evaluator.objective, state.cases.rows, state.cases.used[0], state.cases.cost[0])
    rng = np.random.default_rng(0)
    variables = rng.integers(len(space.first), size=_CHANGES)
    metrics = np.maximum(today.metrics[space.first[variables]] + rng.choice(steps, _CHANGES), 1)
    return fastest(lambda: _try_each(state, evaluator.objective, variables, metrics)) / _CHANGES


def evaluators(network: Network) -> None:
    """Print the table of evaluators."""
    scenarios, matrix = scenarios_for(network), network.traffic.nominal
    ours = Routing(network).loads(scenarios, matrix).load
    netgraph, pyntm = NetGraph(network), PyNtm(network)
    for peer in (netgraph, pyntm):
        for row in (0, 1):
            np.testing.assert_allclose(peer.loads(scenarios[row]), ours[row], rtol=1e-3, atol=1)
    whole = fastest(lambda: netgraph.loads(NORMAL), 50)
    every = fastest(lambda: [netgraph.loads(scenario) for scenario in scenarios])
    slow = fastest(lambda: [pyntm.loads(s) for s in scenarios[1 : 1 + _PYNTM_FAILURES]], 1)
    slow /= _PYNTM_FAILURES
    wide = [step for step in range(-9, 11) if step]
    rows = [
        ("One change of 1 or 2", one_change(network, [-2, -1, 1, 2]), whole, slow),
        ("One change of up to 10", one_change(network, wide), whole, slow),
        (
            f"All {len(scenarios) - 1} link failures",
            fastest(lambda: Routing(network).loads(scenarios, matrix), 200),
            every,
            slow * len(scenarios),
        ),
    ]
    print(
        f"| {network.name} | igptune | netgraph-core | Ratio | pyNTM | Ratio |\n" + "|---" * 6 + "|"
    )
    for title, mine, theirs, slowest in rows:
        print(
            f"| {title} | {1e3 * mine:.4f} ms | {1e3 * theirs:.2f} ms | {theirs / mine:,.0f} "
            f"| {slowest:.2f} s | {slowest / mine:,.0f} |"
        )


def _pace(network: Network, seconds: float, jobs: int) -> float:
    result = optimize(network, Options(time_limit=seconds, jobs=jobs, bound=False))
    return result.moves / result.seconds


def cores(network: Network, seconds: float) -> None:
    """Print the moves a second of one job, of two, and of two unrelated processes.

    The last is all that this machine's second core can give.
    """
    one, two = _pace(network, seconds, 1), _pace(network, seconds, 2)
    with ProcessPoolExecutor(2) as processes:
        apart = sum(processes.map(_pace, [network] * 2, [seconds] * 2, [1, 1]))
    print(
        f"\nMoves a second: {one:,.0f} by one job, {two:,.0f} by two ({two / one:.2f} times), "
        f"{apart:,.0f} by two separate processes ({apart / one:.2f} times)."
    )


def start_up(folder: Path) -> None:
    """Print how long whole commands take."""
    for words in (["--help"], ["evaluate", str(folder)]):
        command = [sys.executable, "-m", "igptune", *words]
        seconds = fastest(lambda c=command: subprocess.run(c, capture_output=True, check=True))
        print(f"`igptune {words[0]}`: {seconds:.2f} s.")


def main() -> None:
    """Run all three parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path)
    parser.add_argument("name", nargs="?", default="germany50")
    parser.add_argument("--seconds", type=float, default=10, help="of each search; 0 skips them")
    arguments = parser.parse_args()
    folder = arguments.networks / arguments.name
    network = read_network(folder)
    evaluators(network)
    if arguments.seconds:
        cores(network, arguments.seconds)
    start_up(folder)


if __name__ == "__main__":
    main()
