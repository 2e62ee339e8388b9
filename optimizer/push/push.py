"""A push from first look to last confirmation."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from ..configs import Edit, Renderer
from ..configs.checks import warn_of_ties
from ..configs.drains import check_drains, cut_off
from ..configs.invented import InventedValues
from ..configs.policy_checks import warn_of_splits
from ..configs.transition import STAGES, Transition
from ..errors import CannotRunError, CheckFailedError, IgptuneError, InputError
from ..formats.atomic import keep_copy
from ..model import MetricChange, Network, Plan
from ..model.checks import check_plan
from ..model.mistakes import listed
from ..platforms.device import Device
from ..rollout.order import Rollout, rollout
from ..traffic import resolve
from .backbone import Backbone
from .backward import backward
from .fleet import Fleet, logins_for, with_platforms_of
from .forward import forward
from .inventory import Inventory
from .journal import Change, Journal, Watch, drains_in_force, holding, read_journal
from .mishaps import deferred
from .policies import head_ends, renew_policies
from .preflight import Expectation, Finding, inspect
from .proof import Arcs
from .rollback import what_is_left
from .settings import LONGEST_TIMER, TIMER_MARGIN, Settings
from .sids import check_sids
from .steps import Steps

log = logging.getLogger(__name__)

_DURING_WORK = "If the work is under way, that may be why: wait until it is over"


@dataclass(frozen=True)
class Proposal:
    """What a push is about to do: the changes still to make, in order.

    `network` is the part of the link-state database that is under `watch`, as it is now.
    """

    changes: list[Change]
    rollout: Rollout
    watch: Watch
    network: Arcs


class Push:
    """One plan on its way to the routers of an inventory. `journal` is set once it has begun."""

    journal: Journal | None = None

    def __init__(
        self,
        network: Network,
        plan: Plan,
        hosts: Path,
        settings: Settings,
        previous: Plan | None = None,
        templates: Path | None = None,
    ) -> None:
        if not settings.pause + TIMER_MARGIN <= settings.timer <= LONGEST_TIMER:
            raise InputError(
                f"--timer must be {TIMER_MARGIN} s or more above --pause, up to {LONGEST_TIMER}"
            )
        self._inventory, self._settings, self._plan = Inventory(hosts), settings, plan
        self._previous = _starting_point(network, plan, previous or Plan())
        check_plan(network, plan)
        check_plan(network, self._previous)
        network, platform = with_platforms_of(self._inventory, network)
        self._renderer = Renderer(network, platform, templates)
        self._transition = Transition(self._renderer.network, plan, self._previous)
        check_drains(self._transition)
        if problem := cut_off(self._transition):
            raise CheckFailedError(problem)
        self._edits = self._renderer.edits(plan, self._previous)
        without_ldp = Renderer(network, platform, templates, ldp=False)
        self._edits_without_ldp = without_ldp.edits(plan, self._previous)
        self._needs = self._renderer.needs(plan)
        routers = [edit.host.router.name for edit in self._edits] + list(self._needs)
        platforms: dict[str, str | None] = {
            name: self._renderer.addressing.hosts[name].platform for name in routers
        }
        logins = logins_for(self._inventory, platforms, settings.password)
        self._fleet = Fleet(logins, network.igp, settings)
        self._head_ends = {
            policy.source: self._renderer.addressing.hosts[policy.source].platform
            for policy in (*plan.policies, *self._previous.policies)
        }
        essence = [(edit.host.router.name, edit.do) for edit in self._edits]
        self._digest = hashlib.sha256(ascii(essence).encode()).hexdigest()

    @property
    def contacts(self) -> list[str]:
        """The routers that it reads: those that change, carry tunnels or start policies."""
        return list(self._fleet.logins)

    def propose(self, trust_needs: bool = False) -> Proposal:
        """Read the routers and find an order. It changes nothing, and raises on any obstacle."""
        self._unfinished()
        renderer, transition = self._renderer, self._transition
        drains = drains_in_force(self._settings.journal, renderer.network.name)
        tunnels = renderer.tunnel_names(self._plan) | renderer.tunnel_names(self._previous)
        parts = renderer.tunnels(self._plan)
        heads = head_ends(renderer, self._plan, self._previous)
        invented_values, invented = InventedValues(renderer.addressing), defaultdict(set)
        for edit in self._edits:
            for kind in invented_values.used_in(edit.do.config + edit.do.shell, edit.host):
                # A tunnel's addresses are those of other routers, so all of them must fit.
                for name in [edit.host.router.name] if "names" in kind else self._fleet.logins:
                    invented[name].add(kind)

        def look(device: Device) -> Finding:
            name = device.name
            host, needs = renderer.addressing.hosts[name], self._needs.get(name, "")
            edits = {
                ldp: [edit for edit in every if edit.host.router.name == name]
                for ldp, every in ((True, self._edits), (False, self._edits_without_ldp))
            }
            kinds, part, head = sorted(invented[name]), parts.get(name), heads[name]
            displaced = [
                line for drain in drains if drain.router == name for line in drain.displaced
            ]
            expected = Expectation(
                host, edits, transition, tunnels, part, needs, kinds, trust_needs, displaced, head
            )
            return inspect(device, expected)

        try:
            findings = self._fleet.survey(self._fleet.logins, look)
            backbone = Backbone(renderer, transition, findings)
            backbone.check()
            if self._plan.policies:
                nodes = findings[self._plan.policies[0].source].look.nodes
                check_sids(renderer, self._plan, nodes, backbone.watch.routers, trust_needs)
        except (CannotRunError, CheckFailedError) as error:
            if drains:
                routers = listed(drain.router for drain in drains)
                error.args = (f"{error}\nA drain is in force on {routers}. {_DURING_WORK}",)
            raise
        changes = [change for finding in findings.values() for change in finding.changes]
        waiting = {(change.router, change.stage) for change in changes}
        done = set(product(renderer.network.router_index, STAGES)) - waiting
        found = rollout(resolve(renderer.network), *transition.as_shifted(), done)
        warn_of_ties(renderer.network, self._plan)
        warn_of_splits(self._plan)
        _warn_of_others_drains(self._edits, changes, drains)
        place = {(step.router, step.stage): number for number, step in enumerate(found.steps)}
        changes.sort(key=lambda c: (STAGES.index(c.stage), place.get((c.router, c.stage), -1)))
        backbone.note_te_links(changes)
        return Proposal(changes, found, backbone.watch, backbone.arcs)

    def commit(
        self,
        review: Callable[[Proposal], None],
        accept_peak: float = 0,
        trust_needs: bool = False,
    ) -> Journal | None:
        """Make the changes that `review` is shown, and undo all of them if anything fails.

        An unfinished push of the same plan is resumed. With nothing to do, there is no journal.
        """
        with holding(self._settings.journal):
            self.journal = earlier = self._unfinished()
            try:
                if earlier:
                    log.info("resuming the push in %s", earlier.path)
                    Steps(earlier, self._fleet).settle_all()
                proposal = self.propose(trust_needs)
                review(proposal)
                check_consent(proposal.rollout, accept_peak)
                if not proposal.changes and not earlier:
                    renew_policies(self._fleet, self._head_ends)
                    return None
                self.journal = journal = self._begin(proposal, earlier)
            except (IgptuneError, OSError) as error:
                if not (earlier and earlier.open):
                    raise
                # Any other exit code would say that every router is as it was.
                raise CannotRunError(f"{error}\n{what_is_left(earlier)}") from error
            _run(Steps(journal, self._fleet, proposal.network))
            return journal

    def _begin(self, proposal: Proposal, earlier: Journal | None) -> Journal:
        """Write the journal. That of the last push is kept, unless this one resumes it."""
        settings = self._settings
        if not earlier and settings.journal.exists():
            keep_copy(settings.journal)
        journal = Journal(
            settings.journal,
            self._renderer.network.name,
            self._digest,
            str(self._inventory.path.resolve()),
            self._fleet.igp,
            settings.timer,
            _resumed(earlier.touched if earlier else [], proposal.changes),
            proposal.watch,
            self._head_ends,
        )
        journal.save()
        return journal

    def _unfinished(self) -> Journal | None:
        """The journal of this push if it was cut short. One of another push is in the way."""
        path = self._settings.journal
        if not path.exists() or not (journal := read_journal(path)).open:
            return None
        if journal.plan != self._digest:
            raise CheckFailedError(
                f"{path} holds an unfinished push of another plan. "
                "Finish that push, or undo it with igptune rollback"
            )
        return journal


def _warn_of_others_drains(edits: list[Edit], changes: list[Change], known: list[Change]) -> None:
    """Name the routers that have a drain already, or a part of one, which no journal has made."""

    def size(change: Edit | Change) -> int:
        overloads = change.overload and change.overload != (True, True)
        return len(change.metrics) + bool(overloads)

    left = {change.router: size(change) for change in changes if change.stage == "drain"}
    routers = [
        name
        for edit in edits
        if edit.stage == "drain" and left.get(name := edit.host.router.name, 0) < size(edit)
        if all(drain.router != name for drain in known)
    ]
    if routers and changes:
        log.warning(
            "%s had the drain before this push, so a rollback leaves that as it is. End it by hand "
            "before you roll back the rest",
            listed(routers),
        )


def _starting_point(network: Network, plan: Plan, previous: Plan) -> Plan:
    """What routers should run now: the previous plan, and elsewhere the plan's `was`."""
    of_links = [drain for drain in previous.drains if drain.kind != "router"]
    drained = {link.name for link in network.links if any(d.covers(link) for d in of_links)}
    was = [
        MetricChange(change.link, change.source, change.target, change.was)
        for change in plan.metrics
        if change.was is not None and change.link not in drained
    ]
    metrics = {(change.link, change.source): change for change in (*was, *previous.metrics)}
    return replace(previous, metrics=tuple(metrics.values()))


