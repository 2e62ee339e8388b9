"""`igptune render`: a plan as vendor configs."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ..platforms import PLATFORM_NAMES
from .groups import recorded_periods
from .options import IgpOption, NetworkArgument, PeriodOption, PlanOption
from .output import say

if TYPE_CHECKING:
    from ..configs import Edit
    from ..model import Network, Plan

log = logging.getLogger(__name__)

_ORDER = "order.txt"

PreviousOption = Annotated[
    Path | None,
    typer.Option(
        "--previous",
        metavar="PLAN",
        help="The plan that routers run now, which is replaced. Alone, it gives the way back.",
    ),
]
TemplatesOption = Annotated[
    Path | None,
    typer.Option(
        "--templates", metavar="DIR", help="Your own templates, such as DIR/PLATFORM/metrics.j2."
    ),
]


def render(
    folder: NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    plan_file: PlanOption = None,
    previous_file: PreviousOption = None,
    platform: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"One of {', '.join(PLATFORM_NAMES)}, instead of each router's own.",
        ),
    ] = None,
    igp: IgpOption = None,
    full: Annotated[
        bool, typer.Option("--full", help="Write whole configs, not just the changed lines.")
    ] = False,
    templates: TemplatesOption = None,
    period: PeriodOption = None,
) -> None:
    """Write the lines that a plan changes to ROUTER.conf, and their inverse to ROUTER.undo.

    It also shows a safe order in which to apply them, and for a drain the way back.

    Example: igptune render backbone --plan plan.json -o configs
    """
    from .. import configs
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan
    from ..model import Plan

    if period and full:
        raise InputError("--period is for the order, which whole configs lack. Drop it, or --full")
    network = configs.with_igp(read_network(folder), igp)
    plan = read_plan(plan_file, network) if plan_file else None
    previous = read_plan(previous_file, network) if previous_file else None
    files = configs.render(
        network, plan, previous=previous, platform=platform, full=full, templates=templates
    )
    plans, edits = (plan or Plan(), previous or Plan()), []
    if not full:
        renderer = configs.Renderer(network, platform, templates)
        edits = renderer.edits(*plans)
    periods = recorded_periods(plan_file or previous_file, period)
    loaded = _with_traffic(renderer.network, edits, periods) if edits else None
    stale = configs.write_folder(files, output, later=[_ORDER] if loaded else [])
    if full:
        say(f"Wrote the whole configs of {len(network.routers)} routers to {output}")
    elif routers := len({edit.host.router.name for edit in edits}):
        say(f"Wrote the changes to {routers} of {len(network.routers)} routers to {output}")
    else:
        say("The plan changes nothing")
    if stale:
        say(f"Removed from an earlier render: {', '.join(stale)}")
    if loaded:
        try:
            order = _order(loaded, edits, *plans)
            configs.write_folder(files | {_ORDER: order + "\n"}, output)
        except KeyboardInterrupt:
            log.warning(f"the configs are complete, but have no {_ORDER}. Run this again for it")
            raise
        print(f"\n{order}")


def _with_traffic(
    network: "Network", edits: "list[Edit]", periods: list[str] | None
) -> "Network | None":
    """The resolved network, if there is an order to find in it."""
    from ..configs.transition import DRAINING
    from ..traffic import resolve

    network = resolve(network, periods=periods)
    if network.traffic.pairs.any():
        return network
    # The stages of a window have their order, whatever the traffic.
    drains = any(edit.stage in DRAINING for edit in edits)
    lacking = "the peaks say nothing" if drains else "no order is suggested"
    log.warning("the network has no traffic, so %s", lacking)
    return network if drains else None


def _order(network: "Network", edits: "list[Edit]", plan: "Plan", previous: "Plan") -> str:
    from ..configs.files import step_files
    from ..configs.transition import Transition
    from ..report.text.push import order_text
    from ..rollout.order import rollout
    from ..studies.window import window_without_failures

    order = rollout(network, *Transition(network, plan, previous).as_shifted())
    files = step_files(edits)
    window = window_without_failures(network, plan)
    return order_text(order, list(files), files, window, (plan, previous))


def register(app: typer.Typer) -> None:
    app.command()(render)
