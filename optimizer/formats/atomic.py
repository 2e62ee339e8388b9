"""Writing files so that a crash leaves the old content or the new, never half."""

import os
import secrets
from itertools import count
from pathlib import Path

from ..errors import InputError, Mistake
from .text import read_bytes


def write_file(path: Path, content: str | bytes, mode: int = 0o666) -> None:
    """Replace `path` with `content` in one step, making its folder if need be."""
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise OSError(0, "it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _refusal(path, error.strerror) from error


def keep_copy(path: Path) -> None:
    """Copy a file to the first free name of FILE.1.bak, FILE.2.bak and so on."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    write_file(next(name for name in names if not name.exists()), read_bytes(path))


def check_writable(path: Path) -> None:
    """Refuse, ahead of long work, a path that `write_file` would fail on."""
    target = path.resolve()
    folder = next(parent for parent in (*target.parents, target) if os.path.lexists(parent))
    if os.path.lexists(target) and not target.is_file():
        raise _refusal(path, "it is not a regular file")
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise _refusal(path, f"{folder} is not a folder that you may write in")


def _refusal(path: Path, reason: str | None) -> InputError:
    fix = "Choose a file that you can write"
    return InputError(Mistake(f"cannot write: {reason}", fix, str(path)))
