"""Tunnels on FRR."""

from ..errors import InputError
from ..model import Network, Plan
from .addressing import Addressing


def frr_tunnels(network: Network, plan: Plan, addressing: Addressing) -> dict[str, object]:
    """Each router's part in the tunnels, by router name."""
    if plan.te_links or plan.lsps:
        raise InputError("FRR cannot signal RSVP. Render this plan with --platform junos or iosxr")
    return {}
