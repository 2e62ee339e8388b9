"""The one YAML reader: no code runs, aliases cannot swell, and `NO` and `007` stay text."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...model.mistakes import quote
from ..text import MEGABYTE, read_text, refusal
from .records import MAX_DEPTH, Record

MAX_YAML_BYTES = 8 * MEGABYTE
MAX_YAML_VALUES = 500_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DECIMAL = re.compile(r"-?[0-9]{1,9}\.[0-9]{1,6}")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path) -> Record:
    """The mapping in a YAML file; an empty file gives an empty one.

    Every mapping is a `Record` with text keys and their lines. An unquoted value is None, a bool
    (`true`, `false`) or a number only where `str()` gives a number's text back; all else is text.
    No message quotes a value, since it may be a password.
    """
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, file: str) -> Record:
    """Like `read_yaml`, for text that came from `file`."""
    try:
        top = _Builder(text, file).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "it holds a control character"
        fix = "Indent with spaces, and put quotes around text with special characters"
        line = mark.line + 1 if mark else None
        raise refusal(file, f"this is not valid YAML: {problem}", fix, line) from None
    if top is None:
        return Record(file, 1)
    if not isinstance(top, Record):
        raise refusal(file, "expected lines of the form `key: value`", "Check the file", 1)
    return top


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag:
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and str(float(text)) == text:
        return float(text)
    return text


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


class _Builder:
    """Builds values from parser events, counting each alias at its full size."""

    def __init__(self, text: str, file: str) -> None:
        self._events = yaml.parse(text, _Loader)
        self._file = file
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        top = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if top is not None and value is not None:
                    problem = "a second YAML document starts here"
                    raise refusal(self._file, problem, "Keep one", _line(event))
                top = value if top is None else top
        return top

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            problem = f"nested deeper than the limit of {MAX_DEPTH}"
            raise refusal(self._file, problem, "Flatten it", _line(event))
        before = self._count
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                fix = "Put quotes around text that starts with *"
                raise refusal(self._file, "an alias has no anchor before it", fix, _line(event))
            value, size = self._anchors[event.anchor]
            self._grow(size, event)
            return value
        self._grow(1, event)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while isinstance(item := next(self._events), yaml.NodeEvent):
                value.append(self._value(item, depth + 1))
        else:
            value = self._mapping(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _grow(self, size: int, event: yaml.Event) -> None:
        self._count += size
        if self._count > MAX_YAML_VALUES:
            problem = f"over the limit of {MAX_YAML_VALUES:,} values, with aliases written out"
            raise refusal(self._file, problem, "Use fewer aliases", _line(event))

    def _mapping(self, start: yaml.Event, depth: int) -> Record:
        record = Record(self._file, _line(start))
        while isinstance(key := next(self._events), yaml.NodeEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise refusal(self._file, "a key is not plain text", "Quote it", _line(key))
            record.put(key.value, self._value(next(self._events), depth + 1), _line(key))
        merged = record.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, Record):
                problem = f"{quote('<<')} must name a mapping"
                raise refusal(self._file, problem, "Check its alias", record.line_of("<<"))
            for name in other:
                if name not in record:
                    record.put(name, other[name], other.line_of(name))
        return record
