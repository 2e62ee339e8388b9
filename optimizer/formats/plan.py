"""Plan files."""

import json
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..model import Drain, Lsp, MetricChange, Network, Plan, Policy, TeLink
from ..model.mistakes import Mistakes, quote
from ..model.plan_checks import plan_flaws
from .atomic import write_file
from .documents.json_files import parse_json
from .documents.records import Record
from .text import MEGABYTE, read_text, refusal, tidy
from .what_if_note import check_what_if, noted_changes

log = logging.getLogger(__name__)

FORMAT = 3
# The format that each later list needs, so that no older release pushes half of a plan.
_SINCE = {"drains": 2, "policies": 3}
MAX_PLAN_BYTES = 64 * MEGABYTE

# Each list of a plan: its record, and its JSON keys in the order of the record's fields.
_LISTS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "metrics": (MetricChange, ("link", "from", "to", "metric", "was")),
    "te_links": (TeLink, ("name", "from", "to", "links", "metric")),
    "lsps": (Lsp, ("name", "from", "to", "links", "share")),
    "policies": (Policy, ("name", "from", "to", "via", "share")),
    "drains": (Drain, ("kind", "name")),
}
_NOTES = ("result", "options")


def _document(path: Path | str) -> Record:
    top = parse_json(tidy(read_text(Path(path), MAX_PLAN_BYTES)), str(path))
    if not isinstance(top, Record):
        raise refusal(str(path), "this is not a plan", 'A plan looks like {"metrics": [...]}', 1)
    top.check_format(FORMAT)
    return top


def read_plan_options(path: Path | str) -> dict[str, Any]:
    """The options that a plan records, which can be read without its network."""
    options = _document(path).get("options")
    return options if isinstance(options, dict) else {}


def read_what_if(path: Path | str) -> list[str]:
    """The what-if flags that a plan needs, which can be read without its network."""
    has_drains = bool(_document(path).get("drains"))
    return noted_changes(read_plan_options(path), str(path), has_drains)


def read_plan(path: Path | str, network: Network, *, what_if: Sequence[str] | None = None) -> Plan:
    """Read a plan and check it against the network. Warns if `was` is not today's metric.

    `what_if` lists the changes, if any, of a network that is only being studied.
    """
    file, top = str(path), _document(path)
    mistakes = Mistakes()
    top.check_keys(("format", *_LISTS, *_NOTES), mistakes)
    entries = {part: _entries(top, part, mistakes) for part in _LISTS}
    fields: dict[str, Any] = {part: tuple(e for _, e in entries[part]) for part in _LISTS}
    for part in _NOTES:
        fields[part] = top.get(part) or {}
        if not isinstance(fields[part], dict):
            mistakes.add(f'"{part}" is not an object', "Remove it", file, top.line)
    plan = Plan(**fields)
    if isinstance(plan.options, dict):
        check_what_if(plan, file, network, what_if)
    for flaw in plan_flaws(network, plan):
        mistakes.add(flaw.problem, flaw.fix, file, entries[flaw.part][flaw.item or 0][0])
    mistakes.raise_any()
    _warn_of_drift(network, plan, file)
    return plan


def plan_to_json(plan: Plan) -> dict[str, Any]:
    """The plan as its file holds it."""
    number = max([1, *(since for part, since in _SINCE.items() if getattr(plan, part))])
    document: dict[str, Any] = {"format": number}
    for part, (_, keys) in _LISTS.items():
        if _SINCE.get(part, 1) > number:
            continue
        document[part] = [
            {
                key: _KINDS.get(key, _NAME)[2](value)
                for key, value in zip(keys, vars(entry).values(), strict=True)
                if value is not None
            }
            for entry in getattr(plan, part)
        ]
    return document | {part: dict(getattr(plan, part)) for part in _NOTES if getattr(plan, part)}


def write_plan(plan: Plan, path: Path | str) -> None:
    """Write a plan with one change a line, so that it reads and diffs well."""
    parts = []
    for key, value in plan_to_json(plan).items():
        if key in _LISTS and value:
            rows = ",\n  ".join(json.dumps(entry, ensure_ascii=False) for entry in value)
            text = f"[\n  {rows}\n]"
        else:
            text = json.dumps(value, indent=2)
        parts.append(f'"{key}": {text}'.replace("\n", "\n  "))
    write_file(Path(path), "{\n  " + ",\n  ".join(parts) + "\n}\n")


def _is_name(value: Any) -> bool:
    return isinstance(value, str)


def _is_path(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_name, value))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e15


def _is_whole(value: Any) -> bool:
    return _is_number(value) and value == int(value)


# What a key must hold: a test, its description, and the type that it has in JSON.
_Kind = tuple[Callable[[Any], bool], str, Callable[[Any], Any]]
_NAME: _Kind = (_is_name, "a name in quotes", str)
_KINDS: dict[str, _Kind] = {
    "metric": (_is_whole, "a whole number", int),
    "was": (_is_whole, "a whole number", int),
    "share": (_is_number, "a number such as 0.25", float),
    "links": (_is_path, 'a list of link names such as ["L1", "L7"]', list),
    "via": (_is_path, 'a list of routers such as ["R3"]', list),
}


def _entries(top: Record, part: str, mistakes: Mistakes) -> list[tuple[int, Any]]:
    """The well-formed entries of one list, each with its line."""
    make, keys = _LISTS[part]
    listed = top.get(part)
    if listed is None:
        return []
    if not isinstance(listed, list) or not all(isinstance(entry, Record) for entry in listed):
        fix = f"Give each entry the keys {', '.join(keys)}"
        mistakes.add(f'"{part}" is not a list of objects', fix, top.file, top.line)
        return []
    entries = []
    for entry in listed:
        entry.check_keys(keys, mistakes)
        values = []
        for key in keys:
            value = entry.get(key)
            test, wanted, convert = _KINDS.get(key, _NAME)
            if test(value):
                values.append(tuple(value) if convert is list else convert(value))
            elif value is None and key == "was":
                values.append(None)
            else:
                found = "missing" if value is None else quote(value)
                problem = f'"{key}" is {found} in an entry of "{part}"'
                mistakes.add(problem, f"Give {wanted}", top.file, entry.line)
        if len(values) == len(keys):
            entries.append((entry.line, make(*values)))
    return entries


def _warn_of_drift(network: Network, plan: Plan, file: str) -> None:
    drifted = [
        f"{quote(change.link)} from {quote(change.source)} is {now}, not {change.was}"
        for change in plan.metrics
        if change.was not in (None, now := network.direction(change.link, change.source).metric)
    ]
    if drifted:
        more = f" (and {len(drifted) - 1} more)" if len(drifted) > 1 else ""
        log.warning("%s was made for other metrics: link %s%s", file, drifted[0], more)
