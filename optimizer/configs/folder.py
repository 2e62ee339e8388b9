"""A folder of rendered files that holds one render only, and never loses anybody's own work."""

import hashlib
import json
from collections.abc import Collection, Mapping
from pathlib import Path

from ..errors import InputError, Mistake
from ..formats.atomic import write_file
from ..formats.text import refusal
from ..progress import tracked

MANIFEST = ".igptune-render.json"


def write_folder(files: Mapping[str, str], folder: Path, later: Collection[str] = ()) -> list[str]:
    """Write `files` and remove those left from an earlier render, whose names are returned.

    A file that an earlier render did not write, or that was edited since, is never replaced or
    removed: if one is in the way, nothing is written. The same goes for the names that a `later`
    call will add. Their old files go before any new one comes, and are not among those returned.
    """
    try:
        if folder.exists() and not folder.is_dir():
            raise refusal(folder, "this is a file, not a folder", "Give a folder")
        earlier = _read_manifest(folder / MANIFEST)
        present = {path.name: path for path in folder.glob("*") if path.is_file()}
        found = {
            name: _digest(path.read_bytes())
            for name, path in present.items()
            if name in files or name in earlier or name in later
        }
        wanted = {name: _digest(text.encode()) for name, text in files.items()}
        mistakes = [
            Mistake(
                "was edited after it was rendered" if name in earlier else "is not from a render",
                "Move it away, or choose another folder",
                str(folder / name),
            )
            for name, digest in sorted(found.items())
            if digest != wanted.get(name) and digest not in earlier.get(name, ())
        ]
        if mistakes:
            raise InputError(mistakes)
        # Both generations are listed while files change, so that a crash leaves none unlisted.
        both = {
            n: [side[n] for side in (found, wanted) if n in side] for n in sorted(found | wanted)
        }
        _write_manifest(folder, both)
        stale = sorted(found.keys() - files.keys())
        for name in stale:
            present[name].unlink()
    except OSError as error:
        fix = "Choose a folder that you can read and write"
        raise InputError(Mistake(str(error.strerror), fix, str(error.filename))) from error
    for name in tracked("writing the configs", files):
        if found.get(name) != wanted[name]:
            write_file(folder / name, files[name])
    _write_manifest(folder, {name: [digest] for name, digest in wanted.items()})
    return [name for name in stale if name not in later]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_manifest(folder: Path, digests: dict[str, list[str]]) -> None:
    write_file(folder / MANIFEST, json.dumps({"format": 1, "files": digests}, indent=1) + "\n")


def _read_manifest(path: Path) -> dict[str, list[str]]:
    if not path.exists():
        return {}
    try:
        return {name: list(kept) for name, kept in json.loads(path.read_bytes())["files"].items()}
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        fix = "Empty the folder, or choose another"
        raise InputError(
            Mistake("the list of rendered files is damaged", fix, str(path))
        ) from error
