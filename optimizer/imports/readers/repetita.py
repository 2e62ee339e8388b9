"""REPETITA's .graph and .demands files. Both refer to routers by position; rates are kbit/s."""

import logging
import re
from collections.abc import Iterator, Sequence

from ...formats.tables import values
from ...formats.text import refusal
from ...model.mistakes import listed, quote
from ..draft import Draft, Row, Values

log = logging.getLogger(__name__)

GRAPH = re.compile(r"\s*NODES[ \t]+\d+[ \t]*\n")
DEMANDS = re.compile(r"\s*DEMANDS[ \t]+\d+[ \t]*\n")

_LONGEST_DELAY_MS = 500  # no link is slower, so a higher number is in microseconds


def _section(text: str, title: str, columns: str, draft: Draft) -> Iterator[tuple[int, list[str]]]:
    """The rows under a line such as `EDGES 28`, which must be as many as it says."""
    promised, start, found, inside = None, 0, 0, False
    for line, words in enumerate(map(str.split, text.split("\n")), 1):
        if len(words) == 2 and words[0] in ("NODES", "EDGES", "DEMANDS"):
            if inside := words[0] == title:
                promised, start = words[1], line
        elif inside and words and not (words[0] == "label" and not found):
            found += 1
            if len(words) != len(columns.split()):
                raise refusal(draft.file, f"expected {columns}", "Correct the line", line)
            yield line, words
    if promised != str(found):
        problem = f"{title} is followed by {found} rows, not {quote(promised)}"
        problem = problem if promised else f"there is no {title} section"
        raise refusal(draft.file, problem, "Check that the file is whole", start)


def _router(position: str, routers: Sequence[str], file: str, line: int) -> str:
    if not re.fullmatch("[0-9]{1,9}", position) or int(position) >= len(routers):
        fix = f"Use 0 to {len(routers) - 1}, and the .graph file that belongs with the demands"
        raise refusal(file, f"there is no node number {quote(position)}", fix, line)
    return routers[int(position)]


def _kilobits(text: str) -> float:
    return values.rate(f"{text}k")


def read_graph(text: str, draft: Draft) -> None:
    """Read the routers and links."""
    routers, placed = [], False
    for line, (name, *place) in _section(text, "NODES", "label x y", draft):
        lon, lat = (draft.parse("a coordinate", word, values.number, line) for word in place)
        draft.add_router(name, line, **({"lon": lon, "lat": lat} if lon or lat else {}))
        routers.append(name)
        placed |= bool(lon or lat)
    arcs = []
    for line, words in _section(text, "EDGES", "label src dest weight bw delay", draft):
        arc: Values = {
            "a": _router(words[1], routers, draft.file, line),
            "b": _router(words[2], routers, draft.file, line),
            "metric": draft.parse("weight", words[3], values.whole, line),
            "capacity": draft.parse("bw", words[4], _kilobits, line),
            "delay_ms": draft.parse("delay", words[5], values.delay, line),
        }
        arcs.append(Row(line, arc))
    # The format names no unit. The sets with coordinates use microseconds, the others milliseconds.
    timed = [arc for _, arc in arcs if arc["delay_ms"]]
    if timed:
        _forget_zero_delays([arc for _, arc in arcs], draft)
    micro = placed or any(arc["delay_ms"] > _LONGEST_DELAY_MS for arc in timed)
    for arc in timed if micro else ():
        arc["delay_ms"] /= 1000
    if timed:
        log.info("Took delays as %sseconds: the file does not say", "micro" if micro else "milli")
    draft.add_arcs((None, arc) for arc in arcs)


def _forget_zero_delays(arcs: list[Values], draft: Draft) -> None:
    """Every edge needs a delay, so 0 stands for unknown, unless it may be a short one rounded."""
    rounded = any(arc["delay_ms"] == 1 for arc in arcs)
    zeros = [arc for arc in arcs if arc["delay_ms"] == 0 and arc["a"] != arc["b"]]
    if zeros:
        ends = listed([" to ".join(sorted((quote(arc["a"]), quote(arc["b"])))) for arc in zeros], 4)
        meaning = "a short one, rounded" if rounded else "unknown"
        log.warning("%s: took a delay of 0 to be %s: %s", draft.file, meaning, ends)
    for arc in () if rounded else zeros:
        arc["delay_ms"] = None


def read_demands(text: str, draft: Draft, routers: Sequence[str]) -> None:
    """Read one matrix over the routers of a .graph file."""
    draft.set_demands(
        (
            line,
            _router(source, routers, draft.file, line),
            _router(target, routers, draft.file, line),
            draft.parse("bw", rate, _kilobits, line),
        )
        for line, (_, source, target, rate) in _section(text, "DEMANDS", "label src dest bw", draft)
    )
