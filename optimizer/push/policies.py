"""Segment routing policies in a push: what a head end must have before, and shows afterwards."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..configs import Renderer
from ..model import Plan
from ..model.mistakes import listed
from ..platforms import platform_named
from ..platforms.device import Device, Lines
from ..platforms.policies import Policies, PolicyState
from ..platforms.session import RefusedError
from .fleet import Fleet
from .journal import Change
from .steps import in_words

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class HeadEnd:
    """A router's policies in the previous plan, and in this one.

    `old_lists` are the lines that built the former, and `kept` all lines of those in both plans.
    """

    old: Policies
    new: Policies
    old_lists: str
    kept: str

    def strays(self, device: Device) -> Iterator[str]:
        """What another plan has left on the router."""
        known = self.old.names | self.new.names
        if strays := [name for name in device.segment_lists() if name not in known]:
            fix = "Give that plan as --previous, or roll it back"
            yield f"it has segment lists of another plan: {listed(strays, 3)}. {fix}"

    def absent(self, device: Device, changes: Sequence[Change]) -> Iterator[str]:
        """What it lacks of the previous plan. No edit makes what stays, and an undo needs all."""
        shifts = any(change.stage == "shift" for change in changes)
        lines = Lines(device.spelled(self.old_lists * shifts + self.kept))
        if missing := device.missing(lines):
            yield (
                f"it lacks a part of the previous plan's policies: {missing[0]}. Give the plan "
                "that it really runs as --previous, or undo that one with igptune rollback"
            )

    def warn(self, device: Device, changes: Sequence[Change]) -> None:
        """Of what may not forward as planned, such as a policy that is there already, and down."""
        for advice in device.policy_advice(self.new) if self.new.heads else ():
            log.warning("%s: %s", device.name, advice)
        made = [policy for change in changes for policy in change.policies]
        there = [policy.state for policy in self.new.heads if policy.state not in made]
        for fault in policy_faults(device, there):
            log.warning("%s: %s. This push does not change it", device.name, fault)


def head_ends(renderer: Renderer, plan: Plan, previous: Plan) -> dict[str, HeadEnd]:
    """Every router's part in the policies, which may be none."""
    before, after, found = renderer.policies(previous), renderer.policies(plan), {}
    lines = renderer.policy_lines.of
    for name, host in renderer.addressing.hosts.items():
        old, new = before.get(name, Policies()), after.get(name, Policies())
        both = Policies(tuple(policy for policy in new.heads if policy in old.heads))
        kept = lines(host, "build", both) + lines(host, "steer", both)
        found[name] = HeadEnd(old, new, lines(host, "build", old), kept)
    return found


def renewing(heads: Mapping[str, str]) -> dict[str, str]:
    """Of head ends with their platforms, those whose policies do not follow the IGP unaided."""
    return {name: x for name, x in heads.items() if platform_named(x).device.renews_policies}


def renew_policies(fleet: Fleet, heads: Mapping[str, str]) -> None:
    """Bring these head ends' policies onto the IGP's paths. That fails no push, and no undo."""
    for router in renewing(heads):
        try:
            with fleet.connect(router) as device:
                if obstacle := device.busy():
                    raise RefusedError(obstacle)
                for name in device.renew_policies():
                    log.info("%s: made the policy %s anew, to follow the IGP", router, name)
        except Exception as error:
            log.warning(
                "%s: its policies may still take their old first hops: %s. To renew them, push "
                "the plan that it runs again",
                router,
                in_words(error),
            )


def policy_faults(
    device: Device, policies: Sequence[PolicyState], steered: bool = True
) -> Iterator[str]:
    """Why these policies are not up or, before they are `steered`, not ready for that."""
    for policy in policies:
        if fault := device.policy_fault(policy) if steered else device.built_fault(policy):
            yield f"the policy {policy.name} to {policy.endpoint} {fault}"
