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
_LAST_ITEM = re.compile(r"^\s*(and\s+|&\s*)")
_GAP = re.compile(r"\W+(?:(?<=\s)and\s\W*)?")
_IN_NAMES = re.compile(r"[-‐‑–.'’\u0300-\u036f]+")
# Spaces and other marks may also stand inside names: `north sea`, `lis/mad`. These are the gaps at
# which to try a split, the surest first.
_SPLITS = ({"spaced mark"}, {"spaced mark", "mark"}, {"spaced mark", "space"})
_ALL_GAPS = {"spaced mark", "mark", "space"}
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
        cells = [f"{c}|" if c in meanings and _split(c, _ALL_GAPS) != (c,) else c for c in cells]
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
        several = len(items[text]) > 1
        readings = [_reading(item, known, several) for item in items[text]]
        meanings[text] = _names(name for names, _ in readings for name in names)
        if several:
            doubt = alone.isdisjoint(items[text]) and not all(map(str.isdecimal, items[text]))
        else:
            doubt = meanings[text] == (text,) and not barred and _is_named(text, known)
            doubt = doubt and any(len(users[word]) > 1 for word in text.split())
        if doubt or not all(sure for _, sure in readings):
            guesses.add(text)
    return meanings, guesses


def _reading(item: str, known: set[str], in_list: bool) -> tuple[Names, bool]:
    """The SRLGs in a text without commas, and whether that is sure."""
    if all(map(str.isdecimal, item.split())) and not in_list:
        return _names(item.split()), True
    splits = [names for gaps in (*_SPLITS, _ALL_GAPS) if (names := _split(item, gaps)) != (item,)]
    names = max(splits, key=lambda names: len(known.intersection(names)), default=())
    if known.isdisjoint(names):
        return (item,), True
    if len(names) > 1 and known.issuperset(names):
        return names, True
    only_spaces = names == tuple(item.split())
    # `duct 1` is no list, even if there is a `duct` too.
    if len(names) < 2 or any(map(_LABEL.fullmatch, set(names) - known)):
        return (item,), only_spaces
    return (item,) if in_list and only_spaces else names, False


def _is_named(text: str, known: set[str]) -> bool:
    """Whether the text has several words, of which none is a mere number or letter."""
    words = _split(text, _ALL_GAPS)
    return len(words) > 1 and not any(map(_LABEL.fullmatch, set(words) - known))


def _items(text: str) -> Names:
    """The text split at commas and the like. pandas writes a list as ['a', 'b']."""
    if re.fullmatch(r"\[.*\]|\{.*\}", text, re.DOTALL):
        return _names(item.strip(" '\"") for item in text[1:-1].split(","))
    first, *others = _LIST_MARKS.split(text)
    return _names([first, *(_LAST_ITEM.sub("", item) for item in others)])


def _split(text: str, gaps: set[str]) -> Names:
    def cut(found: re.Match[str]) -> str:
        gap = found[0]
        kind = "space" if gap.isspace() else "spaced mark" if re.search(r"\s", gap) else "mark"
        return "|" if kind in gaps and not _IN_NAMES.fullmatch(gap) else gap

    return _names(_GAP.sub(cut, text).split("|"))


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
