"""Reading a router before anything changes: reasons to refuse, and its edits fitted to it."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..configs import Edit
from ..configs.transition import Transition
from ..errors import CheckFailedError
from ..model import Host, Port
from ..model.mistakes import listed
from ..platforms.device import Device
from ..platforms.session import RefusedError
from ..platforms.tunnels import Tunnels
from .fitting import fitted
from .in_force import InForce, domain, in_force
from .journal import Change
from .policies import HeadEnd

log = logging.getLogger(__name__)

PULL = "Run igptune pull, and check or redo the plan"
IF_DOWN = "If that is known, set the link's status to down, and check the plan"
_NOT_BY_CONFIG = {
    "drain": "its config has the drain, but the link-state database does not show it. Try again "
    "once the IGP has converged",
    "undrain": "it is overloaded, but not by the statement of a drain. Wait for its timer after a "
    "start, or clear that by hand",
}


@dataclass(frozen=True)
class Expectation:
    """What a push wants of one router.

    `edits` are by whether the router runs LDP. `tunnels` has the names of those before and after
    the push. `part` is the router's in the plan's tunnels, which `needs` lines. `invented` names
    the kinds of invented value that the push uses. `displaced` is what the router's drain
    took the place of, if a journal says so. `head_end` has its policies.
    """

    host: Host
    edits: Mapping[bool, Sequence[Edit]]
    transition: Transition
    tunnels: Collection[str]
    part: Tunnels | None
    needs: str
    invented: Sequence[str]
    trust_needs: bool
    displaced: Sequence[str]
    head_end: HeadEnd


@dataclass(frozen=True)
class Finding:
    """A router that is fit for the push, and the changes that it still needs."""

    look: InForce
    changes: list[Change]
    runs_ldp: bool


def inspect(device: Device, expected: Expectation) -> Finding:
    """Read all that a commit would. CheckFailedError has every reason to refuse."""
    if reason := device.busy():
        raise CheckFailedError(f"{reason}. Try again when that is over")
    look = in_force(device, sids=bool(expected.head_end.new.heads))
    device.read()
    runs_ldp = bool(expected.tunnels) and device.runs_ldp()
    edits, changes = expected.edits[runs_ldp], []
    problems = list(_wrong_ports(expected, look))
    if not problems:
        problems += _drift(device, expected, edits, look)
    if not problems:
        problems += _unable(device, expected, edits, look)
    for edit in edits if not problems else ():
        try:
            change = fitted(device, edit, look, runs_ldp, expected.displaced)
            if device.missing(change.do):
                changes.append(change)
            elif edit.overload and (look.overload if edit.stage == "undrain" else not look.drained):
                problems.append(_NOT_BY_CONFIG[edit.stage])
        except RefusedError as refusal:
            problems.append(str(refusal))
    if not problems:
        problems += expected.head_end.absent(device, changes)
    if problems:
        raise CheckFailedError("\n".join(dict.fromkeys(problems)))
    for advice in device.advice():
        log.warning("%s: %s", device.name, advice)
    expected.head_end.warn(device, changes)
    if any(change.stage == "drain" for change in changes) and device.runs_rsvp():
        log.info(
            "%s runs RSVP. Before the work, see that tunnels have left what is drained: they move "
            "only when their head ends reoptimize, and not from a strict path",
            device.name,
        )
    has_sid = expected.host.router.sid is not None or look.nodes[look.node].sr.sids
    if has_sid and any(change.stage == "drain" and change.overload for change in changes):
        log.info(
            "%s has a node SID. Before the work, see that no policy has it as a waypoint: a drain "
            "does not move those",
            device.name,
        )
    return Finding(look, changes, runs_ldp)


def _wrong_ports(expected: Expectation, look: InForce) -> Iterator[str]:
    """Whether this is the router, and these the interfaces, that the files describe.

    Invented values pass only on a router that was built from them, as in a lab.
    """
    host, running = expected.host, look.addresses

    def found(port: Port) -> bool:
        return port.address in running.get(port.name, ())

    # The interface of a link that is down may be gone, with its line card.
    ports = [port for port in host.ports if port.direction.link.status != "down"]
    kinds = expected.invented
    has_loopback = any(a.ip == host.loopback for addresses in running.values() for a in addresses)
    if kinds and not (has_loopback and all(map(found, ports))):
        yield f"the push uses invented {listed(kinds)}. Run igptune pull to read the real ones"
    elif not host.invented_loopback and not has_loopback:
        yield f"it does not have the loopback {host.loopback}. Is this the right router?"
    else:
        for port in ports:
            if not (port.invented_name or port.invented_address or found(port)):
                yield f"{port.name} does not have the address {port.address}. {PULL}"


def _drift(
    device: Device, expected: Expectation, edits: Sequence[Edit], look: InForce
) -> Iterator[str]:
    """Where the router is not as the plan and its order assume."""
    host, transition = expected.host, expected.transition
    planned = {port: new for edit in edits for port, _, new in edit.metrics}
    silent = []
    for port in host.ports:
        status, was = port.direction.link.status, transition.was[port.direction.index]
        known = not port.invented_name or port.address in look.addresses.get(port.name, ())
        if port not in planned and (status == "down" or not known):
            continue
        if not (found := look.interfaces.get(port.name)):
            yield f"{port.name} is down, or not in {domain(device.igp)}. Check network.yaml"
            continue
        allowed = min(was, look.highest) if status == "drained" else was, planned.get(port)
        if (metric := look.metric(port.name)) not in allowed:
            yield f"{port.name} ({port.description}) has metric {metric}, not {was}. {PULL}"
        if status != "down" and not found.neighbours:
            silent.append(port.name)
    if silent:
        only = any(look.interfaces[name].at_other_level for name in silent)
        level = f"level {device.igp.level}" if only else "IGP"
        fix = f"The adjacency is at level {3 - device.igp.level}: check network.yaml"
        yield f"there is no {level} neighbour on {listed(silent)}. {fix if only else IF_DOWN}"
    if {look.overload, look.drained}.isdisjoint(transition.overload(host.router.name)):
        state = "drained: it advertises its highest metric" if look.max_metric else "overloaded"
        yield overload_drift(transition, host.router.name, state)
    if strays := [name for name in device.tunnel_names() if name not in expected.tunnels]:
        fix = "Give that plan as --previous, or roll it back"
        yield f"it has tunnels of another plan: {listed(strays, 3)}. {fix}"
    yield from expected.head_end.strays(device)


def overload_drift(transition: Transition, router: str, state: str = "overloaded") -> str:
    """What to say of a router that is overloaded and should not be, or the reverse."""
    if transition.network.router(router).overload:
        return f"it is not overloaded, unlike in routers.csv. {PULL}"
    if transition.before.router(router).overload:
        return "it is not overloaded, though both plans drain it. Push the previous one again"
    return f"it is {state}, unlike in routers.csv. {PULL}. In a window, give its plan as --previous"


def _unable(
    device: Device, expected: Expectation, edits: Sequence[Edit], look: InForce
) -> Iterator[str]:
    """What the router would accept and then not do, or could not show that it does."""
    highest = max((edit.highest_metric for edit in edits), default=0)
    if highest > look.highest:
        fix = "Turn on wide metrics, or optimize with --max-metric 63"
        if any(edit.stage == "drain" and edit.metrics for edit in edits):
            fix = "Turn on wide metrics, or set metric_style: narrow and redo the plan"
        yield f"it advertises narrow metrics, which would clip {highest} to 63. {fix}"
    for port, old, new in (change for edit in edits for change in edit.metrics):
        found = look.interfaces[port.name]
        # After a push that was cut short, the new metric may be on its way to the database.
        arriving = (found.metric, found.advertised) == (new, old)
        if found.neighbours and not look.advertises(port.name) and not arriving:
            yield (
                f"its link-state database does not show metric {found.metric} for {port.name} and "
                "each link beside it, so a change there cannot be proved. Try again once the IGP "
                "has converged, and LDP is in sync with it"
            )
    if not expected.trust_needs:
        if lacking := device.lacks(expected.needs):
            fix = "Add the lines of its .needs file from igptune render, or give --trust-needs"
            who = "tunnels" if expected.part else "policies"
            yield f"its {who} need: {listed(lacking, 3)}. {fix}"
        yield from device.conflicts(expected.part) if expected.part else ()
        policies = expected.head_end.new
        yield from device.policy_conflicts(policies) if policies.heads else ()
    yield from filter(None, (device.obstacle(edit.do) for edit in edits))
