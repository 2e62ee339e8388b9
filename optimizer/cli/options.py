"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

NetworkArgument = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="The folder with links.csv and demands.csv.")
]
PlanOption = Annotated[
    Path | None,
    typer.Option("--plan", metavar="PLAN", help="A plan file to apply to the network."),
]
FailuresOption = Annotated[
    str,
    typer.Option(
        "--failures",
        metavar="KINDS",
        help="none, or a comma list of links, routers, srlgs, members, exits.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
UncertaintyOption = Annotated[
    str | None,
    typer.Option(
        "--uncertainty",
        metavar="MODEL",
        help="none, box, hose or box-hose. By default, whatever bounds the files give.",
    ),
]
SpreadOption = Annotated[
    str | None,
    typer.Option(
        "--spread",
        metavar="PERCENT",
        help="Let each demand vary by this much, as in 50%, within each router's nominal totals.",
    ),
]
HistoryOption = Annotated[
    bool,
    typer.Option("--from-history", help="Derive the box and hose from the periods in demands.csv."),
]
PeriodOption = Annotated[
    list[str] | None,
    typer.Option(
        "--period",
        metavar="NAME",
        help="Count only this period of demands.csv. Repeat it, or give a pattern such as '*T02*'.",
    ),
]
PlanFailuresOption = Annotated[
    str | None,
    typer.Option(
        "--failures",
        metavar="KINDS",
        help="none, or a comma list of links, routers, srlgs, members, exits. "
        "By default those that the plan was made with, or links.",
    ),
]
ExitShiftOption = Annotated[
    str | None,
    typer.Option(
        "--max-exit-shift",
        metavar="RATE",
        help="Cap the traffic that moves to other exits, as in 20G, 5% or 0.",
    ),
]
IgpOption = Annotated[
    str | None,
    typer.Option("--igp", metavar="NAME", help="ospf or isis, instead of the network's."),
]


def takes(metavar: str, text: str) -> Any:
    """An option with a value."""
    return typer.Option(metavar=metavar, help=text)
