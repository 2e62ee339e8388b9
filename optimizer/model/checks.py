"""Refusing networks and plans that are not valid."""

from collections.abc import Iterable

from ..errors import InputError, Mistake
from .exit_checks import exit_flaws
from .mistakes import Mistakes
from .network import Network
from .network_checks import Flaw, network_flaws, traffic_flaws
from .plan import Plan
from .plan_checks import plan_flaws


def check_network(network: Network) -> None:
    """Raise InputError with everything that is wrong with the network."""
    _refuse([*network_flaws(network), *exit_flaws(network), *traffic_flaws(network)])


def lacks_traffic(network: Network) -> bool:
    """Whether it has no demand, and neither a box nor a hose."""
    return not network.traffic.pairs.any() and not network.traffic.uncertain


def check_traffic(network: Network, file: str | None = None) -> None:
    """Refuse a network that has no demands."""
    if lacks_traffic(network):
        fix = (
            "Add rows of source, target and rate to demands.csv, "
            "or make them with `igptune traffic generate` or `igptune traffic estimate`"
        )
        raise InputError(Mistake("the network has no traffic", fix, file))


def check_plan(network: Network, plan: Plan) -> None:
    """Raise InputError with everything that keeps the plan from applying to the network."""
    _refuse(plan_flaws(network, plan))


def _refuse(flaws: Iterable[Flaw]) -> None:
    mistakes = Mistakes()
    for flaw in flaws:
        mistakes.add(flaw.problem, flaw.fix)
    mistakes.raise_any()
