"""Setting what real routers do beside what the model predicts."""

import logging
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model import NORMAL, Lsp, Network, Plan, Scenario, scenarios_for
from ..model.checks import check_plan, check_traffic
from ..model.mistakes import quote
from ..platforms.frr.tunnels import watched
from ..progress import tracked
from ..routing import Routing
from ..routing.last_resort import with_last_resort
from ..traffic import WorstCase, resolve
from .backends.containerlab import Containerlab, check_measuring
from .containers.settings import Containers
from .exits import measuring_scale
from .launch import backend_named, launch
from .running import Lab, Observation
from .verdict import Trial, Verdict, WrongMetric, WrongRoute

log = logging.getLogger(__name__)


def verify(
    network: Network,
    plan: Plan | None = None,
    failures: str | Iterable[str] = "links",
    *,
    worst: int | None = None,
    uncertainty: str | None = None,
    spread: str | None = None,
    from_history: bool = False,
    periods: Sequence[str] | None = None,
    backend: str = "netns",
    configs: Path | None = None,
    image: str | None = None,
    unprivileged: bool = False,
) -> Verdict:
    """Run the plan on FRR routers through each failure, and compare them with the model.

    Each scenario gets the traffic that is worst for it. `worst` keeps only that many failures.
    `image` and `unprivileged` are for the containers of the backend `containerlab`.
    """
    check_traffic(network)
    driver = backend_named(backend, Containers(image, unprivileged))
    network, plan = resolve(network, uncertainty, spread, from_history, periods), plan or Plan()
    check_plan(network, plan)
    scenarios = scenarios_for(network, failures)
    cases = WorstCase(Routing(network, plan))
    last_resort = WorstCase(with_last_resort(cases.routing))
    if worst is not None:
        scenarios = (NORMAL, *_worst_of(scenarios[1:], worst, cases))
    _check_lans(cases.routing, scenarios)
    _check_watches(last_resort.routing, scenarios)
    if isinstance(driver, Containerlab):
        check_measuring()
    trials = []
    with launch(network, plan, driver, configs) as (lab, _):
        for number, scenario in enumerate(tracked("verifying", scenarios), 1):
            trial, seen = _try(lab, cases, last_resort, scenario)
            if scenario is NORMAL:
                wrong_metrics = _wrong_metrics(lab, seen)
            trials.append(trial)
            outcome = "as predicted" if trial.passed else "NOT as predicted"
            log.info("[%d/%d] %s: %s", number, len(scenarios), scenario.label, outcome)
        restored = _try(lab, cases, last_resort, NORMAL)[0] if len(scenarios) > 1 else None
    return Verdict(network, wrong_metrics, tuple(trials), restored)


def _worst_of(failures: Sequence[Scenario], count: int, cases: WorstCase) -> list[Scenario]:
    """The failures with the highest peaks, and among equals, those that cut off most."""
    if count < 1 or not failures:
        raise InputError("--worst picks among failures. Give it 1 or more, and --failures to pick")
    loads = cases.loads(failures)
    peaks = (loads.load / cases.routing.capacities(failures)).max(axis=1)
    return [failures[i] for i in np.lexsort((-loads.lost, -peaks.round(9)))[:count]]


def _check_lans(routing: Routing, scenarios: Sequence[Scenario]) -> None:
    """Refuse what static routes cannot follow: a failure on the far side of a LAN."""
    network = routing.network
    for lsp in routing.plan.lsps:
        for near, far in pairwise(network.walk(lsp.source, lsp.links)):
            for scenario in scenarios if far.source not in network.router_index else ():
                up = [
                    d.link.status != "down" and d.index // 2 not in scenario.links
                    for d in (near, far)
                ]
                bypassed = routing.state(scenario).legs(lsp) is not None
                if up == [True, False] and bypassed:
                    raise InputError(
                        f"LSP {quote(lsp.name)} crosses the LAN {quote(far.source)}, so without "
                        f"RSVP {quote(near.source)} cannot see that link {quote(far.link.name)} "
                        "is down. Choose --failures that leave it up"
                    )


def _check_watches(routing: Routing, scenarios: Sequence[Scenario]) -> None:
    """Refuse what a head end cannot tell from its own routes, as overload hides a way from it."""
    network, index = routing.network, routing.network.router_index
    for scenario in scenarios if routing.plan.steered else ():
        state = routing.state(scenario)
        for each in routing.plan.steered:
            stops = [index[name] for name in watched(network, each)]
            seems_up = bool(np.isfinite(state.distance[index[each.source], stops]).all())
            if seems_up != (state.legs(each) is not None and state.delivers(each)):
                who = f"{'LSP' if isinstance(each, Lsp) else 'policy'} {quote(each.name)}"
                raise InputError(
                    f"with {scenario.label}, only an overloaded router joins two routers of {who}, "
                    f"so in the lab {quote(each.source)} cannot tell whether it is up. "
                    "Choose --failures that leave another way, or take it out of the plan"
                )


def _try(
    lab: Lab, cases: WorstCase, last_resort: WorstCase, scenario: Scenario
) -> tuple[Trial, Observation]:
    """Where only a router under max-metric joins two others, OSPF is expected to take it."""
    planned, real = (np.isinf(c.routing.state(scenario).distance) for c in (cases, last_resort))
    if resorts := bool((planned != real).any()):
        cases = last_resort
    routing, matrix = cases.routing, cases.peaks([scenario], 1)[0].matrix
    capacity = routing.capacities([scenario])[0]
    lab.fail_only(scenario.links)
    seen = lab.observe(matrix, scenario)
    loads, state = routing.loads([scenario], matrix), routing.state(scenario)
    wrong = []
    for pair in product(lab.routers, lab.network.end_index):
        if pair[0] == pair[1]:
            continue
        predicted = sorted((hop.router, hop.via) for hop in state.next_hops(*pair))
        installed = sorted(seen.routes.get(pair, ()))
        if predicted != installed:
            wrong.append(WrongRoute(*pair, tuple(predicted), tuple(installed)))
    lost, offered = float(loads.lost[0]), float(matrix.sum())
    used = loads.load[0] / capacity
    magnified = capacity / measuring_scale(lab.network, capacity, matrix)
    found = seen.measurement, tuple(wrong), resorts
    return Trial(scenario, used, lost, offered, *found, capacity, magnified), seen


def _wrong_metrics(lab: Lab, seen: Observation) -> tuple[WrongMetric, ...]:
    """Metrics are compared too: a wrong one may move no route until something else fails."""
    return tuple(
        WrongMetric(circuit.name, router, port.metric, running.metric)
        for circuit in lab.circuits
        for router, port in circuit.ports.items()
        if (running := seen.views[router].interfaces.get(port.name))
        and running.neighbours
        and running.metric != port.metric
    )
