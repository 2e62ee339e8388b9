"""What follows from a network's exits without routing it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .arrays import Flags
from .mistakes import quote
from .network import Network
from .plan import Lsp, Plan, Policy
from .traffic import Traffic


def without_exits(network: Network) -> Network:
    """The routers and links alone, with no traffic if there were exits."""
    if not network.exits:
        return network
    size = len(network.routers)
    return replace(network, exits=(), traffic=Traffic(np.zeros((1, size, size))))


def between_routers(network: Network, traffic: Traffic) -> Traffic:
    """Traffic of the network `without_exits`, as that of the whole network."""
    return traffic.with_ends(len(network.routers), len(network.exit_groups), np.nan)


def may_leave_at(network: Network) -> Flags:
    """By two routers: whether traffic that enters at the first may leave by the second's exit.

    Head ends steer by BGP next hop, so an RSVP LSP or a policy between the two would take it too.
    """
    routers, pairs = len(network.routers), network.traffic.pairs
    has = np.zeros((len(pairs), routers), np.bool_)
    for each in network.exits:
        has[network.end_index[each.name], network.router_index[each.router]] = each.status != "down"
    has = has[routers:]
    sends = pairs[:routers, routers:] | has.T @ pairs[routers:, routers:]
    return np.asarray(sends @ has)


def lsps_to_exits(network: Network, plan: Plan) -> Iterator[tuple[str, str]]:
    """The problem and its fix, for each pair whose LSPs would take more than the model's do."""
    lsps = [lsp for lsp in plan.lsps if network.router(lsp.source).capabilities.has_rsvp]
    return ((x, "Remove it, or use a TE link") for x in _clashes(network, lsps, "an RSVP LSP"))


def policies_to_exits(network: Network, plan: Plan) -> Iterator[tuple[str, str]]:
    """The same for its policies."""
    fix = "Remove it, and move that traffic with metrics"
    return ((problem, fix) for problem in _clashes(network, plan.policies, "a policy"))


def _clashes(network: Network, steered: Sequence[Lsp | Policy], kind: str) -> Iterator[str]:
    if not network.exits:
        return
    index, clashes = network.router_index, may_leave_at(network)
    for source, target in dict.fromkeys((each.source, each.target) for each in steered):
        if clashes[index[source], index[target]]:
            pair = f"from {quote(source)} to {quote(target)}"
            yield f"{kind} {pair} would also take the traffic for the exit there"
