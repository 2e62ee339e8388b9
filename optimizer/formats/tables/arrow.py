"""The quick way through a chunk of CSV in which every line is an ordinary row."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from ...model import Floats
from ..text import tidy
from . import values
from .cells import NO_NUMBER, cell_value, numbers_like
from .columns import Heading
from .parts import Coded, is_number
from .streams import count
from .table import Header, may_be_no_data, width_of
from .times import time_stamp

_NO_NUMBER = pa.array([*NO_NUMBER, "NaN", "NULL", "N/A"])
_NULL = pa.scalar(None, pa.string())


def plain_part(
    header: Header, placed: Mapping[int, Heading], marks: Mapping[Heading, set[str]], chunk: bytes
) -> tuple[int, dict[str, Floats], dict[str, Coded]] | None:
    """The number of rows and the columns, or None if anything needs a closer look."""
    names = [str(position) for position in range(len(header.cells))]
    beyond = range(width_of(header), len(names))
    wanted = [names[position] for position in {0, *placed, *beyond}]
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk),
            csv.ReadOptions(column_names=names, block_size=len(chunk) + 1, use_threads=False),
            csv.ParseOptions(delimiter=header.sheet.separator),
            csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
            ),
        )
        if table.num_rows != count(b"\n", chunk) + (not chunk.endswith(b"\n")):
            return None
        if b"\0" in chunk or any(any(table[names[at]].unique().to_pylist()) for at in beyond):
            return None
        numbers, texts = {}, {}
        for position in {0, *placed}:
            cells, heading = table[names[position]].combine_chunks(), placed.get(position)
            if heading and is_number(heading.column):
                numbers[heading.column.name] = _numbers(heading, cells, marks.get(heading))
                if position or not np.isnan(numbers[heading.column.name]).any():
                    continue
            codes, found = _distinct(cells)
            if not position and any(may_be_no_data(header, text) for text in found):
                return None
            if heading and not is_number(heading.column):
                texts[heading.column.name] = Coded(
                    codes, [cell_value(heading, text, None) for text in found]
                )
        return table.num_rows, numbers, texts
    except (ValueError, pa.ArrowException):
        return None


def _distinct(cells: Any) -> Coded:
    coded = cells.dictionary_encode()
    found = [tidy(text).strip() for text in coded.dictionary.to_pylist()]
    if any(text.startswith('"') for text in found):
        raise ValueError  # After a space, Arrow takes a quote for a letter.
    return Coded(coded.indices.to_numpy(), found)


def _numbers(heading: Heading, cells: Any, marks: set[str] | None) -> Floats:
    """Converted at once where that gives what the parser gives for the lowest and the highest."""
    with suppress(ValueError, pa.ArrowException):
        if heading.column.parse is time_stamp:
            numbers = _seconds(cells)
        else:
            numbers = _decimals(heading, cells, marks)
        known = np.flatnonzero(~np.isnan(numbers))
        ends = known[[numbers[known].argmin(), numbers[known].argmax()]] if len(known) else known
        parsed = [cell_value(heading, cells[at].as_py(), marks) for at in ends.tolist()]
        if all(map(math.isclose, numbers[ends], np.array(parsed, float))):
            return numbers
    codes, found = _distinct(cells)
    return np.array(numbers_like(heading, found, marks), float)[codes]


def _seconds(cells: Any) -> Floats:
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            stamps = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())
            return np.asarray(stamps.to_numpy() // 10**9, float)
    numbers = cells.cast(pa.float64()).to_numpy()
    if not np.isfinite(numbers).all():
        raise ValueError
    return np.asarray(numbers // round(numbers[0] / time_stamp(cells[0].as_py())))


def _decimals(heading: Heading, cells: Any, marks: set[str] | None) -> Floats:
    if marks == {","} and not compute.any(compute.match_substring(cells, ".")).as_py():
        cells = compute.replace_substring(cells, ",", ".")
    elif marks != {"."} and compute.any(compute.match_substring(cells, ".")).as_py():
        raise ValueError
    if not heading.column.required and (empty := compute.is_in(cells, _NO_NUMBER)).true_count:
        cells = compute.if_else(empty, _NULL, cells)
    unit = cell_value(heading, "1", marks)
    if unit != 1 and unit == float(f"1e{(power := round(math.log10(unit)))}"):
        # 1.1 times 1000 is not 1100, but 1.1e3 is.
        cells, unit = compute.binary_join_element_wise(cells, f"e{power}", ""), 1
    converted = cells.cast(pa.float64())
    numbers = converted.to_numpy(zero_copy_only=False)
    broken = np.isnan(numbers).sum() > converted.null_count
    if broken or (heading.column.parse is values.whole and (numbers % 1 > 0).any()):
        raise ValueError
    return np.asarray(numbers * unit)
