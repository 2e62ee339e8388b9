"""Printing: results with what-if changes, and words that may find no reader."""

import json
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, TextIO

if TYPE_CHECKING:
    from ..studies import Study


class Result(Protocol):
    """Anything with a JSON form."""

    @property
    def to_json(self) -> Callable[..., dict[str, Any]]: ...


def say(text: str, stream: TextIO | None = None) -> bool:
    """Print now, and tell whether that worked. If not, the exit code is still the command's own."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:
        _discard(stream)
        return False
    return True


def flushed() -> bool:
    """Send the rest of the results. False if their reader is gone, as it is after Ctrl-C."""
    try:
        print(end="", flush=True)
    except BrokenPipeError:
        _discard(sys.stdout)
        return False
    except OSError:
        pass  # Python tries again at exit, and says what is wrong.
    return True


def _discard(stream: TextIO) -> None:
    """What is left in the buffer would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_result(
    study: "Study",
    result: Result,
    baseline: Result | None,
    text: str | None,
    window: Result | None = None,
    **options: Any,
) -> None:
    """Print the changes and the text, or JSON if there is no text. `to_json` gets the options."""
    from ..report.formatting import sections
    from ..report.text.what_if import changes_text

    if text is not None:
        print(sections(changes_text(study), text))
        return
    document = result.to_json(**options)
    if study.what_if.changes:
        document["what_if"] = study.what_if.changes
    if window:
        document["window"] = window.to_json()
    if baseline:
        document["baseline"] = baseline.to_json(**options)
    print(json.dumps(document, indent=1))
