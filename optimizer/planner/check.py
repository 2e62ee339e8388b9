"""The one check of a finished plan: as it is written, against every constraint."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import CheckFailedError
from ..model import NORMAL, Floats, Network, Plan, TeLink
from ..model.mistakes import quote
from ..model.network import way as named
from ..model.steerable import steerable
from ..routing import Routing
from ..routing.topology import Topology
from ..search.problem import Constraints, Problem
from ..search.space import changeable
from ..traffic.exits import usual_matrices
from ..traffic.today import ROUNDING
from .evaluation import Evaluation

_LISTED = 10  # pairs or ties in a message
_TUNNELS, _POLICIES = "the tunnels' limits", "the policies' limits"
_NOT_MET = "was not met; allow more time, changes or delay. In the best plan found"


class Breach(NamedTuple):
    """A broken constraint: its name in a word or two, and what to tell the operator."""

    limit: str
    text: str


def metric_breaches(
    network: Network, limits: Constraints, plan: Plan, ranges: bool = True
) -> Iterator[Breach]:
    """Metrics that may not change; and if asked, those out of range or asymmetric."""
    metrics, (low, high) = plan.metrics_in(network), limits.ranges(network)
    changed = [d.index for d in network.directions if metrics[d.index] != d.metric]
    groups = changeable(network, replace(limits, keep_metrics=False))
    free = {direction for group in groups for direction in group}
    for way in (network.directions[d] for d in changed if d not in free):
        why = "fixed" if way.link.fixed else "down" if way.link.status == "down" else "drained"
        text = f"link {quote(way.link.name)} from {quote(way.source)} changes, though it is {why}"
        yield Breach(f"a {why} link", text)
    if not ranges:
        return
    if limits.max_changes is not None or limits.keep_metrics:
        groups = [group for group in groups if not set(changed).isdisjoint(group)]
    for group in groups:
        for way in (network.directions[d] for d in group if not low[d] <= metrics[d] <= high[d]):
            yield Breach(
                "the metric range",
                f"link {quote(way.link.name)} from {quote(way.source)} has {metrics[way.index]}, "
                f"where the limits allow {low[way.index]} to {high[way.index]}",
            )
        if metrics[group[0]] != metrics[group[-1]]:
            name = network.directions[group[0]].link.name
            yield Breach("--symmetric", f"link {quote(name)} is not symmetric")


def path_breaches(network: Network, limits: Constraints, plan: Plan) -> Iterator[Breach]:
    """Tunnels that run where traffic is to stay away, and TE links whose metric is out of range."""
    for tunnel in plan.tunnels:
        who = f"{'TE link' if isinstance(tunnel, TeLink) else 'LSP'} {quote(tunnel.name)}"
        path = network.walk(tunnel.source, tunnel.links)
        for way in (way for way in path if way.drained):
            yield Breach(_TUNNELS, f"{who} runs over the drained link {quote(way.link.name)}")
        for router in (
            network.router(d.source) for d in path[1:] if d.source in network.router_index
        ):
            if router.overload or router.role == "edge":
                kind = "overloaded" if router.overload else "edge"
                yield Breach(_TUNNELS, f"{who} runs through the {kind} router {quote(router.name)}")
        if (
            isinstance(tunnel, TeLink)
            and not limits.min_metric <= tunnel.metric <= limits.max_metric
        ):
            allowed = f"{limits.min_metric} to {limits.max_metric}"
            text = f"{who} has metric {tunnel.metric}, where the limits allow {allowed}"
            yield Breach(_TUNNELS, text)


def _policy_breaches(network: Network, plan: Plan) -> Iterator[Breach]:
    rules, index = steerable(network, "policies"), network.router_index
    pairs = Counter((policy.source, policy.target) for policy in plan.policies)
    for policy in plan.policies:
        source, who = index[policy.source], f"policy {quote(policy.name)}"
        if not rules.pairs[source, index[policy.target]]:
            yield Breach(_POLICIES, f"{who} is for a pair that may not be steered")
        if len(policy.via) > 1 or pairs[policy.source, policy.target] > 1:
            yield Breach(_POLICIES, f"the pair of {who} has several waypoints")
        if not rules.passes[index[policy.via[0]]]:
            yield Breach(_POLICIES, f"the waypoint of {who} is overloaded or an edge router")
        if policy.share < 1 and not rules.splits[source]:
            yield Breach(_POLICIES, f"{who} splits a demand, which its head end cannot")


def _slowest(network: Network, delay: Floats, cap: float) -> str:
    """The pairs over the cap, slowest first."""
    over = np.argwhere(network.traffic.pairs & (delay > cap))
    over = over[np.argsort(-delay[tuple(over.T)], kind="stable")]
    names = list(network.end_index)
    lines = [f"  {names[s]} > {names[t]}: {delay[s, t]:.2f} ms" for s, t in over[:_LISTED]]
    if len(over) > _LISTED:
        lines.append(f"  and {len(over) - _LISTED} more")
    return "\n".join(lines)


def delay_breaches(
    routing: Routing, limits: Constraints, how: str, margin: float
) -> Iterator[Breach]:
    """Against the caps on each path and on the mean, each times `margin`."""
    network = routing.network
    mean, longest = routing.state().delays()
    pairs = network.traffic.pairs & ~np.isnan(mean)
    if limits.max_delay and (longest[pairs] > limits.max_delay * margin).any():
        yield Breach(
            "--max-delay",
            f"--max-delay {limits.max_delay:g} {how}, these pairs take longer:\n"
            + _slowest(network, longest, limits.max_delay * margin),
        )
    if limits.mean_delay and pairs.any() and mean[pairs].mean() > limits.mean_delay * margin:
        yield Breach(
            "--mean-delay",
            f"--mean-delay {limits.mean_delay:g} {how}, the mean is {mean[pairs].mean():.2f} ms. "
            "These pairs are above the limit:\n" + _slowest(network, mean, limits.mean_delay),
        )


def _written_breaches(problem: Problem, plan: Plan) -> Iterator[Breach]:
    network, limits = problem.network, problem.constraints
    found = "no plan was found within the limits. In the best one, "
    if limits.keep_metrics and plan.metrics_in(network) != problem.start.metrics.tolist():
        yield Breach("--keep-metrics", f"{found}a metric differs from the start's")
    for limit, text in (
        *metric_breaches(network, limits, plan),
        *path_breaches(network, limits, plan),
        *(_policy_breaches(network, plan) if plan.policies else ()),
    ):
        yield Breach(limit, found + text)
    if limits.max_changes is not None and len(plan.metrics) > limits.max_changes:
        yield Breach("--max-changes", f"{found}{len(plan.metrics)} metrics change")


def _delay_limit_breaches(problem: Problem, routing: Routing) -> Iterator[Breach]:
    limits = problem.constraints
    if limits.max_delay or limits.mean_delay:
        yield from delay_breaches(routing, limits, _NOT_MET, 1 + 2 * ROUNDING)
    if limits.max_added_delay is not None:
        added, cap = problem.today.added_delay(routing), limits.max_added_delay + 2 * ROUNDING
        if added.max() > cap:
            text = (
                f"--max-added-delay {limits.max_added_delay:g} {_NOT_MET}, these pairs slow more:\n"
            )
            yield Breach("--max-added-delay", text + _slowest(problem.network, added, cap))


def _traffic_breaches(problem: Problem, evaluation: Evaluation) -> Iterator[Breach]:
    network, scenarios, today = problem.network, problem.scenarios, problem.today
    routing = evaluation.routing
    for row in np.flatnonzero(today.added_crossings(routing))[:1]:
        yield Breach(
            "the limit on drained links",
            "no plan was found that keeps traffic off the drained links: in the best one "
            f"({scenarios[row].label}), the way around costs as much as their metric. "
            "Lower --min-metric, loosen other limits, or set their status to down",
        )
    for number, load in enumerate(
        evaluation.loads_of(today.matrices) if today.edge_routers else ()
    ):
        added = today.added_transit(number, load)
        if added.any():
            row, edge = np.unravel_index(added.argmax(), added.shape)
            name = network.routers[today.edge_routers[edge]].name
            yield Breach(
                "the limit on edge routers' transit",
                "no plan was found that adds no transit to edge routers: in the best one "
                f"({scenarios[row].label}), {name} carries "
                f"{added[row, edge]:.6g} Mbit/s more. Loosen other limits, or set its role to core",
            )


def _exit_breaches(problem: Problem, routing: Routing) -> Iterator[Breach]:
    if (limit := problem.constraints.max_exit_shift) is None:
        return
    today = problem.today
    for number, matrix in enumerate(usual_matrices(problem.network)):
        shift = today.exit_shift(number, routing.loads([NORMAL], matrix).load[0])
        if shift > limit + 2 * ROUNDING * today.exit_traffic:
            yield Breach(
                "--max-exit-shift",
                f"no plan was found that moves at most {limit:.6g} Mbit/s to other exits: the best "
                f"one moves {shift:.6g}. Raise --max-exit-shift, or loosen other limits",
            )


def _ceiling_breaches(problem: Problem, plan: Plan) -> Iterator[Breach]:
    for ceiling in problem.ceilings:
        over = ceiling.excess(Routing(ceiling.network, replace(plan, drains=())))
        if over.any():
            when = "during the work" if ceiling.drained else "before the drain"
            yield Breach(
                f"the limit on load {when}",
                f"no plan was found whose changes are safe {when}: in the best one, "
                f"{named(ceiling.network.all_directions[over.argmax()])} then reaches "
                f"{ceiling.level + over.max():.1%}. "
                "Loosen other limits, or give a --target that high",
            )


def _tie_breaches(problem: Problem, routing: Routing) -> Iterator[Breach]:
    network, scenarios, plan = problem.network, problem.scenarios, routing.plan
    if plan.te_links and problem.constraints.tunnel_ties:
        routing = Routing(network, plan, Topology(network, plan.te_links, tunnel_ties=True))
    for row in np.flatnonzero(routing.ambiguous_ties(scenarios))[:1]:
        ties = routing.state(scenarios[row]).ambiguities()[:_LISTED]
        yield Breach(
            "the limit on ECMP ties",
            "no plan was found in which every router can split traffic as planned. Set ecmp_width "
            "in routers.csv, or allow more time or changes. In the best plan found "
            f"({scenarios[row].label}):\n"
            + "\n".join(f"  {tie.router} > {tie.target}: {tie.reason}" for tie in ties),
        )


def breaches(problem: Problem, evaluation: Evaluation) -> Iterator[Breach]:
    """Every constraint that the evaluated plan breaks, the cheapest to find first."""
    yield from _written_breaches(problem, evaluation.plan)
    yield from _delay_limit_breaches(problem, evaluation.routing)
    yield from _exit_breaches(problem, evaluation.routing)
    yield from _ceiling_breaches(problem, evaluation.plan)
    yield from _traffic_breaches(problem, evaluation)
    yield from _tie_breaches(problem, evaluation.routing)


def is_allowed(problem: Problem, evaluation: Evaluation) -> bool:
    """Whether the evaluated plan breaks no constraint."""
    return next(breaches(problem, evaluation), None) is None


def check_met(problem: Problem, evaluation: Evaluation) -> None:
    """Raise CheckFailedError if the evaluated plan breaks a constraint."""
    for breach in breaches(problem, evaluation):
        raise CheckFailedError(breach.text)
