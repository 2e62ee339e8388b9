"""network.yaml: the network's name and its IGP."""

import re
from collections.abc import Callable
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ...model import Igp, Network
from ...model.mistakes import Mistakes, quote
from ...model.network_checks import name_problems
from ..atomic import write_file
from ..documents.records import Record
from ..documents.yaml_files import read_yaml
from ..tables.values import choice

FORMAT = 1


def _name(text: str) -> str:
    for _, fix in name_problems("network", text, set()):
        raise ValueError(fix)
    return text


def parse_process(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", text):
        raise ValueError("Use up to 40 letters, digits, _, . and -")
    return text


def parse_area(text: str) -> str:
    """An OSPF area in dotted form, from that or a number."""
    try:
        return str(IPv4Address(int(text) if text.isdecimal() else text))
    except ValueError:
        raise ValueError("Use a number, or the dotted form 0.0.0.0") from None


parse_protocol = choice({"ospf": "ospf ospfv2", "isis": "isis"})

_PARSERS: dict[str, Callable[[str], Any]] = {
    "name": _name,
    "igp": parse_protocol,
    "process": parse_process,
    "area": parse_area,
    "level": choice({1: "1 l1 level-1", 2: "2 l2 level-2 level-2-only"}),
    "metric_style": choice({"wide": "wide", "narrow": "narrow"}),
}


class NetworkSettings(NamedTuple):
    """The name, if it is given, the IGP, and the line of each of its fields that is given."""

    name: str | None
    igp: Igp
    file: str
    lines: dict[str, int]


def read_settings(path: Path, mistakes: Mistakes) -> NetworkSettings:
    """Read the file."""
    written = read_yaml(path)
    record = Record(written.file, written.line)
    for key, value in written.items():
        record.put(re.sub(r"[- ]", "_", key.strip().lower()), value, written.line_of(key))
    record.check_format(FORMAT)
    record.check_keys(("format", *_PARSERS), mistakes)
    found = {}
    for key, parse in _PARSERS.items():
        value = record.get(key)
        try:
            if isinstance(value, list | dict):
                value = "a list"
                raise ValueError("Give one value")
            if value is not None:
                found[key] = parse(str(value).strip())
        except ValueError as error:
            mistakes.add(f"{key} is {quote(value)}", str(error), record.file, record.line_of(key))
    if "igp" in found:
        found["protocol"] = found.pop("igp")
    elif found.keys() & {"level", "metric_style"} and "area" not in found:
        found["protocol"] = "isis"
    name = found.pop("name", None)
    lines = {key: record.line_of("igp" if key == "protocol" else key) for key in found}
    return NetworkSettings(name, Igp(**found), record.file, lines)


def write_settings(network: Network, path: Path) -> None:
    """Write the settings of the protocol in use, and any others that are not the default."""
    igp = network.igp
    settings = {"format": FORMAT, "name": network.name, "igp": igp.protocol, "process": igp.process}
    if igp.protocol == "ospf" or igp.area != Igp.area:
        settings["area"] = igp.area
    if igp.protocol == "isis" or igp.level != Igp.level:
        settings["level"] = igp.level
    if igp.metric_style:
        settings["metric_style"] = igp.metric_style
    write_file(path, yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))
