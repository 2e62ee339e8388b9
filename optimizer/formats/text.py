"""Reading a file's bytes and text, within a size limit."""

from pathlib import Path

from ..errors import InputError, Mistake

MEGABYTE = 2**20
MAX_FILE_BYTES = 256 * MEGABYTE


def refusal(path: Path | str, problem: str, fix: str = "", line: int | None = None) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError(Mistake(problem, fix, str(path), line))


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
    content = read_bytes(path, limit)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise refusal(path, "this is not UTF-8 text", "Save it as UTF-8", line) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")
