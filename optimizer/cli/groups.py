"""Sets of options that several commands take as one argument."""

import functools
import inspect
import logging
import shlex
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, Mistake
from .options import HistoryOption, PeriodOption, SpreadOption, UncertaintyOption

log = logging.getLogger(__name__)

Command = Callable[..., None]


def with_groups(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the options of each group function. It gets their results by these names."""

    def decorate(command: Command) -> Command:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def run(**given: Any) -> None:
            results = {
                name: group(**{option: given.pop(option) for option in members[name]})
                for name, group in groups.items()
            }
            command(**given, **results)

        parameters = [
            option.replace(kind=option.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for option in (members[name].values() if name in groups else [own])
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {option.name: option.annotation for option in parameters}
        return run

    return decorate


def _what_if(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"What if {text}")


Values = list[str] | None


def what_if_options(
    fail: Annotated[Values, _what_if("NAME", "this link, router, SRLG or exit is down.")] = None,
    drain: Annotated[
        Values, _what_if("NAME", "this link, router or SRLG is drained. A plan then drains it.")
    ] = None,
    upgrade: Annotated[Values, _what_if("LINK=RATE", "a link grows: +2 members, 400G, 2x.")] = None,
    add_link: Annotated[
        Values, _what_if("A,B,RATE", "there is a new link. ,METRIC,DELAY_MS may follow.")
    ] = None,
    add_router: Annotated[
        Values, _what_if("NAME", "there is a new router. ,LON,LAT may follow.")
    ] = None,
    add_demand: Annotated[Values, _what_if("A,B,RATE", "A sends this much more to B.")] = None,
    grow: Annotated[Values, _what_if("PERCENT", "all traffic grows, as in 20%.")] = None,
) -> list[str]:
    """The changes as `studies.WhatIf` takes them."""
    given = {
        "--fail": fail,
        "--drain": drain,
        "--upgrade": upgrade,
        "--add-link": add_link,
        "--add-router": add_router,
        "--add-demand": add_demand,
        "--grow": grow,
    }
    return [f"{flag} {value}" for flag, values in given.items() for value in values or ()]


def traffic_options(
    uncertainty: UncertaintyOption = None,
    spread: SpreadOption = None,
    from_history: HistoryOption = False,
    period: PeriodOption = None,
) -> dict[str, Any]:
    """The arguments of `evaluate` and `Options` that choose the traffic."""
    bounds = {"uncertainty": uncertainty, "spread": spread, "from_history": from_history}
    return bounds | {"periods": period or None}


# The options that a plan records, which other commands take over, and what they may hold.
_RECORDED: dict[str, tuple[str, tuple[type, ...]]] = {
    "failures": ("--failures", (str,)),
    "uncertainty": ("--uncertainty", (str,)),
    "spread": ("--spread", (str, float, int)),
    "from_history": ("--from-history", (bool,)),
    "periods": ("--period", (list,)),
}


def _recorded(plan: Path | None, keys: Collection[str]) -> dict[str, Any]:
    """Those of these options that the plan was made with, which are then named."""
    from ..formats.plan import read_plan_options

    options = read_plan_options(plan) if plan else {}
    found = {key: options[key] for key in _RECORDED if key in keys and options.get(key) is not None}
    words = []
    for key, value in found.items():
        flag, kinds = _RECORDED[key]
        names = value if isinstance(value, list) else []
        if not isinstance(value, kinds) or not all(isinstance(name, str) for name in names):
            raise InputError(Mistake(f'"{key}" in "options" is damaged', "Remove it", str(plan)))
        for each in names or [value] * (value not in ("links", False)):
            words += [flag] if each is True else [flag, str(each)]
    if words:
        log.info("Using %s, as the plan does", shlex.join(words))
    return found


def recorded_settings(
    plan: Path | None, failures: str | None, traffic: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of `evaluate`: the failures and traffic given, or else those of the plan.

    Any one of the options about bounds replaces all three.
    """
    bounds = {key: value for key, value in traffic.items() if key != "periods"}
    given = {"failures": failures, "periods": traffic["periods"]}
    given = {key: value for key, value in given.items() if value is not None}
    given |= bounds if any(bounds.values()) else {}
    return {"failures": "links"} | _recorded(plan, _RECORDED.keys() - given.keys()) | given


def recorded_periods(plan: Path | None, periods: list[str] | None) -> list[str] | None:
    """The periods given, or else those that the plan was made for."""
    return periods or _recorded(plan, ["periods"]).get("periods")
