"""Turning users' names into identifiers that are legal in configs, labs and file names."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

_LEGAL = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.-]*[A-Za-z0-9])?")
# Letters that Unicode does not decompose into a base letter and an accent.
_LETTERS = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "þ": "th", "Þ": "Th"}
    | dict(zip("øØłŁđĐðÐı", "oOlLdDdDi", strict=True))
)
_SUFFIX_LENGTH = 4  # hex digits of the hash that tells two names apart


def identifiers(names: Iterable[str], max_length: int = 63) -> dict[str, str]:
    """A legal, distinct identifier for each name, whatever the order of the names.

    Legal means ASCII letters and digits, with `_`, `.` and `-` inside, and at most `max_length`
    (6 or more) characters. A legal name stays as it is. Identifiers differ in more than letter
    case; where two would not, one gets a short hash of its name.
    """
    names = list(dict.fromkeys(names))
    wanted = {name: _simplify(name, max_length) for name in names}
    chosen, taken = {}, set()
    for name in sorted(names, key=lambda name: (wanted[name] != name, name)):
        if wanted[name] and wanted[name].lower() not in taken:
            chosen[name] = wanted[name]
            taken.add(wanted[name].lower())
    for name in sorted(wanted.keys() - chosen.keys()):
        stem = _simplify(name, max_length - _SUFFIX_LENGTH - 1) or "x"
        digest = hashlib.sha256(name.encode(errors="replace"))
        while (candidate := f"{stem}-{digest.hexdigest()[:_SUFFIX_LENGTH]}").lower() in taken:
            digest.update(b".")
        chosen[name] = candidate
        taken.add(candidate.lower())
    return {name: chosen[name] for name in names}


def _simplify(name: str, max_length: int) -> str:
    if not _LEGAL.fullmatch(name):
        letters = unicodedata.normalize("NFKD", name.translate(_LETTERS))
        bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
        name = re.sub(r"[^A-Za-z0-9_]+", "-", bare)
    return name.lstrip("_.-")[:max_length].rstrip("_.-")
