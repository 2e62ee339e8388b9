"""Reading a router before anything changes: reasons to refuse, and its edits fitted to it."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Interface

from ..configs import Edit
from ..errors import CheckFailedError
from ..model import Host, Port
from ..model.mistakes import listed
from ..model.network import MAX_NARROW_METRIC
from ..platforms.device import Device, Lines
from ..platforms.statements import Statement, blocks, within
from .journal import Change

log = logging.getLogger(__name__)

_Addresses = dict[str, list[IPv4Interface]]
_PULL = "Run igptune pull, and check or redo the plan"


@dataclass(frozen=True)
class Expectation:
    """What a push wants of one router.

    `metrics` are those before the push, by direction, and `tunnels` the names of those before and
    after it. `invented` names the kinds of invented value that the push relies on.
    """

    host: Host
    edits: Sequence[Edit]
    metrics: Sequence[int]
    tunnels: Collection[str]
    needs: str
    invented: Sequence[str]
    trust_needs: bool


def inspect(device: Device, expected: Expectation) -> list[Change]:
    """The changes that the router still needs, or CheckFailedError with every reason to refuse."""
    host = expected.host
    if reason := device.busy():
        raise CheckFailedError(f"{reason}. Try again when that is over")
    device.read()
    running = device.addresses()
    problems = list(_wrong_ports(expected, running))
    if not problems:
        problems += _drift(device, expected, running)
        problems += _unable(device, expected)
    changes = [_fitted(device, edit, problems) for edit in expected.edits if not problems]
    if problems:
        raise CheckFailedError("\n".join(problems))
    for advice in device.advice():
        log.warning("%s: %s", host.router.name, advice)
    return [change for change in changes if device.missing(change.do)]


def _wrong_ports(expected: Expectation, running: _Addresses) -> Iterator[str]:
    """Whether this is the router, and these the interfaces, that the files describe.

    Invented values pass only on a router that was built from them, as in a lab.
    """
    host = expected.host

    def found(port: Port) -> bool:
        return port.address in running.get(port.name, ())

    kinds = expected.invented
    has_loopback = any(a.ip == host.loopback for addresses in running.values() for a in addresses)
    if kinds and not (has_loopback and all(map(found, host.ports))):
        yield f"the push uses invented {listed(kinds)}. Run igptune pull to read the real ones"
    elif not host.invented_loopback and not has_loopback:
        yield f"it does not have the loopback {host.loopback}. Is this the right router?"
    else:
        for port in host.ports:
            if not (port.invented_name or port.invented_address or found(port)):
                yield f"{port.name} does not have the address {port.address}. {_PULL}"


def _drift(device: Device, expected: Expectation, running: _Addresses) -> Iterator[str]:
    """Where the router is not as the plan and its order assume."""
    host = expected.host
    planned = {port: new for edit in expected.edits for port, _, new in edit.metrics}
    ports = [
        port
        for port in host.ports
        if port in planned
        or (
            port.direction.link.status == "up"
            and (not port.invented_name or port.address in running.get(port.name, ()))
        )
    ]
    for port in ports:
        metric, was = device.metric(port.name), expected.metrics[port.direction.index]
        if metric is None:
            igp = device.igp
            where = f"area {igp.area}" if igp.protocol == "ospf" else "IS-IS"
            yield f"{port.name} is not set up in {where}, process {igp.process}. Check network.yaml"
        elif metric not in (was, planned.get(port)):
            yield f"{port.name} ({port.description}) has metric {metric}, not {was}. {_PULL}"
    if device.overloaded() != host.router.overload:
        yield f"it is {'not ' * host.router.overload}overloaded, unlike in routers.csv. {_PULL}"
    if strays := [name for name in device.tunnel_names() if name not in expected.tunnels]:
        fix = "Give that plan as --previous, or roll it back"
        yield f"it has tunnels of another plan: {listed(strays, 3)}. {fix}"
    if expected.edits:
        up = {entry.split()[-1] for entry in device.neighbours(port.name for port in host.ports)}
        silent = [p.name for p in ports if p.name not in up and p.direction.link.status == "up"]
        if silent:
            fix = "If that is known, set the link's status to down, and check the plan"
            yield f"there is no IGP neighbour on {listed(silent)}. {fix}"


def _unable(device: Device, expected: Expectation) -> Iterator[str]:
    """What the router would accept and then not do."""
    highest = max((edit.highest_metric for edit in expected.edits), default=0)
    if device.igp.protocol == "isis" and highest > MAX_NARROW_METRIC and not device.wide_metrics():
        fix = "Turn on wide metrics, or optimize with --max-metric 63"
        yield f"it advertises narrow metrics, which would clip {highest} to 63. {fix}"
    if not expected.trust_needs and (lacking := device.lacks(expected.needs)):
        fix = "Add the lines of its .needs file from igptune render, or give --trust-needs"
        yield f"its tunnels need: {listed(lacking, 3)}. {fix}"
    yield from {obstacle for edit in expected.edits if (obstacle := device.obstacle(edit.do))}


def _fitted(device: Device, edit: Edit, problems: list[str]) -> Change:
    """An edit with an inverse that brings back exactly what the router has now."""
    do, undo = (replace(x, config=device.spelled(x.config)) for x in (edit.do, edit.undo))
    if device.missing(do):
        kept = [b for b in blocks(undo.config) if not _removes_their_own(device, b, do, problems)]
        shell = [
            x for x in undo.shell.splitlines(keepends=True) if device.done(x[:-1]) is not False
        ]
        undo = Lines(_unsetting(device, "".join(kept), do), "".join(shell))
    return Change(
        edit.host.router.name,
        edit.host.platform,
        edit.stage,
        do,
        undo,
        [(port.name, old, new) for port, old, new in edit.metrics],
        [(tunnel.name, tunnel.number) for tunnel in edit.tunnels if edit.stage == "build"],
        [port.name for port in edit.host.ports],
    )


def _removes_their_own(device: Device, block: str, do: Lines, problems: list[str]) -> bool:
    """Whether a block of the inverse would remove something that the router already has."""
    added = [statement.path for statement in device.parse(do.config) if statement.wanted]
    for statement in device.parse(block):
        if not statement.wanted and (present := device.config.under(statement.path)):
            paths = [f"{statement.path} {rest}".strip() for rest in present]
            if not all(any(within(mine, path) for mine in added) for path in paths):
                problems.append(f"it already has another {statement.path}. Rename the tunnel")
            return True
    return False


def _unsetting(device: Device, undo: str, do: Lines) -> str:
    """The inverse, removing rather than setting each metric that the router leaves to a default."""

    def metrics(text: str) -> dict[str, Statement]:
        found = ((s, device.metric_statement.fullmatch(s.path)) for s in device.parse(text))
        return {match["interface"]: s for s, match in found if match and s.wanted}

    lines, sent, new = undo.splitlines(), do.config.splitlines(), metrics(do.config)
    for interface, old in metrics(undo).items():
        if interface in new and not any(device.config.has(s.path) for s in (old, new[interface])):
            lines[old.line] = device.negation(sent[new[interface].line]) or lines[old.line]
    return "".join(line + "\n" for line in lines)
