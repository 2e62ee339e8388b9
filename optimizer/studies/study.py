"""A network and a plan with what-if changes, and the baseline to set beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..formats.network.folder import read_network
from ..formats.plan import read_plan
from ..formats.what_if_note import what_if_note
from ..model import Network, Plan
from ..model.plan_checks import plan_flaws
from .what_if import WhatIf


@dataclass(frozen=True)
class Study:
    """The network of the files as `baseline`, the same with changes, and the plan as `given`."""

    baseline: Network
    what_if: WhatIf
    given: Plan | None = None

    @property
    def network(self) -> Network:
        """The network with the changes."""
        return self.what_if.network

    @property
    def plan(self) -> Plan | None:
        """The plan for the changed network. A drain overrides the plan's metric."""
        if self.given is None:
            return None
        drained = {link.name for link in self.network.links if link.status == "drained"}
        kept = tuple(change for change in self.given.metrics if change.link not in drained)
        return replace(self.given, metrics=kept)

    @property
    def baseline_plan(self) -> Plan | None:
        """The plan, unless it was made for the changes or cannot do without them."""
        if self.given is None or "what_if" in self.given.options:
            return None
        return None if any(plan_flaws(self.baseline, self.given)) else self.given

    def marked(self, plan: Plan) -> Plan:
        """A plan for the changed network, with a note that says so."""
        note = what_if_note(self.what_if.changes, self.baseline, self.network)
        return replace(plan, options={**plan.options, **note})


def read_study(
    folder: Path, plan_file: Path | None, changes: Sequence[str], need_traffic: bool = True
) -> Study:
    """Read a network and a plan, and make the changes."""
    baseline = read_network(folder, need_traffic=need_traffic)
    what_if = WhatIf.of(baseline, changes)
    if plan_file is None:
        return Study(baseline, what_if)
    undrained = WhatIf.of(baseline, [c for c in what_if.changes if not c.startswith("--drain ")])
    plan = read_plan(plan_file, undrained.network, what_if=what_if.changes)
    return Study(baseline, what_if, plan)
