"""The replies of Akvorado's console to /graph/line and /graph/sankey.

The shapes are those of console/line.go and console/sankey.go in its source.
"""

import logging
from collections.abc import Iterator, Sequence
from ipaddress import ip_address
from typing import Any

from ...formats.tables.times import moment
from ...formats.tables.values import number
from ...formats.text import refusal
from ...model import Network
from ...model.mistakes import listed
from ...model.names import RouterNames, find_interface
from .records import OTHER, Flow, FlowBatch, fields_among

log = logging.getLogger(__name__)

_DIRECT = 1  # the axis that was asked for; the others are its reverse and earlier periods
_GIVE_DIMENSIONS = "Give those of the query, as in --dimensions ExporterName,NextHop"


def is_reply(keys: Sequence[str]) -> bool:
    """Whether an object with these keys is a graph from the console."""
    return "rows" in keys and ("points" in keys or "xps" in keys)


class ConsoleReplies:
    """Reads graphs. A line graph does not name its `dimensions`."""

    def __init__(self, network: Network, dimensions: str) -> None:
        self._dimensions = dimensions.replace(",", " ").split()
        self._names = RouterNames.of(network)
        self._interfaces = {d.interface for d in network.directions if d.interface}
        self._said: set[tuple[str, ...]] = set()

    def batches(self, reply: dict[str, Any], file: str) -> Iterator[FlowBatch]:
        """The rates in a reply, which Akvorado has corrected for sampling."""
        try:
            yield from self._batches(reply, file)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            problem = "this is not a whole reply of Akvorado's console"
            raise refusal(file, problem, "Save the reply as it comes") from error

    def _batches(self, reply: dict[str, Any], file: str) -> Iterator[FlowBatch]:
        line = "points" in reply
        series = reply["points"] if line else [[rate] for rate in reply["xps"]]
        axes = reply.get("axis") or [_DIRECT] * len(series)
        direct = [
            ([cell.strip() for cell in row], rates)
            for row, rates, axis in zip(reply["rows"], series, axes, strict=True)
            if axis == _DIRECT
        ]
        if not direct:
            return
        rows = [row for row, _ in direct]
        names = _node_names(reply) or self._dimensions or self._guess(rows, file)
        if len(names) != len(rows[0]):
            problem = f"its rows have {len(rows[0])} dimensions, not {len(names)}"
            raise refusal(file, problem, _GIVE_DIMENSIONS)
        fields = fields_among(names)
        if not {"exporter", "next_hop"} <= set(fields):
            problem = f"a matrix cannot be made of the dimensions {listed(names)}"
            raise refusal(file, problem, "Ask for ExporterName and NextHop")
        flows = []
        for row in rows:
            cells = dict(zip(names, row, strict=True))
            values = {field: cells[fields[field]] for field in Flow._fields if field in fields}
            flows.append(Flow(**values | {"sampling": "known"}))
        times = [moment(str(time)) for time in reply["t"]] if line else [None]
        points = list(zip(times, *(rates for _, rates in direct), strict=True))
        # The last point starts where the range ends, so it is seldom whole. The console hides it.
        if len(points) > 1 and sum(points[-1][1:]) < sum(points[-2][1:]) / 2:
            points.pop()
        for time, *rates in points:
            amounts = [number(rate) / 1e6 for rate in rates]
            if min(amounts) < 0 or (line and time is None):
                raise ValueError
            yield FlowBatch(flows, amounts, True, None if time is None else [time] * len(flows))

    def _guess(self, rows: list[list[str]], file: str) -> list[str]:
        """Name the dimensions by their values, and say so unless that leaves no doubt."""
        names = [self._kind(set(values) - {OTHER, ""}) for values in zip(*rows, strict=True)]
        if names.count("NextHop") == 2:
            names[names.index("NextHop")] = "ExporterAddress"
        known = [name for name in names if name != "?"]
        if (
            len(set(known)) < len(known)
            or len({"exporter", "next_hop"} & {*fields_among(known)}) < 2
        ):
            problem = f"cannot tell the exporter and the next hop in rows like {listed(rows[0])}"
            raise refusal(file, problem, _GIVE_DIMENSIONS)
        if sorted(names) != ["ExporterName", "NextHop"] and tuple(names) not in self._said:
            self._said.add(tuple(names))
            log.warning(
                "%s: a line graph does not name its dimensions, so they were taken for %s. %s",
                *(file, ",".join(names), _GIVE_DIMENSIONS),
            )
        return names

    def _kind(self, values: set[str]) -> str:
        if not values:
            return "?"
        if all(map(_is_address, values)):
            return "NextHop"
        if values <= {"external", "internal", "undefined"}:
            return "InIfBoundary"
        if values <= {"ingress", "egress", "undefined"}:
            return "FlowDirection"
        if any(map(self._names.find, values)):
            return "ExporterName"
        return "InIfName" if any(find_interface(v, self._interfaces) for v in values) else "?"


def _node_names(reply: dict[str, Any]) -> list[str]:
    """A sankey's nodes are called `Dimension: value`. Older versions list them as plain text."""
    nodes = [{"name": n} if isinstance(n, str) else n for n in reply.get("nodes") or ()]
    direct = [node["name"] for node in nodes if node.get("axis", _DIRECT) == _DIRECT]
    return list(dict.fromkeys(name.partition(": ")[0] for name in direct))


def _is_address(text: str) -> bool:
    try:
        ip_address(text)
    except ValueError:
        return False
    return True
