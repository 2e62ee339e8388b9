"""Files of flow records, told apart by content: JSON, tables, and replies of Akvorado's console."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import chain, groupby, islice, repeat
from math import gcd, inf
from pathlib import Path
from typing import Any, TypeVar

from ...errors import InputError, Mistake
from ...formats.tables import values
from ...formats.tables.columns import Column, Heading
from ...formats.tables.parts import parts_under
from ...formats.tables.streams import chunks_of, streamed_sheets
from ...formats.tables.table import Header
from ...formats.tables.times import time_stamp
from ...formats.text import MAX_FILE_BYTES, decode, refusal
from ...model.mistakes import Mistakes, listed, quote
from .akvorado import ConsoleReplies, is_reply
from .records import Flow, FlowBatch, fields_among

T = TypeVar("T")

_BATCH = 20_000  # records
_SPACE = re.compile(r"\s*")
_MARKERS = ("--START", "--END")  # pmacct's print_markers
_MEGABITS = {"bps": 1e-6, "bits": 1e-6, "bytes": 8e-6}
_NUMBERS = (*_MEGABITS, "packets", "sampling")
_NEEDED = {
    "exporter": "Add peer_src_ip to pmacct's aggregate, or ExporterName to the query",
    "next_hop": "Add peer_dst_ip to pmacct's aggregate, or NextHop to the query",
    "amount": "Name it in the query, as in sum(Bytes * SamplingRate) * 8 / 300 AS bps",
}


class NoFlowsError(InputError):
    """A file that is something other than flow records."""

    def __init__(self, file: str) -> None:
        fix = "Give pmacct's JSON or CSV, a reply of Akvorado, or ClickHouse's CSVWithNames"
        super().__init__(Mistake("this holds no flow records", fix, file))


def files_in(paths: Iterable[Path]) -> dict[Path, bool]:
    """Each file once, and whether it was named. A folder stands for all that is below it."""
    found: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        below = [
            file
            for file in (sorted(path.rglob("*")) if path.is_dir() else ())
            if file.is_file() and not any(p[0] == "." for p in file.relative_to(path).parts)
        ]
        if path.is_dir() and not below:
            raise refusal(path, "the folder has no files", "Check the path")
        # pmacct's print_latest_file is a link to a file whose name has the time.
        for file in sorted(below, key=Path.is_symlink) or [path]:
            found.setdefault(file.resolve(), (file, not below))
    return dict(found.values())


def flow_batches(path: Path, replies: ConsoleReplies, mistakes: Mistakes) -> Iterator[FlowBatch]:
    """The records of a file. An empty one is a bin in which pmacct had none."""
    if not path.is_file():
        next(chunks_of(path), None)
        raise refusal(path, "this is not a plain file", "Save the records in one")
    top = next(chunks_of(path), b"")[:1000].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if top.startswith((b"{", b"[")):
        yield from _json_batches(path, replies, mistakes)
    elif top:
        yield from _table_batches(path, mistakes)


def _table_batches(path: Path, mistakes: Mistakes) -> Iterator[FlowBatch]:
    headers = (
        Header(sheet, line, cells, set(fields_among(cells)))
        for sheet in streamed_sheets(path)
        for line, cells in sheet.top[:10]
    )
    header = max(headers, key=lambda each: _likeness(each.names), default=None)
    if not header:
        raise NoFlowsError(str(path))
    if header.cells[0].startswith("{"):
        raise refusal(path, "other text stands above the JSON", "Remove it", header.line)
    fields = _fields(header.cells, str(path), header.line)
    placed = {
        header.cells.index(name): Heading(Column(name, values.number if field in _NUMBERS else str))
        for field, name in fields.items()
    }
    first = placed.setdefault(0, Heading(Column(header.cells[0]))).column.name
    for part in parts_under(header, placed, mistakes):
        rows = [at for at, cell in enumerate(part[first]) if not str(cell).startswith(_MARKERS)]
        whole = {field: part[name] for field, name in fields.items()}
        columns = {field: [cells[at] for at in rows] for field, cells in whole.items()}
        if rows and not mistakes:
            yield _batch(columns, header.cells, part.lines[rows].tolist(), part.file, mistakes)


def _likeness(fields: set[str]) -> tuple[int, int]:
    return len(fields & {"exporter", "next_hop"}), len(fields)


def _fields(names: Sequence[str], file: str, line: int) -> dict[str, str]:
    fields = fields_among(names)
    found = {*fields, *("amount" for field in _MEGABITS if field in fields)}
    missing = [field for field in _NEEDED if field not in found]
    if len(missing) > 1 and not ("amount" in found and "packets" in found):
        raise NoFlowsError(file)
    if missing:
        problem = f"no {missing[0].replace('_', ' ')} among {listed(names)}"
        raise refusal(file, problem, _NEEDED[missing[0]], line)
    return fields


def _json_batches(path: Path, replies: ConsoleReplies, mistakes: Mistakes) -> Iterator[FlowBatch]:
    file = str(path)
    for names, alike in groupby(_objects(path), lambda found: tuple(found[1])):
        if is_reply(names):
            for _, reply in alike:
                yield from replies.batches(reply, file)
        elif names in (("message",), ("exception",)):
            line, error = next(alike)
            problem = f"this is the error {quote(error[names[0]])}"
            raise refusal(file, problem, "Mend the query, and export again", line)
        elif "writer_id" not in names or "bytes" in names:  # Others are pmacct's print_markers.
            while some := list(islice(alike, _BATCH)):
                lines, records = zip(*some, strict=True)
                fields = _fields(names, file, lines[0])
                columns = {field: [r[name] for r in records] for field, name in fields.items()}
                yield _batch(columns, names, lines, file, mistakes)


def _objects(path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object and its line, also from inside a list or ClickHouse's FORMAT JSON."""
    for line, value in _json_values(path):
        if isinstance(value, dict) and "meta" in value and "data" in value:
            value = value["data"]
        for item in value if isinstance(value, list) else (value,):
            if not isinstance(item, dict):
                raise NoFlowsError(str(path))
            yield line, item


