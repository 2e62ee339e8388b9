"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl

from ...errors import InputError
from ..text import MAX_FILE_BYTES, MEGABYTE, refusal, tidy
from .sheets import Block, Sheet, check_extent

_FORMULA_WITHOUT_RESULT = re.compile(
    rb"<c (?![^<>]*t=\"str\")[^<>]*><f[^<]*</f>(<v ?/>|<v></v>|</c>)"
)


def worksheets(content: bytes, file: str) -> list[Sheet]:
    """The visible worksheets."""
    with _guarded(file):
        _check_parts(zipfile.ZipFile(io.BytesIO(content)), file)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(file, partial(_rows, sheet, file), title=sheet.title) for sheet in visible]


@contextmanager
def _guarded(file: str) -> Iterator[None]:
    """openpyxl warns about styles, and raises errors of every kind on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise refusal(file, "the workbook is damaged", "Save it again, or as CSV") from error


def _check_parts(archive: zipfile.ZipFile, file: str) -> None:
    if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
        problem = f"unpacked, the workbook is over the limit of {MAX_FILE_BYTES // MEGABYTE} MB"
        raise refusal(file, problem, "Save it as CSV")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and _FORMULA_WITHOUT_RESULT.search(archive.read(name)):
            problem = "the workbook has formulas whose results were never saved"
            raise refusal(file, problem, "Open it in a spreadsheet program and save it")


def _rows(sheet: Any, file: str) -> Iterator[Block]:
    sheet.reset_dimensions()  # Some programs record a size that is too small.
    rows, count = enumerate(sheet.iter_rows(), 1), 0
    while True:
        with _guarded(file):
            line, row = next(rows, (0, ()))
            cells = [_text(cell) for cell in row]
        count += len(cells)
        check_extent(line, count, file)
        if not line:
            return
        yield [line], [cells]


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # 007 is stored as 7.
    if type(value) is float:
        text = repr(value).removesuffix(".0")
        return text + "0" * (text[-4:-3] == ".")  # 1.234 could be taken for a thousand and more.
    return "" if value is None else tidy(str(value))
