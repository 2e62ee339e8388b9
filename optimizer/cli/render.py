"""`igptune render`: a plan as vendor configs."""

from pathlib import Path
from typing import Annotated

import typer

from .options import NetworkArgument, PlanOption


def render(
    folder: NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    plan_file: PlanOption = None,
    platform: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="frr, junos or iosxr, instead of each router's own."),
    ] = None,
    igp: Annotated[
        str | None, typer.Option(metavar="NAME", help="ospf or isis, instead of the network's.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Write whole configs, not just the changed lines.")
    ] = False,
    templates: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Your own templates, such as DIR/junos/metrics.j2."),
    ] = None,
) -> None:
    """Write the lines that a plan changes to ROUTER.conf, and their inverse to ROUTER.undo.

    Example: igptune render backbone --plan plan.json -o configs
    """
    from .. import configs
    from ..formats.network import read_network
    from ..formats.plan import read_plan

    network = configs.with_igp(read_network(folder), igp)
    plan = read_plan(plan_file, network) if plan_file else None
    files = configs.render(network, plan, platform=platform, full=full, templates=templates)
    stale = configs.write_folder(files, output)
    routers = sum(name.endswith(".conf") for name in files)
    if full:
        print(f"Wrote the whole configs of {routers} routers to {output}")
    elif files:
        print(f"Wrote the changes to {routers} of {len(network.routers)} routers to {output}")
    else:
        print("The plan changes nothing, so there is nothing to write")
    if stale:
        print(f"Removed from an earlier render: {', '.join(stale)}")


def register(app: typer.Typer) -> None:
    app.command()(render)
