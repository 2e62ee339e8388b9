"""Feeds the templates: whole configs, and the edits that lead from one plan to another."""

from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from ..errors import InputError, Mistake
from ..model import Host, Network, Plan, Port
from ..model.drains import drained
from ..model.mistakes import quote
from ..platforms import platform_named
from ..platforms.device import Lines
from ..platforms.policies import Policies, SrPolicy, by_head_end
from ..platforms.rsvp import Rsvp, Tunnel
from ..platforms.statements import blocks
from ..platforms.tunnels import Tunnels
from .addressing import assign
from .checks import check_igp, check_numbers, check_tunnels
from .igp_shares import with_igp_shares
from .policy_checks import check_change, check_policies
from .policy_lines import PolicyLines
from .templates import Templates
from .transition import DRAINING, STAGES, Stage, Transition

# Each changed port, with its old and new metric.
Metrics = tuple[tuple[Port, int, int], ...]


class _Part(NamedTuple):
    """A router's part in a plan's tunnels and policies."""

    tunnels: Tunnels | None = None
    policies: Policies = Policies()


@dataclass(frozen=True)
class Edit:
    """What one router does in one stage.

    `tunnels` are the RSVP tunnels that the edit builds, or steers into, and `dropped` those that
    it leaves, or removes. With `overload`, it drains or undrains the router itself. `policies`
    are those that it makes or alters, and `dropped_policies` those that it alters or removes.
    """

    host: Host
    stage: Stage
    do: Lines
    undo: Lines
    metrics: Metrics = ()
    tunnels: tuple[Tunnel, ...] = ()
    dropped: tuple[Tunnel, ...] = ()
    overload: bool = False
    policies: tuple[SrPolicy, ...] = ()
    dropped_policies: tuple[SrPolicy, ...] = ()

    @property
    def highest_metric(self) -> int:
        """The highest metric that the router is to advertise for what changes."""
        values = [new for _, _, new in self.metrics] + [t.metric or 0 for t in self.tunnels]
        return max(values, default=0)


