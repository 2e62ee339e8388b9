"""Printing the result of a command that takes what-if changes."""

import json
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from ..studies import Study


class Result(Protocol):
    """Anything with a JSON form."""

    def to_json(self) -> dict[str, Any]: ...


def print_result(study: "Study", result: Result, baseline: Result | None, text: str | None) -> None:
    """Print the changes and the text, or JSON if there is no text."""
    from ..report.formatting import sections
    from ..report.text.what_if import changes_text

    if text is not None:
        print(sections(changes_text(study), text))
        return
    document = result.to_json()
    if study.what_if.changes:
        document["what_if"] = study.what_if.changes
    if baseline:
        document["baseline"] = baseline.to_json()
    print(json.dumps(document, indent=1))
