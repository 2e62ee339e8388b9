"""A terminal log, reduced to what the screen showed."""

import re
from typing import NamedTuple

_ESCAPE = re.compile(r"\x1b(?:\[[0-9;?]{0,30}[A-Za-z]|\][^\x07\n]{0,300}\x07|[=>]|\(B)|[\0\x07]")
_CURSOR_BACK = re.compile(r"\x1b\[([0-9]{1,3})D")
_PAGER = re.compile(
    r"^ --More-- {9}|<?-{2,4} ?\(?more(?: \d+%)?\)? ?-{2,4}>?|^:(?= )|\(END\)"
    r"|Press (?:any key to continue \(Q to quit\)|Q to quit.*)",
    re.IGNORECASE,
)
_TIMESTAMP = re.compile(r"^\s{0,9}\[[^][]{0,30}\d\d:\d\d:\d\d[^][]{0,10}\] ?")
_SYSLOG = re.compile(
    r"%[\w-]{1,60}-[0-7]-\w+ ?:|%%\d\d\w+/\d/|^Message from syslogd|^Broadcast [Mm]essage"
)
# The ID of an LSP that is too long for its column: the rest of the header is on the next line.
_WRAPPED = re.compile(r"(\S+\.\w\w-\w\w(?: ?\*)?)(?: ?\\)?")
_LONGEST_LINE = 1000  # characters: the rest is cut, so that no pattern can take long


class Line(NamedTuple):
    """A line whose words are one space apart. It is not `whole` if the text ends within it."""

    number: int
    indent: int
    text: str
    whole: bool


def screen_lines(text: str) -> list[Line]:
    """Each line that is not blank or a log message: no colours, paging marks or backspaces."""
    text = _CURSOR_BACK.sub(lambda found: "\b" * int(found[1]), text)
    lines: list[Line] = []
    printed = _ESCAPE.sub("", text).split("\n")
    for number, line in enumerate(printed, 1):
        line = line[:_LONGEST_LINE]
        if "\b" in line:
            line = _typed(line)
        line = _PAGER.sub("", _TIMESTAMP.sub("", line)).expandtabs()
        words, whole = " ".join(line.split()), number < len(printed)
        if not words or _SYSLOG.search(words):
            continue
        if (
            lines
            and words.startswith(("0x", "* 0x"))
            and (cut := _WRAPPED.fullmatch(lines[-1].text))
        ):
            lines[-1] = lines[-1]._replace(text=f"{cut[1]} {words}")
        else:
            # Some routers mark a line with a plus in its margin.
            lines.append(Line(number, len(line) - len(line.lstrip(" +")), words, whole))
    return lines


def _typed(line: str) -> str:
    shown: list[str] = []
    for letter in line:
        if letter == "\b":
            del shown[-1:]
        else:
            shown.append(letter)
    return "".join(shown)
