"""A network and a plan with what-if changes, and the baseline to set beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ..formats.network.folder import read_network
from ..formats.plan import read_plan
from ..formats.what_if_note import noted_changes, what_if_note
from ..model import Drain, Network, Plan
from ..model.drains import drained
from ..model.plan import limit_of
from ..model.plan_checks import plan_flaws
from ..planner import Evaluation
from ..progress import task
from .outages import drain_named
from .what_if import WhatIf
from .window import Window, by_period

_DRAIN = "--drain "


@dataclass(frozen=True)
class Study:
    """The network of the files as `baseline`, the same with changes, and the plan as `given`."""

    baseline: Network
    what_if: WhatIf
    given: Plan | None = None

    @cached_property
    def network(self) -> Network:
        """The network with the changes, and with the plan's drains."""
        return drained(self.what_if.network, self.given.drains if self.given else ())

    @cached_property
    def in_service(self) -> Network:
        """The network with the changes, before anything is drained."""
        others = [change for change in self.what_if.changes if not change.startswith(_DRAIN)]
        return WhatIf.of(self.baseline, others).network

    @property
    def drains(self) -> tuple[Drain, ...]:
        """Those of the plan, and those of the changes."""
        asked = (c.removeprefix(_DRAIN) for c in self.what_if.changes if c.startswith(_DRAIN))
        named = [drain_named(self.in_service, text) for text in asked]
        return tuple(dict.fromkeys([*(self.given.drains if self.given else ()), *named]))

    @property
    def plan(self) -> Plan | None:
        """The plan for the changed network. A drain overrides the plan's metric."""
        if self.given is None:
            return None
        out = {link.name for link in self.network.links if link.status == "drained"}
        silent = self.network.under_max_metric
        kept = tuple(c for c in self.given.metrics if c.link not in out and c.source not in silent)
        return replace(self.given, metrics=kept)

    @property
    def baseline_plan(self) -> Plan | None:
        """The plan, unless it was made for the changes or cannot do without them."""
        if self.given is None or noted_changes(self.given.options, "", bool(self.given.drains)):
            return None
        return None if any(plan_flaws(self.baseline, self.given)) else self.given

    def window(self, during: Evaluation, limit: float | None = None) -> Window | None:
        """If anything is drained, the window of the plan that was evaluated as `during`.

        It is judged in every period, also where the plan was made for only some.
        """
        if not self.drains:
            return None
        network = replace(self.in_service, traffic=during.network.traffic)
        plan, rates = replace(during.plan, drains=self.drains), by_period(self.in_service.traffic)
        return Window(network, plan, during.scenarios, limit or limit_of(self.given), rates)

    def marked(self, plan: Plan) -> Plan:
        """A plan for the changed network, with a note that says so, and with the drains."""
        note = what_if_note(self.what_if.changes, self.baseline, self.network)
        return replace(plan, options={**plan.options, **note}, drains=self.drains)


@task("reading the network")
def read_study(
    folder: Path, plan_file: Path | None, changes: Sequence[str], need_traffic: bool = True
) -> Study:
    """Read a network and a plan, and make the changes."""
    baseline = read_network(folder, need_traffic=need_traffic)
    study = Study(baseline, WhatIf.of(baseline, changes))
    if plan_file is None:
        return study
    plan = read_plan(plan_file, study.in_service, what_if=study.what_if.changes)
    return replace(study, given=plan)
