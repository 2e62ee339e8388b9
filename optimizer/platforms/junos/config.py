"""A Junos config, as written on the router and as its groups expand it."""

import re
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import cached_property

from ..session import RefusedError, unreadable
from ..statements import RunningConfig, Statement, within

_CHANGE = re.compile(r"(set|delete) (.*)")
_PRINTED = re.compile(r"(set|deactivate|protect) (.*)")
_INHERITED = " | display inheritance no-comments"


def parse(text: str) -> Iterator[Statement]:
    """The statements of `set` and `delete` lines."""
    for number, line in enumerate(text.splitlines()):
        if found := _CHANGE.fullmatch(line.strip()):
            yield Statement(found[2], found[1] == "set", number)


class Hierarchy:
    """The output of `display set`, in which `deactivate` and `protect` follow what they mark."""

    def __init__(self, command: str, reply: str, top: str) -> None:
        paths: dict[str, list[str]] = {"set": [], "deactivate": [], "protect": []}
        for line in (line.strip() for line in reply.splitlines()):
            found = _PRINTED.fullmatch(line)
            if found and within(found[2], "logical-systems"):
                raise RefusedError(
                    "this login is inside a logical system, and igptune changes only the main "
                    "one. Use a login whose class has no `logical-system`"
                )
            if found and (within(found[2], top) or within(top, found[2])):
                paths[found[1]].append(found[2])
            elif not line.startswith("#"):
                # The rest of the line may be a key.
                raise unreadable(command, " ".join(line.split()[:3]))
        self.inactive, self.protected, self.paths = (
            paths["deactivate"],
            paths["protect"],
            paths["set"],
        )
        self.written = RunningConfig(Statement(path, True, 0) for path in self.paths)
        self.active = RunningConfig(
            Statement(path, True, 0)
            for path in self.paths
            if not any(within(path, outer) for outer in self.inactive)
        )


class Config:
    """`local` is what edits change. The rest is slow on a big router, so it is read on demand."""

    def __init__(self, show: Callable[[str], str]) -> None:
        self._show = show
        self._read: dict[str, Hierarchy] = {}
        self.local = self._part("protocols", keep='except "protocols bgp"')

    def _part(self, top: str, inherited: bool = False, keep: str = "") -> Hierarchy:
        command = f"show configuration {top}{_INHERITED * inherited} | display set"
        command += f" | {keep}" if keep else ""
        if command not in self._read:
            self._read[command] = Hierarchy(command, self._show(command), top)
        return self._read[command]

    @property
    def protocols(self) -> RunningConfig:
        """All protocols but BGP, with what they inherit."""
        return self._part("protocols", True, 'except "protocols bgp"').active

    @property
    def interfaces(self) -> RunningConfig:
        """The few statements about interfaces that matter to tunnels."""
        keep = 'match "family mpls|unnumbered-address|^deactivate"'
        return self._part("interfaces", True, keep).active

    def inherited(self, top: str) -> list[str]:
        """What stands under a statement outside `protocols`, with what it inherits."""
        return self._part(top, True).active.under(top)

    @cached_property
    def _grouped(self) -> list[tuple[str, str]]:
        """The group and the path of each statement under `protocols` in a group that is applied."""
        applied = self._part("apply-groups").active.under("apply-groups")
        for rest in self.local.active.under("protocols"):
            applied += re.findall(r"\bapply-groups (.*)", rest)
        names = set(" ".join(applied).split())
        if not names:
            return []
        keep = 'match "protocols (ospf|isis|mpls|source-packet-routing) "'
        groups = self._part("groups", keep=keep)
        pairs = (rest.partition(" ") for rest in groups.active.under("groups"))
        return [(name, path) for name, _, path in pairs if name in names]

    def groups_with(self, outer: str) -> list[str]:
        """The applied groups that have a statement."""
        return list(dict.fromkeys(group for group, path in self._grouped if within(path, outer)))

    def wildcards(self, kind: str, name: str) -> Iterator[tuple[str, str]]:
        """Each group and setting that a new stanza would inherit. `kind` matches its path."""
        for group, path in self._grouped:
            found = re.fullmatch(rf'{kind} "?<([^>]*)>"? ?(.*)', path)
            if found and fnmatchcase(name, found[1]):
                yield group, found[2]
