"""The loads of a plan without each of its policies, for hundreds of them.

A policy changes no route, so taking it away only moves its own traffic from its legs to the IGP's
paths. That is added to the plan's loads, period by period, instead of routing everything again.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ..model import Floats, Ints, Policy
from ..routing import State
from ..search.jobs.clock import Clock
from .evaluation import Evaluation


def loads_without_each(after: Evaluation, clock: Clock) -> Iterator[tuple[Policy, Floats]]:
    """Like `Evaluation.load`, while the clock runs. The traffic must not be uncertain."""
    network, policies, routing = after.network, after.plan.policies, after.routing
    matrices, normal = network.traffic.rates, routing.state()
    usual = [_back_to_igp(normal, policy) for policy in policies]
    crossed = np.array([(left + taken).reshape(-1, 2).any(axis=1) for left, taken in usual])
    index = network.router_index
    heads, tails = [index[p.source] for p in policies], [index[p.target] for p in policies]
    # By scenario, period and policy, what enters; and each policy's moves where they are unusual.
    entered = np.empty((len(after.scenarios), len(matrices), len(policies)))
    moves: list[dict[int, tuple[Ints, Floats]]] = [{} for _ in policies]
    for row, scenario in enumerate(after.scenarios):
        if not clock.running:
            return
        hit = np.flatnonzero(crossed[:, list(scenario.links)].any(axis=1)).tolist()
        state = routing.state(scenario) if hit or network.exits else normal
        entered[row] = [state.entering.at_routers(matrix)[heads, tails] for matrix in matrices]
        for number in hit:
            left, taken = _back_to_igp(state, policies[number])
            where = np.flatnonzero(left != taken)
            moves[number][row] = where, (taken - left)[where]
    loads = list(after.loads_of(matrices))
    for number, (policy, (left, taken)) in enumerate(zip(policies, usual, strict=True)):
        if not clock.running:
            return
        move = np.tile(policy.share * (taken - left), (len(after.scenarios), 1))
        for row, (directions, parts) in moves[number].items():
            move[row] = 0
            move[row, directions] = policy.share * parts
        without = (load + entered[:, [at], number] * move for at, load in enumerate(loads))
        yield policy, reduce(np.maximum, without)


def _back_to_igp(state: State, policy: Policy) -> tuple[Floats, Floats]:
    """The fraction of its traffic on each direction with the policy, and without it."""
    steered = np.sum([state.leg_flow(leg) for leg in state.legs_in_use(policy)], axis=0)
    return steered, state.unit_flow(policy.source, policy.target)
