"""`igptune render`: a plan as vendor configs."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..platforms import PLATFORM_NAMES
from .options import IgpOption, NetworkArgument, PlanOption

if TYPE_CHECKING:
    from ..configs import Renderer
    from ..model import Plan

PreviousOption = Annotated[
    Path | None,
    typer.Option(
        "--previous",
        metavar="PLAN",
        help="The plan that routers run now: its tunnels are replaced.",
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
) -> None:
    """Write the lines that a plan changes to ROUTER.conf, and their inverse to ROUTER.undo.

    It also shows a safe order in which to apply them.

    Example: igptune render backbone --plan plan.json -o configs
    """
    from .. import configs
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan

    network = configs.with_igp(read_network(folder), igp)
    plan = read_plan(plan_file, network) if plan_file else None
    previous = read_plan(previous_file, network) if previous_file else None
    files = configs.render(
        network, plan, previous=previous, platform=platform, full=full, templates=templates
    )
    routers = sum(name.endswith(".conf") for name in files)
    order = ""
    if plan and routers and not full:
        order = _order(configs.Renderer(network, platform, templates), plan, previous)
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


def _order(renderer: "Renderer", plan: "Plan", previous: "Plan | None") -> str:
    from ..report.text.push import order_text
    from ..rollout.order import rollout
    from ..traffic import resolve

    network = resolve(renderer.network)
    if not network.traffic.pairs.any():
        logging.getLogger(__name__).warning("the network has no traffic, so no order is suggested")
        return ""
    stages = [(edit.host.router.name, edit.stage) for edit in renderer.edits(plan, previous)]
    return order_text(rollout(network, plan, previous), stages)


def register(app: typer.Typer) -> None:
    app.command()(render)
