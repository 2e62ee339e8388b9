"""Reading router output line by line, with a method for each kind of line."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

Method = TypeVar("Method", bound=Callable[..., None])

_PATTERNS: dict[Callable[..., None], re.Pattern[str]] = {}


def rule(pattern: str) -> Callable[[Method], Method]:
    """Have a method called with the groups of each line that begins with `pattern`."""

    def register(method: Method) -> Method:
        _PATTERNS[method] = re.compile(pattern)
        return method

    return register


class LineReader:
    """Gives each line to the first rule that it matches, and skips the lines that match none."""

    line = 0

    def read(self, lines: Iterable[tuple[int, str]]) -> None:
        """Read numbered lines, whose words are one space apart."""
        methods = [method for method in vars(type(self)).values() if callable(method)]
        rules = [(_PATTERNS[method].match, method) for method in methods if method in _PATTERNS]
        for number, text in lines:
            for match, method in rules:
                if found := match(text):
                    self.line = number
                    method(self, *found.groups())
                    break
