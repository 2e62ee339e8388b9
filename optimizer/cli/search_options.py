"""The options of a search, which `optimize` and `sweep` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..search.methods import METHODS
from .options import ExitShiftOption, takes

StartOption = Annotated[Path | None, typer.Option(metavar="PLAN", help="Start from this plan.")]


def _switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text)


def _parameters(pairs: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (p.split("=") for p in pairs)}
    except ValueError:
        raise InputError(
            "--parameter is not understood. Write NAME=NUMBER, as in k_max=20"
        ) from None


def search_options(
    target: Annotated[
        str | None, takes("PERCENT", "The fewest changes that keep every link at or under this.")
    ] = None,
    objective: Annotated[
        str,
        takes("NAME", "max, fortz, fortz-weighted, fortz-max-out, fortz-max-in or fortz-thorup."),
    ] = "max",
    then: Annotated[str | None, takes("NAME", "A second objective, to break ties.")] = None,
    failure_weight: Annotated[
        float | None, takes("W", "Minimize (1-W) x normal peak + W x worst peak.")
    ] = None,
    max_changes: Annotated[int | None, takes("N", "Change at most N directions.")] = None,
    symmetric: Annotated[bool, _switch("--symmetric", "One metric for both directions.")] = False,
    min_metric: Annotated[int, takes("N", "The lowest metric to use.")] = 1,
    max_metric: Annotated[int | None, takes("N", "The highest metric to use.")] = None,
    max_factor: Annotated[
        float | None,
        takes("F", "Keep each metric within F times today's [default: 3 with --target]."),
    ] = None,
    max_added_delay: Annotated[
        float | None, takes("MS", "Cap what the plan adds to any pair's delay.")
    ] = None,
    max_exit_shift: ExitShiftOption = None,
    max_delay: Annotated[float | None, takes("MS", "Cap the delay of every path in use.")] = None,
    mean_delay: Annotated[float | None, takes("MS", "Cap the mean delay over pairs.")] = None,
    keep_metrics: Annotated[
        bool, _switch("--keep-metrics", "Only add tunnels or policies.")
    ] = False,
    te_links: Annotated[int, takes("M", "Join up to M pairs of routers by TE links.")] = 0,
    te_paths: Annotated[
        int | None, takes("K", "Up to K TE links for each pair [default: 1].")
    ] = None,
    allow_tunnel_ties: Annotated[
        bool,
        _switch(
            "--allow-tunnel-ties",
            "Trust every router to split between a TE link and a physical hop.",
        ),
    ] = False,
    lsps: Annotated[bool, _switch("--lsps", "Put shares of demands on explicit LSPs.")] = False,
    max_lsps: Annotated[int | None, takes("N", "Place at most N LSPs.")] = None,
    sr: Annotated[
        bool, _switch("--sr", "Steer demands through a waypoint by segment routing policies.")
    ] = False,
    max_policies: Annotated[int | None, takes("N", "Place at most N policies.")] = None,
    no_restoration: Annotated[
        bool, _switch("--no-restoration", "Place LSPs for the state with no failure only.")
    ] = False,
    time_limit: Annotated[
        float | None, takes("SECONDS", "How long to search [default: 30].")
    ] = None,
    iterations: Annotated[int | None, takes("N", "How many moves each job tries.")] = None,
    seed: Annotated[int, takes("N", "With --iterations, repeats a run exactly.")] = 0,
    jobs: Annotated[int | None, takes("N", "Searches side by side [default: all cores].")] = None,
    scheduler: Annotated[str | None, takes("ADDRESS", "Search on this Dask cluster.")] = None,
    method: Annotated[
        str,
        takes(
            "NAME",
            f"One of {', '.join(METHODS)}. metl is the tabu search of Nucci et al.'s tool METL. "
            "pso is PSO-TE, preventive start-time optimization with TE links; with --failures none "
            "it is SO, start-time optimization.",
        ),
    ] = "auto",
    parameter: Annotated[
        list[str] | None, takes("NAME=NUMBER", "Set a parameter of the method.")
    ] = None,
    no_bound: Annotated[bool, _switch("--no-bound", "Skip the lower bound.")] = False,
    bound_time: Annotated[float, takes("SECONDS", "How long to work on the lower bound.")] = 10.0,
    ilp_bound: Annotated[
        bool, _switch("--ilp-bound", "Add an integer program's lower bound (small networks).")
    ] = False,
    ilp_routes: Annotated[int | None, takes("M", "In that bound, at most M routes a pair.")] = None,
) -> dict[str, Any]:
    """Arguments for `planner.Options`. Most flags have the name of their field."""
    given = dict(locals())
    from ..traffic.uncertainty import parse_share

    given["target"] = None if target is None else parse_share(target, "--target")
    given["restoration"] = not given.pop("no_restoration")
    given["bound"] = not given.pop("no_bound")
    given["parameters"] = _parameters(given.pop("parameter") or [])
    return given
