"""Reading router output line by line, with a function for each kind of line.

An LSP or LSA is a block, and so is a link in it. A rule applies only while its block is open. A
line that is not understood closes every block that it is not indented under, and takes the lines
indented under itself with it. So nothing that follows it can add to what came before it.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeVar

from ..errors import InputError, Mistake
from ..formats.text import refusal
from ..model.mistakes import quote
from .terminal import Line

Action = TypeVar("Action", bound=Callable[..., None])

# A prompt, a command or the start of a log. Each ends the output of the command before it.
_COMMAND = re.compile(
    r"[\w*][\w@:/.()~*-]{0,99} ?[#>$](?: |$|[a-z])|[<[][~*]?[\w@:/. -]{1,99}[]>] ?(?:$|[a-z$#])"
    r"|\{[\w:-]+\}|(?i:sh|sho|show|dis|display) |=~=~|```"
)
# A ruler, or the time that some routers print before any output.
_ORNAMENT = re.compile(r"[-=]{4,}$|\w{3} \w{3} \d+ \d\d:\d\d:\d\d\S*(?: \S+)?$")
_RISK = re.compile("(?i)SRLG|Shared Risk")
AGAIN = "Capture it again, to a file and without paging"


class Rules:
    """Patterns for the first words of a line. Each one's action gets the reader, then its groups.

    The rules of `others` are tried after its own. An action raises ValueError for a garbled value.
    """

    def __init__(self, *others: "Rules") -> None:
        self._own: list[tuple[str, Callable[..., None]]] = []
        self._others = others

    def add(self, pattern: str, action: Callable[..., None]) -> None:
        """Add a rule after those that are there."""
        self._own.append((pattern, action))

    def on(self, pattern: str) -> Callable[[Action], Action]:
        """The same as a decorator, for a function or for a reader's method."""

        def register(action: Action) -> Action:
            self.add(pattern, action)
            return action

        return register

    def match(self, text: str) -> tuple[Callable[..., None], tuple[str, ...]] | None:
        """The action of the first rule that fits, and its groups."""
        pattern, actions = self._compiled
        if not (found := pattern.match(text)) or not found.lastindex:
            return None
        action, end = actions[found.lastindex]
        return action, found.groups()[found.lastindex : end]

    def _listed(self) -> list[tuple[str, Callable[..., None]]]:
        return [*self._own, *(rule for other in self._others for rule in other._listed())]

    @cached_property
    def _compiled(self) -> tuple[re.Pattern[str], dict[int, tuple[Callable[..., None], int]]]:
        """All patterns as one, and by the number of each one's group: its action and last group."""
        actions, last = {}, 0
        for pattern, action in self._listed():
            first, last = last + 1, last + 1 + re.compile(pattern).groups
            actions[first] = action, last
        either = "|".join(f"({pattern})" for pattern, _ in self._listed())
        return re.compile(rf"(?:{either})(?![^ ,)])"), actions


@dataclass
class _Block:
    rules: Rules
    indent: int


