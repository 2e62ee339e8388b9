"""CSV files, and text split at other separators."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice

from ..text import refusal, tidy
from .sheets import Block, Sheet, check_extent

_SEPARATORS = ",;\t| "
_EXCEL_HINT = re.compile(r'"?sep=[,;\t|]"?[,;\t]*(?=\n)')
_END = "\0"
_BLOCK_ROWS = 250  # at a time, so that one odd row slows down only its own block


def text_sheets(text: str, file: str) -> list[Sheet]:
    """Text split at each of the usual separators."""
    _check_text(text, file)
    check_extent(text.count("\n"), max(map(text.count, ",;\t|")), file)
    hint = _EXCEL_HINT.match(text)
    text = tidy(text[hint.end() :] if hint else text)
    encoded = text.encode(errors="replace")
    return [Sheet(file, partial(_split, encoded, s, file), s) for s in _SEPARATORS]


def sheet_after(above: int, text: str, top: Sheet) -> Sheet:
    """A later chunk of a file, with that many lines above it."""
    _check_text(text, top.file)
    blocks = partial(_split, tidy(text).encode(), top.separator, top.file, above)
    return Sheet(top.file, blocks, top.separator)


def _check_text(text: str, file: str) -> None:
    if _END in text:
        raise refusal(file, "this is not a text file", "Save it as CSV or .xlsx")


def _split(encoded: bytes, separator: str, file: str, above: int = 0) -> Iterator[Block]:
    # A StringIO would copy the whole text, at four bytes a letter, for each look at the top.
    text = io.TextIOWrapper(io.BytesIO(encoded), encoding="utf-8")
    # A quote that is never closed swallows the rest of the file, and with it the end mark.
    reader = csv.reader(chain(text, [_END]), delimiter=separator, skipinitialspace=True)
    while True:
        first = above + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows += islice(reader, _BLOCK_ROWS)
        except csv.Error:
            rows.append(["a cell over the limit of the csv module", _END])
        lines: Sequence[int] = range(first, above + reader.line_num + 1)
        if len(lines) != len(rows):
            heights = ("".join(row).count("\n") + 1 for row in rows[:-1])
            lines = list(accumulate(heights, initial=first))
        if not "".join(rows[-1]).endswith(_END):
            yield lines, rows
            continue
        if len(rows) > 1:
            yield lines[:-1], rows[:-1]
        if rows[-1] != [_END]:
            problem = "a quote is not closed, or a cell is huge"
            raise refusal(file, problem, "Check the quotes", lines[-1])
        return
