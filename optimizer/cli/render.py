"""`igptune render`: a plan as vendor configs."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from ..platforms import PLATFORM_NAMES
from .groups import recorded_periods
from .options import IgpOption, NetworkArgument, PeriodOption, PlanOption

if TYPE_CHECKING:
    from ..configs import Edit, Renderer
    from ..model import Plan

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
    routers, order = len(network.routers), ""
    if not full:
        renderer = configs.Renderer(network, platform, templates)
        plans = plan or Plan(), previous or Plan()
        edits = renderer.edits(*plans)
        routers = len({edit.host.router.name for edit in edits})
        if edits:
            periods = recorded_periods(plan_file or previous_file, period)
            order = _order(renderer, edits, *plans, periods)
    stale = configs.write_folder(files | ({"order.txt": order + "\n"} if order else {}), output)
    if order:
        print(order, end="\n\n")
    if full:
        print(f"Wrote the whole configs of {routers} routers to {output}")
    elif routers:
        print(f"Wrote the changes to {routers} of {len(network.routers)} routers to {output}")
    else:
        print("The plan changes nothing")
    if stale:
        print(f"Removed from an earlier render: {', '.join(stale)}")


def _order(
    renderer: "Renderer",
    edits: "list[Edit]",
    plan: "Plan",
    previous: "Plan",
    periods: list[str] | None,
) -> str:
    from ..configs.files import step_files
    from ..configs.transition import DRAINING, Transition
    from ..report.text.push import order_text
    from ..rollout.order import rollout
    from ..studies.window import window_without_failures
    from ..traffic import resolve

    network = resolve(renderer.network, periods=periods)
    if not network.traffic.pairs.any():
        # The stages of a window have their order, whatever the traffic.
        drains = any(edit.stage in DRAINING for edit in edits)
        lacking = "the peaks say nothing" if drains else "no order is suggested"
        logging.getLogger(__name__).warning("the network has no traffic, so %s", lacking)
        if not drains:
            return ""
    order = rollout(network, *Transition(network, plan, previous).as_shifted())
    files = step_files(edits)
    window = window_without_failures(network, plan)
    return order_text(order, list(files), files, window, (plan, previous))


def register(app: typer.Typer) -> None:
    app.command()(render)
