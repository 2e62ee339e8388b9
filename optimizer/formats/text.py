"""Reading a file's bytes and text, within a size limit."""

import codecs
import logging
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, Mistake

log = logging.getLogger(__name__)

MEGABYTE = 2**20
MAX_FILE_BYTES = 256 * MEGABYTE

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"']([\w-]{1,30})")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# Bytes that Windows-1252 lacks, or more accented letters in a row than its languages have.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")
_NOT_TEXT = {
    (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ"): ("a compressed file", "Unpack it first"),
    (b"\xd0\xcf\x11\xe0",): ("an old or locked Office file", "Save it as .xlsx or CSV"),
}


def refusal(path: Path | str, problem: str, fix: str = "", line: int | None = None) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError(Mistake(problem, fix, str(path), line or None))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise refusal(path, f"cannot read: {error.strerror}", "Check the path") from error
    if too_large or len(content) > limit:
        problem = f"the file is over the limit of {limit // MEGABYTE} MB"
        raise refusal(path, problem, "Check that it is the right file")
    return content


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with every line ending as a line feed."""
    return decode(read_bytes(path, limit), str(path))


def decode(content: bytes, file: str) -> str:
    """Text from any Unicode encoding. Other bytes are read as Windows-1252, with a warning."""
    for starts, (kind, fix) in _NOT_TEXT.items():
        if content.startswith(starts):
            raise refusal(file, f"this is {kind}", fix)
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding or (legacy := _legacy_text(content, file, line)) is None:
            raise refusal(file, "the text encoding is unknown", "Save it as UTF-8", line) from None
        text = legacy
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    for encoding, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[:200:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return None


def _legacy_text(content: bytes, file: str, line: int) -> str | None:
    if declared := _DECLARED.match(content):
        with suppress(LookupError, ValueError):
            return content.decode(declared[1].decode())
    if _NOT_WESTERN.search(content):
        return None
    # Files that were pasted together may be UTF-8 in part, so only the other bytes are replaced.
    text = content.decode(errors="surrogateescape")
    letter = next(_WINDOWS_1252[ord(each)] for each in text if ord(each) in _WINDOWS_1252)
    log.warning(
        "%s:%d: this is not UTF-8, so it was read as Windows-1252, which gives %r here. "
        "If that is wrong, save it as UTF-8",
        *(file, line, letter),
    )
    return text.translate(_WINDOWS_1252)


def tidy(text: str) -> str:
    """Text without the differences that nobody can see: of spaces, and of how accents are coded."""
    if text.isascii():
        return text
    text = re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\u200b\u200e\u200f\ufeff]", "", text))
    return unicodedata.normalize("NFC", text)
