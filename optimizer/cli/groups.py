"""Sets of options that several commands take as one argument."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from .options import HistoryOption, SpreadOption, UncertaintyOption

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
    fail: Annotated[Values, _what_if("NAME", "this link, router or SRLG is down.")] = None,
    drain: Annotated[Values, _what_if("NAME", "this link, router or SRLG is drained.")] = None,
    upgrade: Annotated[Values, _what_if("LINK=RATE", "a link has this capacity: 400G, 2x.")] = None,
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
) -> dict[str, Any]:
    """The arguments of `evaluate` and `Options` that choose the traffic."""
    return {"uncertainty": uncertainty, "spread": spread, "from_history": from_history}
