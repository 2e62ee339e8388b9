"""The one JSON reader: objects know their line, and a repeated key is refused."""

import json
import re
from typing import Any

from ..text import refusal
from .records import MAX_DEPTH, Record

_TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[][{}\n]')


def parse_json(text: str, file: str) -> Any:
    """The value in `text`, with each object as a `Record`."""
    lines = iter(_object_lines(text, file))

    def record(pairs: list[tuple[str, Any]]) -> Record:
        made = Record(file, next(lines, 1))
        for key, value in pairs:
            made.put(key, value, made.line)
        return made

    try:
        return json.loads(text, object_pairs_hook=record)
    except json.JSONDecodeError as error:
        fix = f"Check the quotes, commas and brackets near column {error.colno}"
        raise refusal(file, f"this is not valid JSON: {error.msg}", fix, error.lineno) from None
    except ValueError:
        raise refusal(file, "a number has thousands of digits", "Check the file") from None


def _object_lines(text: str, file: str) -> list[int]:
    """The line where each object opens, in the order in which they close."""
    line, opened, lines = 1, [], []
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
        elif token in ("{", "["):
            opened.append(line)
            if len(opened) > MAX_DEPTH:
                problem = f"nested deeper than the limit of {MAX_DEPTH}"
                raise refusal(file, problem, "Check that it is the right file", line)
        elif token in ("}", "]") and opened:
            start = opened.pop()
            if token == "}":
                lines.append(start)
    return lines
