"""Files of any size, in chunks of whole lines."""

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat, takewhile
from pathlib import Path

import numpy as np

from ...progress import task
from ..text import MAX_FILE_BYTES, MEGABYTE, refusal
from .sheets import Sheet
from .table import sheets_of

TOP_BYTES, CHUNK_BYTES = MEGABYTE, 16 * MEGABYTE


def streamed_sheets(path: Path) -> list[Sheet]:
    """The ways to see the top of a file as rows. `table_parts` reads on from there, once."""
    chunks = chunks_of(path)
    top = next(chunks, b"")
    if not _can_be_cut(top):
        whole = bytearray(top)
        for chunk in chunks:
            whole += chunk
            if len(whole) > MAX_FILE_BYTES:
                problem = f"over {MAX_FILE_BYTES // MEGABYTE} MB, only CSV in UTF-8 is read"
                raise refusal(path, problem, "Save it as that")
        top = bytes(whole)
    sheets = sheets_of(path, top)
    if second := next(chunks, None):
        rest = _numbered(chain([second], chunks), top.count(b"\n"))
        return [replace(sheet, rest=rest) for sheet in sheets]
    return sheets


def _can_be_cut(top: bytes) -> bool:
    try:
        return "\0" not in top.decode() and top.endswith(b"\n")
    except UnicodeDecodeError:
        return False


def _numbered(chunks: Iterator[bytes], lines: int) -> Iterator[tuple[int, bytes]]:
    for chunk in chunks:
        yield lines, chunk
        lines += count(b"\n", chunk)


def count(letter: bytes, chunk: bytes) -> int:
    """`chunk.count(letter)`, but five times as fast."""
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(letter)))


def chunks_of(path: Path) -> Iterator[bytes]:
    """A file's content, unpacked if it is gzip, cut at line ends that are outside quotes."""
    try:
        with path.open("rb") as raw, task(f"reading {path.name}") as reading:
            size = path.stat().st_size if raw.seekable() else 0
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            for chunk in takewhile(len, map(file.read, chain([TOP_BYTES], repeat(CHUNK_BYTES)))):
                lines = [chunk, file.readline(CHUNK_BYTES)]
                quotes = sum(count(b'"', line) for line in lines)
                # A lone quote, as for inches, never closes.
                while quotes % 2 and lines[-1] and len(lines) < 1000:
                    lines.append(file.readline(MEGABYTE))
                    quotes += lines[-1].count(b'"')
                yield b"".join(lines)
                reading.share = raw.tell() / size if size else None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise refusal(path, "the archive is damaged or cut short", "Copy it again") from error
    except OSError as error:
        raise refusal(path, f"cannot read: {error.strerror}", "Check the path") from error
