"""LSPs and policies as the annealer holds them, against the reference model."""

import random
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import Lan, Link, Plan, Traffic, scenarios_for
from igptune.model.checks import check_plan
from igptune.search.annealing.cooling import Cooling
from igptune.search.annealing.step_stages import stage_at
from igptune.search.case_tables import CaseTables
from igptune.search.evaluator import Evaluator
from igptune.search.kernels.anneal import anneal
from igptune.search.kernels.state import measure_delays
from igptune.search.problem import Constraints, Problem, Setting
from igptune.search.solution import Case
from igptune.search.space import Space
from tests import reference
from tests.networks import meshed_network, with_links, with_random_exits
from tests.reference import Reference


def any_network(seed):
    network = meshed_network(seed, size=7)
    if seed % 2:
        routers = (replace(r, overload=r.name == "r3") for r in network.routers)
        lan = (Link(f"{name}-lan", name, "lan", 200, 200, 5, 0) for name in ("r0", "r2", "r5"))
        links = (*with_links(network, L2={"status": "down"}).links, *lan)
        network = replace(network, routers=tuple(routers), links=links, lans=(Lan("lan"),))
    links = (
        replace(link, delay_ms=random.Random(link.name).randint(1, 9)) for link in network.links
    )
    day = network.traffic.rates[0]
    traffic = Traffic(np.array([day, day.T]), ("day", "night"))
    network = replace(network, links=tuple(links), traffic=traffic)
    return with_random_exits(network, seed) if seed % 3 == 0 else network


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["lsps", "policies"])
def test_after_thousands_of_moves_loads_and_delays_are_those_of_the_plan(seed, kind):
    network = any_network(seed)
    scenarios = scenarios_for(network, "links,routers" + ",exits" * bool(network.exits))
    start = Setting.of(network, Plan())
    problem = Problem(network, scenarios, Constraints(1, 9, steering=kind, max_steered=8), start)
    evaluator, space = Evaluator(problem), Space(problem, start)
    cases = [Case(scenario, period, 0) for scenario in range(len(scenarios)) for period in (0, 1)]
    tables = CaseTables(evaluator, space, len(cases))
    state = tables.load(space.values(start), cases, merge=True)
    hot = stage_at(evaluator, Cooling("anneal"), 0, 1.0, 1e3, 100, False)._replace(
        temperature=0.05, tunnel_price=0.0, steering_share=0.6, moves=4000, work=2**50
    )
    anneal(
        state, hot, np.array([seed], np.uint64), state.move.values.copy(), np.zeros(len(scenarios))
    )

    setting = space.setting(state.move.values)
    plan = setting.plan(network)
    check_plan(network, plan)
    assert len(getattr(plan, kind)) > 1
    assert plan.metrics
    assert space.setting(space.values(setting)).steered == setting.steered
    expected = reference.utilization(network, plan, scenarios)
    for loaded in (state, tables.load(state.move.values, cases, merge=True)):
        live = ~problem.today.drained
        assert loaded.cases.used[0][:, live] == pytest.approx(expected[:, live], abs=1e-9)

    measure_delays(loaded)
    for (source, target), delays in Reference(network, plan).delays().items():
        assert loaded.limits.found[:, target, source] == pytest.approx(delays)
