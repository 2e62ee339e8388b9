"""What routers would refuse, or accept and then not do."""

import logging
import re
from collections import Counter
from collections.abc import Sequence

from ..errors import InputError, Mistake
from ..model import Igp, Lsp, Network, Plan, TeLink
from ..model.mistakes import listed, quote
from ..model.network import MAX_NARROW_METRIC
from .addressing import Host
from .igp_shares import IgpShare

log = logging.getLogger(__name__)

# FRR starts with wide IS-IS metrics. These start with narrow ones.
NARROW_BY_DEFAULT = ("junos", "iosxr")


def check_igp(igp: Igp) -> None:
    """Refuse a process or area that would not be one word in a config."""
    for key, value in (("process", igp.process), ("area", igp.area)):
        if not re.fullmatch(r"\w[\w.-]{0,39}", value, re.ASCII):
            fix = "Use up to 40 letters, digits, dots, hyphens and underscores"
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


def check_tunnels(network: Network, plan: Plan) -> None:
    """Refuse tunnels that routers could not signal. The plan has its IGP shares as LSPs."""
    mistakes = []
    planned: tuple[TeLink | Lsp, ...] = (*plan.te_links, *plan.lsps)
    for entry in planned:
        path = network.walk(entry.source, entry.links)
        names = [entry.source, *(d.target for d in path if d.target in network.router_index)]
        kinds = {network.router(name).capabilities.has_rsvp: name for name in reversed(names)}
        who = f"{'TE link' if isinstance(entry, TeLink) else 'LSP'} {quote(entry.name)}"
        if isinstance(entry, IgpShare):
            who = f"the IGP's share from {quote(entry.source)} to {quote(entry.target)}"
        if len(kinds) == 2:
            problem = (
                f"{who} needs RSVP on {quote(kinds[True])}, but also touches "
                f"{quote(kinds[False])}, and FRR cannot signal RSVP"
            )
            mistakes.append(Mistake(problem, "Keep a tunnel to FRR routers, or away from them"))
        elif True in kinds and (down := [d.link.name for d in path if d.link.status == "down"]):
            problem = f"{who} cannot be signalled over {quote(down[0])}, which is down"
            mistakes.append(Mistake(problem, "Choose another path"))
    for (source, target), count in Counter((lsp.source, lsp.target) for lsp in plan.lsps).items():
        router = network.router(source)
        width = router.ecmp_width or router.capabilities.ecmp_width
        if router.capabilities.has_rsvp and count > width:
            problem = (
                f"{quote(source)} would split its traffic for {quote(target)} over {count} "
                f"tunnels, the IGP's share included, but its ECMP width is {width}"
            )
            mistakes.append(Mistake(problem, "Use fewer LSPs, or raise ecmp_width in routers.csv"))
    if mistakes:
        raise InputError(dict.fromkeys(mistakes))


def warn_of_ties(network: Network, plan: Plan) -> None:
    """Warn of ties that a router may not split as the model does, with no failure."""
    from ..routing import Routing
    from ..routing.topology import Topology

    topology = Topology(network, plan.te_links)
    if not len(topology.tie_rules.routers):
        return
    targets: dict[tuple[str, str], list[str]] = {}
    for tie in Routing(network, plan, topology).state().ambiguities():
        targets.setdefault((tie.router, tie.reason), []).append(tie.target)
    for (router, reason), names in targets.items():
        log.warning("%s to %s: %s. Check the split on the router", router, listed(names), reason)
