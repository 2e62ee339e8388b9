"""Reading router output line by line, with a function for each kind of line."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

Action = TypeVar("Action", bound=Callable[..., None])


class Rules:
    """Patterns for the start of a line. Each one's action gets the reader, then its groups."""

    def __init__(self) -> None:
        self.listed: list[tuple[str, Callable[..., None]]] = []

    def add(self, pattern: str, action: Callable[..., None]) -> None:
        """Add a rule after those that are there."""
        self.listed.append((pattern, action))

    def on(self, pattern: str) -> Callable[[Action], Action]:
        """The same as a decorator, for a function or for a reader's method."""

        def register(action: Action) -> Action:
            self.add(pattern, action)
            return action

        return register


class LineReader:
    """Gives each line to the first rule that it matches, and skips the lines that match none."""

    line = 0

    def read(self, lines: Iterable[tuple[int, str]], rules: Iterable[Rules]) -> None:
        """Read numbered lines, whose words are one space apart."""
        actions = [(re.compile(p).match, action) for each in rules for p, action in each.listed]
        for number, text in lines:
            for match, action in actions:
                if found := match(text):
                    self.line = number
                    action(self, *found.groups())
                    break