class Renderer:
    """Renders for one network. `platform` replaces every router's own, in `network` too.

    With `ldp`, TE links get the lines that LDP needs to run over them. In a `lab`, whose kernel
    may have no MPLS, policies are built as tunnels.
    """

    def __init__(
        self,
        network: Network,
        platform: str | None = None,
        templates: Path | None = None,
        lab: bool = False,
        ldp: bool = True,
    ) -> None:
        check_igp(network.igp)
        self.addressing = assign(network, platform)
        self.network = with_platform(network, platform)
        self._given, self._platform, self._templates = network, platform, Templates(templates)
        self._context: dict[str, Any] = {"igp": network.igp, "lab": lab, "ldp": ldp}
        self.policy_lines = PolicyLines(self._templates, self._context)

    def full(self, plan: Plan, segment_routing: bool = False) -> dict[str, Lines]:
        """Each router's whole config, by router name, with the plan's drains in force.

        All routers run segment routing if the plan has policies, or with `segment_routing`.
        """
        self._check_policies(plan)
        if not plan.drains:
            return self._full(plan, segment_routing)
        window, network = copy(self), drained(self._given, plan.drains)
        window.addressing = assign(network, self._platform)
        window.network = with_platform(network, self._platform)
        for name, host in window.addressing.hosts.items():
            if host.router.overload != (router := self.addressing.hosts[name].router).overload:
                both = host, replace(host, router=router)
                if len({self._render(x, "full.j2", metrics=[], tunnels=None) for x in both}) == 1:
                    raise _cannot_drain(host, "full.j2 takes no notice of host.router.overload")
        return window._full(plan, segment_routing)

    def _full(self, plan: Plan, segment_routing: bool) -> dict[str, Lines]:
        values, tunnels = plan.metrics_in(self.network), self.tunnels(plan)
        if any(isinstance(part, Rsvp) for part in tunnels.values()):
            # A bypass may take any link, so all of them run RSVP.
            for name, host in self.addressing.hosts.items():
                if self.network.router(name).capabilities.has_rsvp:
                    part = tunnels.setdefault(name, Rsvp())
                    cast(Rsvp, part).ports.update(host.ports)
        configs, policies = {}, self.policies(plan)
        for name, host in self.addressing.hosts.items():
            metrics = [(port, values[port.direction.index]) for port in host.ports]
            own = tunnels.get(name)
            config = self._render(host, "full.j2", metrics=metrics, tunnels=own)
            shell = (self._macro(host, own, macro).shell for macro in ("build", "steer"))
            if policies or segment_routing:
                config = self.policy_lines.added_to(config, host, policies.get(name, Policies()))
            configs[name] = Lines(config, "".join(shell))
        return configs

    def needs(self, plan: Plan) -> dict[str, str]:
        """The lines that routers must already have for RSVP tunnels and policies, by name."""
        needs = {}
        for name, part in self._parts(plan).items():
            rsvp = part.tunnels if isinstance(part.tunnels, Rsvp) else None
            if rsvp or part.policies.heads:
                host, own = self.addressing.hosts[name], _Part(rsvp, part.policies)
                needs[name] = self._stage(host, "needs", own, _Part()).config
        return needs

    def tunnel_names(self, plan: Plan) -> set[str]:
        """What routers call the plan's tunnels, such as RSVP LSPs or Linux devices."""
        return {name for part in self.tunnels(plan).values() for name in part.names}

    def edits(self, plan: Plan, previous: Plan | None = None) -> list[Edit]:
        """What takes routers from the network, or the `previous` plan, to this one, by stage."""
        previous = previous or Plan()
        self._check_policies(plan)
        if not self._context["lab"]:
            check_change(self.network, plan, previous)
        transition = Transition(self.network, plan, previous)
        was, now = transition.was, transition.now
        old_parts, new_parts = self._parts(previous), self._parts(plan)
        edits = []
        for name, host in self.addressing.hosts.items():
            metrics: dict[Stage, Metrics] = dict.fromkeys(STAGES, ())
            for port in host.ports:
                if (old := was[port.direction.index]) != (new := now[port.direction.index]):
                    metrics[transition.stage(port.direction)] += ((port, old, new),)
            if metrics["shift"] or not old_parts[name] == new_parts[name] == _Part():
                edits += self._edits(host, metrics["shift"], old_parts[name], new_parts[name])
            for stage in DRAINING:
                overload = transition.overload(name) == (stage == "undrain", stage == "drain")
                edits.append(self._drain(host, stage, metrics[stage], overload))
        edits.sort(key=lambda edit: STAGES.index(edit.stage))
        return [edit for edit in edits if edit.do != Lines()]

    def _drain(self, host: Host, stage: Stage, metrics: Metrics, overload: bool) -> Edit:
        """A router's part in the drains, or in their end."""
        if overload and not self._templates.has(f"{host.platform}/overload.j2"):
            raise _cannot_drain(host, "overload.j2 does not exist")

        def lines(values: list[tuple[Port, int]], draining: bool) -> Lines:
            own = self._render(host, "overload.j2", overload=draining) if overload else ""
            if overload and not own:
                raise _cannot_drain(host, "overload.j2 gives no lines")
            return Lines(own + self._metrics(host, values))

        do = lines([(port, new) for port, _, new in metrics], stage == "drain")
        undo = lines([(port, old) for port, old, _ in metrics], stage != "drain")
        return Edit(host, stage, do, undo, metrics, overload=overload)

    def _metrics(self, host: Host, values: list[tuple[Port, int]]) -> str:
        return self._render(host, "metrics.j2", metrics=values) if values else ""

    def _edits(self, host: Host, metrics: Metrics, old: _Part, new: _Part) -> list[Edit]:
        def only(macro: str, wanted: _Part, other: _Part, undoing: bool = False) -> Lines:
            mine = self._stage(host, macro, wanted, other, undoing)
            theirs = self._stage(host, macro, other, wanted, undoing)
            return Lines(_without(mine.config, theirs.config), _without(mine.shell, theirs.shell))

        def shift(start: _Part, end: _Part, values: list[tuple[Port, int]]) -> Lines:
            middle = Lines(self._metrics(host, values))
            parts = only("unsteer", start, end), middle, only("steer", end, start)
            return Lines("".join(p.config for p in parts), "".join(p.shell for p in parts))

        before, after = (x.heads if isinstance(x, Rsvp) else [] for x in (old.tunnels, new.tunnels))
        check_numbers(host, before, after)
        changed = tuple(tunnel for tunnel in after if tunnel not in before)
        dropped = tuple(tunnel for tunnel in before if tunnel not in after)
        policies = tuple(each for each in new.policies.heads if each not in old.policies.heads)
        gone = tuple(each for each in old.policies.heads if each not in new.policies.heads)
        forth = shift(old, new, [(port, value) for port, _, value in metrics])
        back = shift(new, old, [(port, value) for port, value, _ in metrics])
        return [
            Edit(
                host, "build", only("build", new, old), only("unbuild", new, old, True), (), changed
            ),
            Edit(host, "shift", forth, back, metrics, changed, dropped, False, policies, gone),
            Edit(
                host, "clean", only("unbuild", old, new), only("build", old, new), (), (), dropped
            ),
        ]

    def tunnels(self, plan: Plan) -> dict[str, Tunnels]:
        """What the templates get as `tunnels`, by router name."""
        emulated = plan.policies if self._context["lab"] else ()
        if not plan.tunnels and not emulated:
            return {}
        network, plan = self.network, with_igp_shares(self.network, plan)
        check_tunnels(network, plan)
        kinds = {
            name: platform_named(h.platform).tunnels for name, h in self.addressing.hosts.items()
        }
        parts: dict[str, Tunnels] = {}
        for kind in dict.fromkeys(kinds.values()):
            own = Plan(
                plan.metrics,
                tuple(te_link for te_link in plan.te_links if kinds[te_link.source] is kind),
                tuple(lsp for lsp in plan.lsps if kinds[lsp.source] is kind),
                policies=tuple(policy for policy in emulated if kinds[policy.source] is kind),
            )
            parts |= kind.by_router(network, own, self.addressing)
        return parts

    def policies(self, plan: Plan) -> dict[str, Policies]:
        """What policies.j2 gets as `policies`, by the name of each head end."""
        return {} if self._context["lab"] else by_head_end(plan, self.addressing)

    def _check_policies(self, plan: Plan) -> None:
        if policies := self.policies(plan):
            check_policies(self.network, plan, self.addressing, policies)

    def _parts(self, plan: Plan) -> dict[str, _Part]:
        tunnels, policies = self.tunnels(plan), self.policies(plan)
        return {
            name: _Part(tunnels.get(name), policies.get(name, Policies()))
            for name in self.addressing.hosts
        }

    def _stage(
        self, host: Host, macro: str, part: _Part, other: _Part, undoing: bool = False
    ) -> Lines:
        """A macro's lines for tunnels and policies. `other` is the far side of the change."""
        lines = self._macro(host, part.tunnels, macro, undoing)
        more = self.policy_lines.of(host, macro, part.policies, other.policies)
        return replace(lines, config=lines.config + more)

    def _render(self, host: Host, name: str, **context: Any) -> str:
        template = f"{host.platform}/{name}"
        return self._templates.render(template, host=host, **self._context, **context)

    def _macro(
        self, host: Host, tunnels: Tunnels | None, macro: str, undoing: bool = False
    ) -> Lines:
        if tunnels is None:
            return Lines()
        context = {"macro": macro, "tunnels": tunnels, "undoing": undoing}
        return Lines(*(self._render(host, name, **context) for name in tunnels.templates))


def with_platform(network: Network, platform: str | None) -> Network:
    """The network with every router on the platform of `--platform`, if one is given."""
    if platform is None:
        return network
    return replace(network, routers=tuple(replace(r, platform=platform) for r in network.routers))


def _cannot_drain(host: Host, reason: str) -> InputError:
    problem = f"{quote(host.router.name)} cannot be drained, as {host.platform}/{reason}"
    return InputError(Mistake(problem, "Mend that with --templates, or drain its links instead"))


def _without(text: str, other: str) -> str:
    """The blocks of `text` that `other` lacks, once each."""
    known = set(blocks(other))
    return "".join(block for block in dict.fromkeys(blocks(text)) if block not in known)
