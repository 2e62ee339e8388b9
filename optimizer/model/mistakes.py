"""Gathering every mistake in the input, so that one run reports them all."""

import heapq
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from operator import eq

from ..errors import InputError, Mistake

log = logging.getLogger(__name__)

MAX_MISTAKES = 100
_LONGEST_QUOTE = 60
_MOST_COMPARED = 200  # names, in looking for a misspelling


def quote(value: object) -> str:
    """A value from the input as a message shows it: quoted, short, control characters escaped."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 4]}...{text[-1]}"


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word.casefold()[:200]

    def letters_in_place(choice: str) -> int:
        return sum(map(eq, word, choice)) + sum(map(eq, word[::-1], choice[::-1]))

    # difflib is too slow for thousands of names, so it sees only the likely ones.
    likely = heapq.nlargest(_MOST_COMPARED, folded, key=letters_in_place)
    close = get_close_matches(word, likely, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, once each, and cut short where there are many."""
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most:,} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more


def suggest(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A fix for an unknown word: the nearest choice, else `otherwise`, else all the choices."""
    choices = list(choices)
    if close := nearest(word, choices):
        return f"Did you mean {quote(close)}?"
    return otherwise or f"Use one of {', '.join(choices)}"


class Mistakes:
    """The mistakes found so far. Raises by itself once there are too many to read."""

    def __init__(self) -> None:
        self._found: dict[Mistake, None] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(
        self, problem: str, fix: str = "", file: str | None = None, line: int | None = None
    ) -> None:
        """Note one mistake and carry on."""
        self._found[Mistake(problem, fix, file, line or None)] = None
        if len(self._found) >= MAX_MISTAKES:
            stop = Mistake(f"stopped after {MAX_MISTAKES} mistakes", "Fix these and run again")
            raise InputError([*self._in_order(), stop])

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError from the block instead of passing it on."""
        try:
            yield
        except InputError as error:
            for mistake in error.mistakes:
                self.add(mistake.problem, mistake.fix, mistake.file, mistake.line)

    def raise_any(self) -> None:
        """Raise InputError if anything was found."""
        if self._found:
            raise InputError(self._in_order())

    def _in_order(self) -> list[Mistake]:
        files = list(dict.fromkeys(mistake.file for mistake in self._found))
        return sorted(self._found, key=lambda m: (files.index(m.file), m.line or 0))


def left_out(what: str, items: Sequence[str]) -> None:
    """Say what an import leaves out, if anything."""
    if items:
        log.warning("left out %s: %s", what, listed(items))