def _json_values(path: Path) -> Iterator[tuple[int, Any]]:
    """The values that follow each other in a file, on one line each or on many."""
    parse, text, line = json.JSONDecoder().raw_decode, "", 1
    for chunk in chain(chunks_of(path), [b""]):
        text, end = text + (decode(chunk, str(path)) if chunk else ""), 0
        counted = 0
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            line, counted = line + text.count("\n", counted, start), start
            try:
                value, end = parse(text, start)
            except (ValueError, RecursionError) as error:
                at = getattr(error, "pos", start)
                if chunk and "\n" not in text[at:].rstrip() and len(text) < MAX_FILE_BYTES:
                    break
                fix = "If the file is still being written, wait or leave it out"
                line += text.count("\n", start, at)
                raise refusal(path, "the JSON is broken or cut short", fix, line) from None
            yield line, value
        line, text = line + text.count("\n", counted, start), text[start:]


def _batch(
    columns: Mapping[str, list[Any]],
    names: Sequence[str],
    lines: Sequence[int],
    file: str,
    mistakes: Mistakes,
) -> FlowBatch:
    """From the cells of each field. `names` are all the columns or keys that the file has."""
    fields = fields_among(names)

    def parsed(field: str, parse: Callable[[Any], T]) -> list[T]:
        try:
            return list(map(parse, columns.get(field, ())))
        except ValueError:
            for line, cell in zip(lines, columns[field], strict=True):
                try:
                    parse(cell)
                except ValueError as error:
                    shown = "empty" if cell is None else quote(cell)
                    mistakes.add(f"{fields[field]} is {shown}", str(error), file, line)
            mistakes.raise_any()
            raise

    unit = next(field for field in _MEGABITS if field in columns)
    megabits = _MEGABITS[unit] * (8 if fields[unit].endswith("Bps") else 1)
    amounts = [amount * megabits for amount in parsed(unit, _amount)]
    texts: dict[str, Iterable[str]] = defaultdict(lambda: repeat(""))
    for field in set(Flow._fields) & set(columns):
        texts[field] = ["" if cell is None else str(cell).strip() for cell in columns[field]]
    for field in {"in_index", "out_index"} & set(columns):
        texts[field] = parsed(field, lambda cell: _index(str(cell or "")))
    unrated = [unit == "bytes"] * len(lines)
    if unit != "bytes":
        texts["sampling"] = repeat("known")
    elif sampling := parsed("sampling", lambda cell: _amount(cell or 0)):
        amounts = [amount * (rate or 1) for amount, rate in zip(amounts, sampling, strict=True)]
        texts["sampling"] = ["known" if rate else "0" for rate in sampling]
        unrated = [not rate for rate in sampling]
    packets = parsed("packets", lambda cell: _amount(cell or 0)) if any(unrated) else []
    flows = list(zip(*(texts[field] for field in Flow._fields), strict=False))
    stamp = cache(time_stamp)
    return FlowBatch(
        flows,
        amounts,
        unit == "bps",
        parsed("time", lambda cell: stamp("" if cell is None else str(cell))),
        parsed("written", lambda cell: stamp(str(cell)) if cell else 0),
        gcd(*(int(count) for count, bare in zip(packets, unrated, strict=False) if bare)),
        {values.squeeze(name) for name in {*names} - {*fields.values()}} <= {"eventtype", "flows"},
    )


@lru_cache(maxsize=2**16)
def _index(text: str) -> str:
    """An ifIndex, which a spreadsheet may have turned into 7.0."""
    return text and str(values.whole(text))


def _amount(cell: Any) -> float:
    """ClickHouse may put quotes around its numbers."""
    try:
        number = inf if isinstance(cell, bool) else float(cell)
    except (TypeError, ValueError, OverflowError):
        number = inf
    if not 0 <= number < 2**64:
        raise ValueError("Give a number of 0 or more")
    return number
