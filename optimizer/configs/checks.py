"""What routers would refuse, or accept and then not do."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product

from ..errors import InputError, Mistake
from ..model import Host, Igp, Lsp, Network, Plan, TeLink
from ..model.exits import lsps_to_exits
from ..model.mistakes import listed, quote
from ..model.network import MAX_NARROW_METRIC
from ..platforms import platform_named
from ..platforms.rsvp import IgpShare, Tunnel

log = logging.getLogger(__name__)


def check_igp(igp: Igp) -> None:
    """Refuse a process or area that would not be one word in a config."""
    for key, value in (("process", igp.process), ("area", igp.area)):
        if not re.fullmatch(r"\w[\w.-]{0,39}", value, re.ASCII):
            fix = "Use up to 40 letters, digits, dots, hyphens and underscores"
            raise InputError(Mistake(f"{key} {value!r} cannot go in a config", fix, "network.yaml"))


def warn_of_clipping(igp: Igp, highest: Sequence[tuple[Host, int]]) -> None:
    """Warn where a router is given a wide metric, and the files do not say that it sends them."""
    at_risk = {
        host.router.name: advice
        for host, metric in highest
        if metric > MAX_NARROW_METRIC
        and (advice := platform_named(host.platform).narrow_by_default)
    }
    if at_risk and igp.protocol == "isis" and igp.metric_style is None:
        log.warning(
            "%s get IS-IS metrics above 63. %s. Check the routers, then put metric_style in "
            "network.yaml",
            listed(at_risk),
            ", and ".join(dict.fromkeys(at_risk.values())),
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
            title = network.router(kinds[False]).capabilities.title
            problem = (
                f"{who} needs RSVP on {quote(kinds[True])}, but also touches "
                f"{quote(kinds[False])}, and {title} cannot signal RSVP"
            )
            mistakes.append(
                Mistake(problem, f"Keep a tunnel to {title} routers, or away from them")
            )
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
    mistakes += [Mistake(*clash) for clash in lsps_to_exits(network, plan)]
    if mistakes:
        raise InputError(dict.fromkeys(mistakes))


def check_numbers(host: Host, before: list[Tunnel], after: list[Tunnel]) -> None:
    """An old and a new tunnel run side by side for a while, so each needs its own number."""
    if interface := platform_named(host.platform).numbered_tunnel:
        for old, new in product(before, after):
            if (old.number == new.number) != (old.name == new.name):
                problem = f"{new.name} clashes with {old.name} over {interface.format(old.number)}"
                fix = "Rename it in the new plan"
                raise InputError(Mistake(f"{host.hostname}: {problem}", fix))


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
