"""Fitting a rendered edit to a router's config: the least lines, and their exact inverse."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..configs import Edit
from ..platforms.device import Device, Lines, MetricEdit, OverloadEdit, OverloadLines
from ..platforms.rsvp import Tunnel
from ..platforms.session import RefusedError
from ..platforms.statements import Statement, blocks, within, without
from .in_force import InForce
from .journal import Change


def fitted(
    device: Device, edit: Edit, look: InForce, runs_ldp: bool, displaced: Sequence[str] = ()
) -> Change:
    """An edit as this router is to get it. RefusedError names what is in the way.

    `displaced` is what the router's drain took the place of, if it has one and that is known.
    """
    do, undo = (replace(x, config=device.spelled(x.config)) for x in (edit.do, edit.undo))
    do, undo, overload = _overload_apart(device, edit, do, undo, displaced)
    forth, back = (_metric_statements(device, lines.config) for lines in (do, undo))
    own_form, metrics, replaced = [], [], []
    for port, old, new in edit.metrics:
        found, sent = look.interfaces[port.name], forth[port.name]
        if found.metric != new:
            metrics.append((port.name, old, new))
        # A user's template may set a metric in some way of its own, which then stays.
        if [metric for _, metric in sent] == [new]:
            replaced.append(port.name)
            if found.metric != new:
                wanted = MetricEdit(port.name, new, sent[0][0].path, found.at_other_level)
                own_form.append(device.metric_lines(wanted))
    do, undo = (
        replace(x, config=without(x.config, [s.line for name in replaced for s, _ in found[name]]))
        for x, found in ((do, forth), (undo, back))
    )
    if device.missing(do):
        undo = _exact_inverse(device, edit, do, undo)
    own_form.append((overload.do, overload.undo))
    do = replace(do, config=do.config + "".join(lines for lines, _ in own_form))
    undo = replace(undo, config="".join(inverse for _, inverse in own_form[::-1]) + undo.config)
    if metrics and not device.missing(do):
        name, old, new = metrics[0]
        problem = f"its config already gives {name} metric {new}, yet {old} is in force"
        raise RefusedError(f"{problem}. Remove what overrides it")
    dropped = [t for t in edit.dropped if not device.tunnel_fault(t.name, t.number)]
    # This also tries the command with which a commit waits for the new ones.
    up = [x for x in (*edit.policies, *edit.dropped_policies) if not device.policy_fault(x.state)]
    return Change(
        edit.host.router.name,
        edit.host.platform,
        edit.stage,
        do,
        undo,
        metrics,
        [(tunnel.name, tunnel.number) for tunnel in edit.tunnels],
        [port.name for port in edit.host.ports],
        dropped=[(tunnel.name, tunnel.number) for tunnel in dropped],
        ldp=_ldp_peers(device, edit.tunnels, dropped, runs_ldp),
        overload=(look.overload, edit.stage == "drain") if edit.overload else None,
        displaced=list(overload.displaced),
        policies=[policy.state for policy in edit.policies],
        dropped_policies=[policy.state for policy in edit.dropped_policies if policy in up],
    )


def _overload_apart(
    device: Device, edit: Edit, do: Lines, undo: Lines, displaced: Sequence[str]
) -> tuple[Lines, Lines, OverloadLines]:
    """The lines without those that overload the router, and those in the router's own form."""
    pattern, draining = device.overload_statement, edit.stage == "drain"
    if not edit.overload or not pattern:
        return do, undo, OverloadLines()
    forth, back = (
        [s for s in device.parse(x.config) if pattern.fullmatch(s.path)] for x in (do, undo)
    )
    if not (statements := tuple(s.path for s in (forth if draining else back) if s.wanted)):
        return do, undo, OverloadLines()
    own_form = device.overload_lines(OverloadEdit(draining, statements, tuple(displaced)))
    if obstacle := device.obstacle(Lines(own_form.do)):
        raise RefusedError(obstacle)
    do, undo = (
        replace(x, config=without(x.config, [s.line for s in found]))
        for x, found in ((do, forth), (undo, back))
    )
    return do, undo, own_form


def _metric_statements(device: Device, text: str) -> dict[str, list[tuple[Statement, int]]]:
    """Those that set each interface's metric, with that metric."""
    found = defaultdict(list)
    for statement in device.parse(text):
        if statement.wanted and (match := device.metric_statement.fullmatch(statement.path)):
            found[match["interface"]].append((statement, int(match["metric"])))
    return found


def _exact_inverse(device: Device, edit: Edit, do: Lines, undo: Lines) -> Lines:
    """The inverse, which neither removes what the router has nor brings back what it has not."""
    fix = "Rename the tunnel" if edit.tunnels else "Remove it, or give its plan as --previous"
    config = "".join(b for b in blocks(undo.config) if not _removes_their_own(device, b, do, fix))
    if edit.stage == "clean":
        absent = [s.line for s in device.parse(config) if s.wanted and not device.holds(s)]
        config = without(config, absent)
    shell = (x for x in undo.shell.splitlines(keepends=True) if device.done(x[:-1]) is not False)
    return Lines(config, "".join(shell))


def _removes_their_own(device: Device, block: str, do: Lines, fix: str) -> bool:
    """Whether a block of the inverse would remove something that the router already has."""
    added = [statement.path for statement in device.parse(do.config) if statement.wanted]
    for statement in device.parse(block):
        if not statement.wanted and (present := device.config.under(statement.path)):
            paths = [f"{statement.path} {rest}".strip() for rest in present]
            if not all(any(within(mine, path) for mine in added) for path in paths):
                raise RefusedError(f"it already has another {statement.path}. {fix}")
            return True
    return False


def _ldp_peers(
    device: Device, new: tuple[Tunnel, ...], old: list[Tunnel], runs_ldp: bool
) -> dict[str, str]:
    """The peer of each TE link that is to carry LDP, or does so now.

    It also tries the commands with which a commit waits for the new tunnels.
    """
    peers = {}
    for tunnel in (*new, *old):
        if tunnel in new:
            device.tunnel_fault(tunnel.name, tunnel.number)
        if runs_ldp and tunnel.kind == "te-link":
            peer = str(tunnel.tail.loopback)
            if device.has_ldp_over(tunnel.name, tunnel.number, peer) or tunnel in new:
                peers[tunnel.name] = peer
    return peers
