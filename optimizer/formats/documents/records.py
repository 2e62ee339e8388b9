"""Mappings from YAML and JSON files that remember where they stood."""

from collections.abc import Collection
from typing import Any

from ...model.mistakes import Mistakes, quote, suggest
from ..text import refusal

MAX_DEPTH = 50


class Record(dict[str, Any]):
    """A mapping with the file and line where it starts, and the line of each key if known."""

    def __init__(self, file: str, line: int) -> None:
        super().__init__()
        self.file = file
        self.line = line
        self.lines: dict[str, int] = {}

    def line_of(self, key: str) -> int:
        """The line of `key`, or of the record where that is not known."""
        return self.lines.get(key, self.line)

    def put(self, key: str, value: Any, line: int) -> None:
        """Add a key, refusing a second one of the same name."""
        if key in self:
            raise refusal(self.file, f"{quote(key)} is given twice", "Keep one", line)
        self[key] = value
        self.lines[key] = line

    def check_keys(self, known: Collection[str], mistakes: Mistakes) -> None:
        """Note each key that is not among `known`."""
        for key in self:
            if key not in known:
                fix = suggest(key, known)
                mistakes.add(f"unknown key {quote(key)}", fix, self.file, self.line_of(key))

    def check_format(self, newest: int) -> None:
        """Refuse a `format` that this release cannot read. A file without one is format 1."""
        version, line = self.get("format", 1), self.line_of("format")
        if type(version) is not int or version < 1:
            problem = f"format {quote(version)} is not a version number"
            raise refusal(self.file, problem, f"Use {newest}", line)
        if version > newest:
            problem = f"this is format {quote(version)}, and this igptune reads up to {newest}"
            raise refusal(self.file, problem, "Upgrade igptune", line)