class LineReader:
    """Accounts for each line: it is read, known to be harmless, in `skipped`, or an error.

    Lines outside any LSP or LSA are other commands' output, unless they look like part of one.
    `faults` are where the output contradicts its own counts, or lacks something.
    """

    # Lines that say nothing about the network, and lines that must not go unread.
    HARMLESS: ClassVar[re.Pattern[str]]
    VITAL: ClassVar[re.Pattern[str]]

    def __init__(self, file: str) -> None:
        self.file = file
        self.line = self.previous = Line(0, 0, "", True)
        self.skipped: list[Line] = []
        self.faults: list[Mistake] = []
        self.pending: dict[str, str] = {}  # for a rule to tell a later one
        self._blocks: list[_Block] = []
        # The last line that was not understood, and the indentation beyond which lines are its.
        self._unknown: tuple[Line, int] | None = None
        self._harmless_indent: int | None = None
        self._after_prompt = False

    def read(self, lines: Iterable[Line], headings: Rules, foreign: Rules) -> None:
        """`headings` are the rules outside any block, and `foreign` those of another reader."""
        for self.line in lines:
            if not _ORNAMENT.match(self.line.text):
                self._take(headings, foreign)
                if self._blocks:
                    self.look_on()
                self.previous = self.line
        if not self.line.whole and self.could_go_on():
            self.fault("the file ends within this line, so its last number may be cut short", AGAIN)
        self.end_of_output()

    def enter(self, rules: Rules) -> None:
        """Open a block at this line, inside the one whose rule the line matched."""
        self._blocks.append(_Block(rules, self.line.indent))

    def outdent(self) -> None:
        """Say of the innermost block that its other lines stand level with its first."""
        self._blocks[-1].indent = self._blocks[-2].indent

    def switch(self, rules: Rules) -> None:
        """Read the rest of the innermost block by other rules."""
        self._blocks[-1].rules = rules

    def ignore(self) -> None:
        """The action for a line that says nothing that counts, nor does what is under it."""
        self._harmless_indent = self.line.indent

    def shun(self) -> None:
        """The same, where no rule must read the lines under it either."""
        self.ignore()
        self._unknown = self.line, self.line.indent + 1

    def skip(self) -> None:
        """The action for a line that is known to be of no use, but may stand for a loss."""
        self.skipped.append(self.line)

    def is_nested(self) -> bool:
        """Whether this line is under the innermost block's first, or indentation cannot tell."""
        return self.line.indent > self._blocks[-1].indent or self._is_level_with_record()

    def fault(self, problem: str, fix: str = "", line: int | None = None) -> None:
        """Note something that is wrong with the capture."""
        self.faults.append(Mistake(problem, fix, self.file, line or self.line.number))

    def out_of_place(self, what: str, start: int) -> InputError:
        """The error for a line that the record at line `start` cannot have."""
        problem = f"{quote(self.line.text)} does not fit the {what} that starts at line {start}"
        return refusal(
            self.file, f"{problem}: a line is missing or garbled", AGAIN, self.line.number
        )

    def look_on(self) -> None:
        """Called for each line of a record, after any rule for it."""

    def end_of_output(self) -> None:
        """One command's output is over."""

    def could_go_on(self) -> bool:
        """Whether the last line ends in a number that was read as a link's."""
        is_read = self._harmless_indent is None
        return is_read and len(self._blocks) > 1 and self.line.text[-1].isdigit()

    def is_harmless(self) -> bool:
        """Whether this line, which no rule reads, can be left out in silence."""
        text = self.line.text
        return bool(self.HARMLESS.match(text) or (self.is_aside() and not _RISK.search(text)))

    def is_aside(self) -> bool:
        """Whether this line is part of something that says nothing about the network."""
        return self._harmless_indent is not None and self.line.indent > self._harmless_indent

    def expects_more(self) -> bool:
        """Whether the open record goes on for certain, and would notice the start of another."""
        return False

    def notices_next(self) -> bool:
        """Whether the start of another record would be noticed even without its header."""
        return self.expects_more()

    def _take(self, headings: Rules, foreign: Rules) -> None:
        text, after_prompt, self._after_prompt = self.line.text, self._after_prompt, False
        if self._unknown and self.line.indent <= self._unknown[1]:
            self._unknown = None
        blocks = [] if self._unknown else [block.rules for block in self._blocks]
        for depth, rules in reversed(list(enumerate([headings, *blocks]))):
            if found := rules.match(text):
                del self._blocks[depth:]
                self._unknown = self._harmless_indent = None
                try:
                    found[0](self, *found[1])
                except ValueError:
                    self.skip()
                return
        within = self._blocks and self.line.indent > self._blocks[0].indent + 1
        command = None if within else _COMMAND.match(text)
        if command and text[-1] in "#>" and " " not in text:
            # A bare prompt is also printed after a log message, in the middle of other output.
            self._after_prompt = True
        elif command or foreign.match(text) or (after_prompt and not self.is_harmless()):
            self._blocks, self._unknown = [], None
            self.end_of_output()
        if command:
            return
        if self._blocks or self._unknown:
            self._pass_over()
        elif self.VITAL.search(text) and not foreign.match(text):
            self.skip()

    def _pass_over(self) -> None:
        """A line in or after a record that no rule reads."""
        line = self.line
        if self.VITAL.search(line.text):
            problem, fix = f"cannot read {quote(line.text)}", f"Mend the line, or {AGAIN.lower()}"
            if self._unknown:
                line = self._unknown[0]
                problem = (
                    f"cannot read {quote(line.text)}, and so cannot tell what line "
                    f"{self.line.number} belongs to"
                )
                fix = "Mend or remove the line, or capture it again with its indentation"
            raise refusal(self.file, problem, fix, line.number)
        if self.is_harmless():
            if not self.is_aside() and not self._unknown:
                self.ignore()
                if not self._is_level_with_record():
                    self._close_unless_under(keep=1)
            return
        self.skip()
        if not self._unknown:
            stays = self.expects_more()
            self._close_unless_under(keep=self.notices_next())
            self._harmless_indent = None
            if not stays or len(self._blocks) > 1:
                # A record's own lines may stand one column apart, and its links' lines do not.
                reach = line.indent + (len(self._blocks) == 1) if self._blocks else -1
                self._unknown = line, reach

    def _is_level_with_record(self) -> bool:
        return self.line.indent <= self._blocks[0].indent

    def _close_unless_under(self, keep: int) -> None:
        while len(self._blocks) > keep and self.line.indent <= self._blocks[-1].indent:
            self._blocks.pop()
