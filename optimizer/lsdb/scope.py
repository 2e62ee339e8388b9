"""Which routing domain an advertisement belongs to, and choosing one of several."""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

from ..errors import InputError
from ..formats.network.settings import parse_area, parse_process, parse_protocol
from ..model import Igp
from ..model.mistakes import left_out, quote

_ISIS_AREA = re.compile(r"[0-9a-f]{2}(\.[0-9a-f]{2,4})*")


@dataclass(frozen=True)
class Scope:
    """One area or level of one process. None is "not said", and matches anything."""

    igp: str | None = None
    vrf: str | None = None
    process: str | None = None
    area: str | None = None
    level: int | None = None

    def __str__(self) -> str:
        """The options that choose it."""
        shown = replace(self, vrf=None) if self.vrf == "default" else self
        given = ((key, value) for key, value in vars(shown).items() if value is not None)
        return " ".join(f"--{key} {shlex.quote(str(value))}" for key, value in given)

    def agrees_with(self, other: "Scope") -> bool:
        """Whether the two could be the same."""
        pairs = zip(astuple(self), astuple(other), strict=True)
        return all(mine == theirs or None in (mine, theirs) for mine, theirs in pairs)

    def applied_to(self, igp: Igp) -> Igp:
        """An IGP with the settings that this scope gives."""
        fields: dict[str, Any] = {"protocol": self.igp, "level": self.level}
        fields["process"] = _option("process", self.process, parse_process)
        if self.igp != "isis":
            fields["area"] = self.area
        return replace(igp, **{key: value for key, value in fields.items() if value is not None})


def _option(name: str, text: str | None, parse: Callable[[str], str]) -> str | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise InputError(f"--{name} is {quote(text)}. {error}") from None


def wanted_scope(
    igp: str | None, vrf: str | None, process: str | None, area: str | None, level: int | None
) -> Scope:
    """The scope that the options ask for."""
    igp = _option("igp", igp, parse_protocol)
    if level not in (None, 1, 2):
        raise InputError(f"--level is {quote(level)}. Use 1 or 2")
    if level and igp == "ospf":
        raise InputError("--level is for IS-IS. For OSPF, use --area")
    if area is not None and (level or igp == "isis" or re.fullmatch(r"\w\w\.\w{4}.*", area)):
        if level == 2 or not _ISIS_AREA.fullmatch(area.lower()):
            raise InputError("in IS-IS, --area picks an area of level 1, as in --area 49.0001")
        return Scope("isis", vrf, process, area.lower(), 1)
    implied = "isis" if level else "ospf" if area is not None else None
    return Scope(igp or implied, vrf, process, _option("area", area, parse_area), level)


def choose(sizes: Mapping[Scope, int], wanted: Scope) -> tuple[Scope, set[Scope]]:
    """The one domain that is wanted, and the scopes that make it up. `sizes` counts routers."""
    described = {scope: f"{scope} ({size} routers)" for scope, size in sizes.items()}
    chosen = {scope for scope in sizes if scope.agrees_with(wanted)}
    values = [set(field) - {None} for field in zip(*map(astuple, chosen), strict=True)]
    if not chosen or any(len(field) > 1 for field in values):
        problem = "the files hold several routing domains, and igptune models one at a time"
        problem = problem if chosen else f"the files hold nothing for {wanted}"
        choices = [text for scope, text in described.items() if scope in chosen or not chosen]
        raise InputError("\n  ".join([f"{problem}. Choose one:", *choices[:50]]))
    left_out("other routing domains", [described[scope] for scope in sizes if scope not in chosen])
    merged = (next(iter(field), own) for field, own in zip(values, astuple(wanted), strict=True))
    return Scope(*merged), chosen
