"""`igptune traffic estimate` and `igptune traffic prometheus`: demands from interface counters."""

import json
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .groups import with_groups
from .options import JsonOption, NetworkArgument, PlanOption
from .traffic_output import MOMENTS, ForceOption, MomentsOption, OutputOption, destination, save

if TYPE_CHECKING:
    from ..imports.counters.ports import Ports
    from ..imports.counters.samples import Samples

log = logging.getLogger(__name__)

Text = str | None


@dataclass(frozen=True)
class EstimateOptions:
    """What is done with counters, wherever they come from."""

    skip_ports: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Ports to leave out, as in 'xe-9/*' or 'fra1:ae7'."),
    ] = None
    fail: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A link, router or SRLG that was down while you measured."
        ),
    ] = None
    plan: PlanOption = None
    moments: MomentsOption = MOMENTS
    spread: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far min and max lie from each estimate.")
    ] = "50%"
    tolerance: Annotated[
        str, typer.Option(metavar="PERCENT", help="Warn of counters that are further off.")
    ] = "5%"
    output: OutputOption = None
    force: ForceOption = False
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Residuals to show.")] = 10
    as_json: JsonOption = False


@with_groups(options=EstimateOptions)
def run_estimate(
    network: NetworkArgument,
    *,
    loads: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="A table of link loads, or an export of port counters."),
    ],
    totals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of router, sent and received.")
    ] = None,
    unit: Annotated[
        Text,
        typer.Option(
            "--unit", metavar="UNIT", help="Of bare loads: bps, Gbps, octets or the like."
        ),
    ] = None,
    options: EstimateOptions,
) -> None:
    """Estimate the demands from a table of interface counters.

    \b
    Examples:
      igptune traffic estimate backbone --loads loads.csv --totals totals.csv -o estimated
      igptune traffic estimate backbone --loads grafana.csv --unit bps -o estimated
    """
    from ..imports.counters.exports import read_exports
    from ..imports.counters.units import parse_unit

    def read(ports: "Ports") -> "Samples":
        return read_exports(ports, loads, totals, parse_unit(unit))

    _estimate(network, read, str(loads[0]), options)


@with_groups(options=EstimateOptions)
def run_prometheus(
    network: NetworkArgument,
    url: Annotated[str, typer.Argument(metavar="URL", help="As in https://prometheus.example.")],
    *,
    start: Annotated[
        str, typer.Option(metavar="TIME", help="A time as in 2026-03-04T20:00Z, or how long ago.")
    ] = "7d",
    end: Annotated[str, typer.Option(metavar="TIME", help="The same.")] = "now",
    step: Annotated[str, typer.Option(metavar="DURATION", help="Between two moments.")] = "5m",
    match: Annotated[
        Text, typer.Option(metavar="MATCHERS", help="Only these series, as in 'job=\"core\"'.")
    ] = None,
    query: Annotated[
        Text, typer.Option(metavar="PROMQL", help="Your own query for each port's outgoing rate.")
    ] = None,
    query_in: Annotated[Text, typer.Option(metavar="PROMQL", help="And for the incoming.")] = None,
    unit: Annotated[
        Text, typer.Option("--unit", metavar="UNIT", help="Of your queries, if not bps.")
    ] = None,
    router_label: Annotated[
        Text, typer.Option(metavar="LABEL", help="By default, whichever names the routers.")
    ] = None,
    interface_label: Annotated[
        Text, typer.Option(metavar="LABEL", help="By default, whichever names their ports.")
    ] = None,
    token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Holds a token. Or set IGPTUNE_PROMETHEUS_TOKEN."),
    ] = None,
    user: Annotated[
        Text, typer.Option(metavar="NAME", help="Log in, with the token as the password.")
    ] = None,
    options: EstimateOptions,
) -> None:
    """Estimate the demands of the busiest moments from Prometheus.

    It finds the counters of snmp_exporter and gnmic by itself.

    \b
    Example:
      igptune traffic prometheus backbone https://prometheus.example --start 30d -o estimated
    """
    from ..formats.text import read_text
    from ..imports.counters.prometheus import Queries, Span, read_prometheus
    from ..imports.counters.prometheus_api import TOKEN_VARIABLE, Prometheus
    from ..imports.counters.units import parse_unit

    token = read_text(token_file) if token_file else os.environ.get(TOKEN_VARIABLE, "")
    server, span = Prometheus(url, token.strip(), user), Span.of(start, end, step)
    queries = Queries(query, query_in, parse_unit(unit), match, router_label, interface_label)

    def read(ports: "Ports") -> "Samples":
        return read_prometheus(ports, server, span, queries)

    _estimate(network, read, server.url, options)


def _estimate(
    folder: Path,
    read: Callable[["Ports"], "Samples"],
    source: str,
    options: EstimateOptions,
) -> None:
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan
    from ..imports.counters.assembly import counters_of
    from ..imports.counters.ports import Ports
    from ..model.exits import without_exits
    from ..report.text.traffic import estimate_text
    from ..studies.what_if import WhatIf
    from ..traffic.estimation import estimate
    from ..traffic.history import busiest_moments
    from ..traffic.uncertainty import parse_share

    whole = read_network(folder)
    network = WhatIf.of(
        without_exits(whole), [f"--fail {name}" for name in options.fail or ()]
    ).network
    path = destination(folder, options.output, options.force)
    plan = read_plan(options.plan, whole) if options.plan else None
    spread = parse_share(options.spread, "--spread")
    tolerance = parse_share(options.tolerance, "--tolerance")
    ports = Ports(network, options.skip_ports or ())
    counters, uses = counters_of(ports, read(ports), source)
    counters = busiest_moments(network, counters, plan, options.moments)
    found = estimate(network, counters, plan, spread, tolerance)
    for warning in found.warnings:
        log.warning(warning)
    save(whole, found.traffic, path)
    if options.as_json:
        print(json.dumps(found.to_json() | {"ports": vars(uses)}, indent=1))
    else:
        print(estimate_text(found, options.top))
