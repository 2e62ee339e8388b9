"""The SRLGs in a cell. A bar always separates them; for other marks, the whole column must tell."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...errors import Mistake
from ...model.mistakes import listed, quote
from ..tables import values
from ..tables.table import Table

log = logging.getLogger(__name__)

Names = tuple[str, ...]

_LIST_MARKS = re.compile(r"[,;\t\n，；、]")
# These also stand inside names: `north sea`, `lis/mad`.
_WEAK_MARKS = re.compile(r"\s+and\s+|[\s/+&:]+")
_LABEL = re.compile(r"[0-9]+|[^\W\d]|\W+")
_FIX = "Put | between SRLGs, or after a single one whose name holds a comma or a space"


class _Unsplit(tuple[str, ...]):
    """A cell without a bar: one name, until the column shows otherwise."""


def parse(text: str) -> Names:
    """The names in a cell, as far as bars tell. `settled` does the rest."""
    return values.several(text) if "|" in text else _Unsplit([text])


def settled(cells: Sequence[Names | None], file: str, lines: Sequence[int]) -> list[Names | None]:
    """Each cell's SRLGs, with a warning for the readings that are guesses."""
    meanings, guesses = _meanings(cells)
    found = [meanings[cell[0]] if cell and isinstance(cell, _Unsplit) else cell for cell in cells]
    doubts = [
        (line, f"{quote(cell[0])} as {' and '.join(map(quote, meanings[cell[0]]))}")
        if len(meanings[cell[0]]) > 1
        else (line, f"{quote(cell[0])} as one")
        for line, cell in zip(lines, cells, strict=True)
        if cell and isinstance(cell, _Unsplit) and cell[0] in guesses
    ]
    if doubts:
        problem = f"read the SRLGs {listed((text for _, text in doubts), 3)}"
        log.warning("%s", Mistake(problem, _FIX, file, doubts[0][0] or None))
    _warn_of_spellings(found, file, lines)
    return found


def with_srlgs(table: Table) -> Table:
    """A table of links with its SRLGs settled."""
    if "srlgs" not in table.columns:
        return table
    column = settled(table["srlgs"], table.file, table.lines)
    return replace(table, columns=table.columns | {"srlgs": column})


def written(groups: Sequence[Names]) -> list[str | None]:
    """Cells that read back as these groups, without a guess."""
    cells = ["|".join(names) for names in groups]
    meanings, guesses = _meanings([parse(cell) for cell in cells if cell])
    if guesses or any(names != (text,) for text, names in meanings.items()):
        cells = [f"{c}|" if c in meanings and _words(c) != (c,) else c for c in cells]
    return [cell or None for cell in cells]


def _meanings(cells: Sequence[Names | None]) -> tuple[dict[str, Names], set[str]]:
    """The names in each text that has no bar, and the texts for which they are a guess."""
    barred = {name for cell in cells if cell and not isinstance(cell, _Unsplit) for name in cell}
    texts = {cell[0] for cell in cells if cell and isinstance(cell, _Unsplit)}
    items = {text: (text,) if text in barred else _items(text) for text in texts}
    alone = barred | {names[0] for names in items.values() if len(names) == 1}
    known = alone.union(*items.values())
    users = defaultdict(set)
    for text in texts:
        for word in text.split():
            users[word].add(text)
    meanings, guesses = dict(items), set()
    for text in texts - barred:
        words = _words(text)
        # `duct 1` is no list, even if there is a `duct` too.
        named = not any(_LABEL.fullmatch(word) for word in set(words) - known)
        if len(items[text]) > 1:
            if alone.isdisjoint(items[text]) and not all(map(str.isdecimal, items[text])):
                guesses.add(text)
        elif len(words) < 2 or items[text] != (text,):
            continue
        elif all(map(str.isdecimal, text.split())) or known.issuperset(words):
            meanings[text] = words
        elif named and not known.isdisjoint(words):
            meanings[text] = words
            guesses.add(text)
        elif named and not barred and any(len(users[word]) > 1 for word in text.split()):
            guesses.add(text)
    return meanings, guesses


def _items(text: str) -> Names:
    """The text split at commas and the like. pandas writes a list as ['a', 'b']."""
    if re.fullmatch(r"\[.*\]|\{.*\}", text, re.DOTALL):
        return _names(item.strip(" '\"") for item in text[1:-1].split(","))
    return _names(_LIST_MARKS.split(text))


def _words(text: str) -> Names:
    return _names(word for item in _items(text) for word in _WEAK_MARKS.split(item))


def _names(parts: Iterable[str]) -> Names:
    return tuple(dict.fromkeys(filter(None, map(str.strip, parts))))


def _warn_of_spellings(groups: Sequence[Names | None], file: str, lines: Sequence[int]) -> None:
    first: dict[str, str] = {}
    for line, names in zip(lines, groups, strict=True):
        for name in names or ():
            if (other := first.setdefault(name.casefold(), name)) != name:
                problem = f"the SRLGs {quote(other)} and {quote(name)} fail apart"
                fix = "If they are one, use the same letter case"
                log.warning("%s", Mistake(problem, fix, file, line or None))
                return