def _resumed(earlier: list[Change], remaining: list[Change]) -> list[Change]:
    """The changes that were made, then the rest. One that was begun keeps its first inverse."""
    begun = {(c.router, c.stage): c for c in earlier}
    rest = [begun.pop((change.router, change.stage), change) for change in remaining]
    for change in rest:
        change.state = "old" if change.state == "new" else change.state
    return sorted([*begun.values(), *rest], key=lambda change: STAGES.index(change.stage))


def check_consent(order: Rollout, accept_peak: float) -> None:
    """Refuse an order that passes its limit, unless its peak is accepted."""
    if not order.safe and round(order.peak, 3) > round(accept_peak, 9):
        limit = "both ends" if order.allowed is None else f"the window's {order.limit:.1%}"
        raise CheckFailedError(
            f"on the way, utilization reaches {order.peak:.1%}, above {limit}. "
            f"To go ahead, give --accept-peak {order.peak:.1%}"
        )


def _run(steps: Steps) -> None:
    """Make the changes. Whatever fails, the error says what became of the routers."""
    journal, at_first = steps.journal, steps.network
    resumed = bool(journal.touched)
    with deferred() as mishaps:
        if (failure := forward(steps, mishaps)) is None:
            renew_policies(steps.fleet, journal.head_ends if journal.touched else {})
            if mishaps.pressed and not journal.open and journal.touched:
                log.warning("that was the last router, so the push is complete")
            if mishaps.pressed:
                raise KeyboardInterrupt
            return
        if not journal.touched:
            raise CheckFailedError(f"{failure}\nNo router was changed")
        log.warning("%s. Undoing the push", failure)
        mishaps.pressed = False
        problems = backward(steps, mishaps)
        lines = [failure, *problems, *steps.about_the_journal()]
        if problems or journal.touched:
            raise CannotRunError("\n".join([*lines, what_is_left(journal)]))
        if at_first is not None and steps.network is not None and not resumed:
            moved = steps.prover.moved(at_first, steps.network)
            lines += [f"Since the push began, {listed(moved, 3)}"] * bool(moved)
        lines.append("Every router that this push changed is back as it was")
        raise CheckFailedError("\n".join(lines))
