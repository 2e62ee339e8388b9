"""A Junos configuration as `set` lines, and what its groups make of it."""

import re
from copy import copy
from fnmatch import fnmatchcase
from functools import lru_cache

from tests.configs.stores import Store
from tests.configs.syntax import junos_accepts

# What stays the same when a statement is given a new value.
_SLOT = re.compile(
    r"(.* (metric|to|bandwidth|host-name|router-id|hello-interval|timeout"
    r"|label|weight|start-label|index-range|ipv4-index)) \S+$"
)
# The innermost list entry above a statement. It stays when it is emptied (inferred).
_ENTRY = re.compile(r"(.* (interface|area|level|unit|label-switched-path|path) \S+) .*")
# Juniper's "overload (Protocols OSPF)": the statement stands with or without its timeout.
_TIMED = re.compile(r"(.* overload) timeout")
# Lists whose order matters.
_ORDERED = re.compile(r"(protocols mpls path \S+|.*apply-groups|.* export) .*")


def within(path, outer):
    return f"{path} ".startswith(f"{outer} ")


def under(lines, outer):
    """What follows `outer` in the lines that start with it."""
    return [line[len(outer) + 1 :] for line in lines if within(line, outer)]


def _slot(line):
    found = _SLOT.match(line)
    return found[1] if found else line


def in_order(lines):
    return sorted(lines, key=lambda line: _ORDERED.sub(r"\1", line))


class JunosStore(Store):
    """`lines` are the statements, and `marks` the `deactivate` and `protect` lines."""

    def clear(self):
        self.lines, self.marks = (), ()

    def copy(self):
        return copy(self)

    def take(self, line):
        """Apply one line, and say whether it is valid."""
        if not line.strip() or line.startswith("#"):
            return True
        if not junos_accepts(line):
            return False
        verb, path = line.split(maxsplit=1)
        path = re.sub(r"(?<= area )\d{1,2}(?= |$)", r"0.0.0.\g<0>", path)
        if verb == "set":
            self._set(path)
        elif verb == "delete":
            self._delete(path)
        elif verb in ("deactivate", "protect"):
            self.marks += (f"{verb} {path}",)
        else:
            mark = f"{'deactivate' if verb == 'activate' else 'protect'} {path}"
            self.marks = tuple(old for old in self.marks if old != mark)
        return True

    def _set(self, path):
        if not self.has(path):
            slot = _slot(path)
            replaced = (old for old in self.lines if old.startswith(slot) and _slot(old) == slot)
            gone = {*replaced, *(old for old in self.lines if path.startswith(f"{old} "))}
            self.lines = (*(old for old in self.lines if old not in gone), path)

    def _delete(self, path):
        if self.has(path):
            self.lines = tuple(old for old in self.lines if not within(old, path))
            self.marks = tuple(m for m in self.marks if not within(m.partition(" ")[2], path))
            if entry := _ENTRY.match(path) or _TIMED.match(path):
                self._set(entry[1])

    def has(self, path):
        start = f"{path} "
        return any(line == path or line.startswith(start) for line in self.lines)

    def protector(self, path):
        return next((outer for outer in under(self.marks, "protect") if within(path, outer)), None)

    def expanded(self):
        """The statements in force on re0."""
        return _expanded(self.lines, self.marks)

    def text(self):
        return "".join(f"{x}\n" for x in (*(f"set {y}" for y in in_order(self.lines)), *self.marks))


@lru_cache(maxsize=256)
def _expanded(lines, marks):
    """A statement wins over any group's, an inner group over an outer, and then the first listed.

    A wildcard only adds to stanzas that exist. Inferred from the configs of operators who use them.
    """
    inactive = under(marks, "deactivate")
    lines = [line for line in lines if not any(within(line, outer) for outer in inactive)]
    result, applied, excepted = [], [], []
    for line in (line for line in lines if not line.startswith("groups ")):
        if found := re.fullmatch(r"(.*?) ?apply-groups(-except)? (\S+)", line):
            (excepted if found[2] else applied).append((found[1], found[3]))
            result += [found[1]] if found[1] else []
        else:
            result.append(line)
    applied.sort(key=lambda pair: -len(pair[0].split()))
    offered = [
        (scope, group, path)
        for scope, group in applied
        for path in under(lines, f"groups {group}")
        if group != "re1"
    ]
    stanzas = [line.split() for line in result + [path for *_, path in offered if "<" not in path]]
    slots = set(map(_slot, result))
    for scope, group, pattern in offered:
        for path in _matches(pattern, stanzas):
            barred = any(name == group and within(path, outer) for outer, name in excepted)
            if (not scope or within(path, scope)) and not barred and _slot(path) not in slots:
                slots.add(_slot(path))
                result.append(path)
    parents = {line[:at] for line in result for at, letter in enumerate(line) if letter == " "}
    return tuple(in_order(line for line in result if line not in parents))


def _matches(pattern, stanzas):
    if "<" not in pattern:
        return [pattern]
    words = [word.strip('"') if "<" in word else word for word in pattern.split()]
    depth = max(at for at, word in enumerate(words) if "<" in word) + 1
    heads = dict.fromkeys(tuple(stanza[:depth]) for stanza in stanzas if len(stanza) >= depth)
    return [
        " ".join([*head, *words[depth:]])
        for head in heads
        if all(fnmatchcase(a, b.strip("<>")) for a, b in zip(head, words, strict=False))
    ]
