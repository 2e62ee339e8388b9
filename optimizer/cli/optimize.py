"""`igptune optimize`."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from .options import (
    FailuresOption,
    HistoryOption,
    JsonOption,
    NetworkArgument,
    SpreadOption,
    UncertaintyOption,
)

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("optimize")(run)


def _takes(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text)


def _parameters(pairs: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (p.split("=") for p in pairs)}
    except ValueError:
        raise InputError(
            "--parameter is not understood. Write NAME=NUMBER, as in k_max=20"
        ) from None


def run(
    network: NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")
    ],
    failures: FailuresOption = "links",
    uncertainty: UncertaintyOption = None,
    spread: SpreadOption = None,
    from_history: HistoryOption = False,
    objective: Annotated[
        str,
        _takes("NAME", "max, fortz, fortz-weighted, fortz-max-out, fortz-max-in or fortz-thorup."),
    ] = "max",
    then: Annotated[str | None, _takes("NAME", "A second objective, to break ties.")] = None,
    failure_weight: Annotated[
        float | None, _takes("W", "Minimize (1-W) x normal peak + W x worst peak.")
    ] = None,
    max_changes: Annotated[int | None, _takes("N", "Change at most N directions.")] = None,
    symmetric: Annotated[bool, _switch("--symmetric", "One metric for both directions.")] = False,
    min_metric: Annotated[int, _takes("N", "The lowest metric to use.")] = 1,
    max_metric: Annotated[int | None, _takes("N", "The highest metric to use.")] = None,
    max_delay: Annotated[float | None, _takes("MS", "Cap the delay of every path in use.")] = None,
    mean_delay: Annotated[float | None, _takes("MS", "Cap the mean delay over pairs.")] = None,
    start: Annotated[Path | None, _takes("PLAN", "Start from this plan.")] = None,
    keep_metrics: Annotated[bool, _switch("--keep-metrics", "Only add tunnels.")] = False,
    te_links: Annotated[int, _takes("M", "Join up to M pairs of routers by TE links.")] = 0,
    te_paths: Annotated[
        int | None, _takes("K", "Up to K TE links for each pair [default: 1].")
    ] = None,
    allow_tunnel_ties: Annotated[
        bool,
        _switch(
            "--allow-tunnel-ties",
            "Trust Junos and IOS-XR to split between a TE link and a physical hop.",
        ),
    ] = False,
    lsps: Annotated[bool, _switch("--lsps", "Put shares of demands on explicit LSPs.")] = False,
    max_lsps: Annotated[int | None, _takes("N", "Place at most N LSPs.")] = None,
    no_restoration: Annotated[
        bool, _switch("--no-restoration", "Place LSPs for the state with no failure only.")
    ] = False,
    time_limit: Annotated[
        float | None, _takes("SECONDS", "How long to search [default: 30].")
    ] = None,
    iterations: Annotated[int | None, _takes("N", "How many moves each job tries.")] = None,
    seed: Annotated[int, _takes("N", "With --iterations, repeats a run exactly.")] = 0,
    jobs: Annotated[int | None, _takes("N", "Searches side by side [default: all cores].")] = None,
    scheduler: Annotated[str | None, _takes("ADDRESS", "Search on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, _takes("FILE", "Save the search here, and resume from it.")
    ] = None,
    method: Annotated[
        str, _takes("NAME", "auto, threshold, metl, pso, incremental or multistart.")
    ] = "auto",
    parameter: Annotated[
        list[str] | None, _takes("NAME=NUMBER", "Set a parameter of the method.")
    ] = None,
    no_bound: Annotated[bool, _switch("--no-bound", "Skip the lower bound.")] = False,
    bound_time: Annotated[float, _takes("SECONDS", "How long to work on the lower bound.")] = 10.0,
    ilp_bound: Annotated[
        bool, _switch("--ilp-bound", "Add METL's bound (small networks).")
    ] = False,
    ilp_routes: Annotated[
        int | None, _takes("M", "In that bound, at most M routes a pair.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Changes to list.")] = 40,
    as_json: JsonOption = False,
) -> None:
    """Find metrics, TE links and LSPs that keep links uncongested.

    The plan is never worse than today's metrics, unless a constraint demands it. Ctrl-C keeps the
    best plan so far.

    \b
    Examples:
      igptune optimize backbone -o plan.json --time-limit 60
      igptune optimize backbone -o plan.json --max-changes 4 --symmetric
      igptune optimize backbone -o plan.json --keep-metrics --max-lsps 20
    """
    from ..formats.atomic import check_writable
    from ..formats.network import read_network
    from ..formats.plan import plan_to_json, read_plan, write_plan
    from ..planner import Options, optimize
    from ..report.optimization_text import optimization_text
    from .progress import progress_bar

    check_writable(output)
    loaded = read_network(network)
    options = Options(
        failures=failures,
        uncertainty=uncertainty,
        spread=spread,
        from_history=from_history,
        objective=objective,
        then=then,
        failure_weight=failure_weight,
        max_changes=max_changes,
        symmetric=symmetric,
        min_metric=min_metric,
        max_metric=max_metric,
        max_delay=max_delay,
        mean_delay=mean_delay,
        start=read_plan(start, loaded) if start else None,
        keep_metrics=keep_metrics,
        te_links=te_links,
        te_paths=te_paths,
        allow_tunnel_ties=allow_tunnel_ties,
        lsps=lsps,
        max_lsps=max_lsps,
        restoration=not no_restoration,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        checkpoint=checkpoint,
        method=method,
        parameters=_parameters(parameter or []),
        bound=not no_bound,
        bound_time=bound_time,
        ilp_bound=ilp_bound,
        ilp_routes=ilp_routes,
    )
    with progress_bar() as progress:
        result = optimize(loaded, options, progress)
    write_plan(result.plan, output)
    print(
        json.dumps(plan_to_json(result.plan), indent=1)
        if as_json
        else optimization_text(result, top)
    )
    stopped = "Stopped early, with the best plan so far. " if result.interrupted else ""
    log.info(f"{stopped}Tried {result.moves:,} moves in {result.seconds:.1f} s. Wrote {output}.")
