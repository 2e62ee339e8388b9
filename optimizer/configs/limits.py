"""What routers would refuse, or accept and then not do."""

import logging
import re
from collections.abc import Iterable, Sequence

from ..errors import InputError, Mistake
from ..model import Igp
from ..model.network import MAX_NARROW_METRIC
from .addressing import Host

log = logging.getLogger(__name__)

# FRR starts with wide IS-IS metrics. These start with narrow ones.
NARROW_BY_DEFAULT = ("junos", "iosxr")


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for a message, cut short where there are many."""
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more


def check_igp(igp: Igp) -> None:
    """Refuse a process or area that would not be one word in a config."""
    for key, value in (("process", igp.process), ("area", igp.area)):
        if not re.fullmatch(r"\w[\w.-]{0,35}", value, re.ASCII):
            fix = "Use up to 36 letters, digits, dots, hyphens and underscores"
            raise InputError(Mistake(f"{key} {value!r} cannot go in a config", fix, "network.yaml"))


def warn_of_clipping(igp: Igp, highest: Sequence[tuple[Host, int]]) -> None:
    """Warn where a router is given a wide metric, and the files do not say that it sends them."""
    at_risk = [
        host.router.name
        for host, metric in highest
        if host.platform in NARROW_BY_DEFAULT and metric > MAX_NARROW_METRIC
    ]
    if at_risk and igp.protocol == "isis" and igp.metric_style is None:
        log.warning(
            "%s get IS-IS metrics above 63. Junos advertises them as 63 without wide-metrics-only, "
            "and IOS-XR needs metric-style wide. Check the routers, then put metric_style in "
            "network.yaml",
            listed(at_risk),
        )
