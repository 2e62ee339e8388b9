"""A terminal log, reduced to what the screen showed."""

import re

_ESCAPE = re.compile(r"\x1b(?:\[[0-9;?]{0,30}[A-Za-z]|\][^\x07\n]{0,300}\x07|[=>]|\(B)|[\0\x07]")
_PAGER = re.compile(r"<?-{2,4} ?\(?more(?: \d+%)?\)? ?-{2,4}>?|^:(?= )|\(END\)", re.IGNORECASE)
_TIMESTAMP = re.compile(r"^\s{0,9}\[[^][]{0,30}\d\d:\d\d:\d\d[^][]{0,10}\]")
_LONGEST_LINE = 1000  # characters: the rest is cut, so that no pattern can take long


def screen_lines(text: str) -> list[tuple[int, str]]:
    """Each line that is not blank, with its number: no colours, paging marks or backspaces."""
    lines = []
    for number, line in enumerate(_ESCAPE.sub("", text).split("\n"), 1):
        line = line[:_LONGEST_LINE]
        if "\b" in line:
            line = _typed(line)
        if line := " ".join(_PAGER.sub("", _TIMESTAMP.sub("", line)).split()):
            lines.append((number, line))
    return lines


def _typed(line: str) -> str:
    shown: list[str] = []
    for letter in line:
        if letter == "\b":
            del shown[-1:]
        else:
            shown.append(letter)
    return "".join(shown)
