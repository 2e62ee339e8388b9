"""`igptune import`: make a network folder from router output or other tools' files."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def import_(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="One topology, and any demands or tables of capacities and routers that go with "
            "it. A folder stands for its files; topohub:sndlib/NAME is from that package.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NETWORK", help="The folder to write.")
    ],
    capacity: Annotated[
        str | None,
        typer.Option("--capacity", metavar="RATE", help="For links that have none, as in 10G."),
    ] = None,
    igp: Annotated[str | None, typer.Option("--igp", metavar="IGP", help="ospf or isis.")] = None,
    area: Annotated[
        str | None, typer.Option("--area", metavar="AREA", help="The area, if there are several.")
    ] = None,
    level: Annotated[
        int | None, typer.Option("--level", metavar="LEVEL", help="The IS-IS level, 1 or 2.")
    ] = None,
    process: Annotated[
        str | None,
        typer.Option("--process", metavar="NAME", help="The OSPF process or IS-IS instance."),
    ] = None,
    vrf: Annotated[
        str | None, typer.Option("--vrf", metavar="NAME", help="A VRF's name, or default.")
    ] = None,
    both_ways: Annotated[
        bool,
        typer.Option("--both-ways", help="Copy each demand to the other direction if it has none."),
    ] = False,
    prefer_topology: Annotated[
        bool,
        typer.Option(
            "--prefer-topology",
            help="Where a table disagrees with the routers or the topology file, take theirs.",
        ),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a network that is in the folder already.")
    ] = False,
) -> None:
    """Make a network from router output or other tools' files.

    Recognizes by content: OSPF and IS-IS databases as routers print them; SNDlib,
    REPETITA, GML, GraphML, pyNTM, containerlab and netlab; NetBox exports; and CSV
    or Excel tables.

    Example: igptune import isis-database.txt --level 2 --capacity 100G -o mynet
    """
    from ..imports.importing import check_destination, import_files, write_import
    from ..lsdb.scope import wanted_scope
    from ..report.text.imports import summary_text, written_text

    check_destination(output, force)
    scope = wanted_scope(igp, vrf, process, area, level)
    imported = import_files(files, capacity, scope, both_ways, prefer_topology)
    write_import(imported.network, output)
    print(
        written_text(imported.network, str(output)), summary_text(imported), sep="\n\n", end="\n\n"
    )
    folder = shlex.quote(str(output))
    if (output / "demands.csv").exists():
        print(f"Next: igptune evaluate {folder}")
    else:
        print("It has no traffic yet. Add a demands.csv, or make one:")
        print(f"  igptune traffic estimate {folder} --loads FILE    from link counters")
        print(f"  igptune traffic generate {folder}                 a synthetic matrix")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("import")(import_)
