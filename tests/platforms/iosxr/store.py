"""An IOS-XR config: a tree of lines, as it is typed, printed and inherited."""

import re
from copy import deepcopy

from tests.configs.iosxr_grammar import XrParser
from tests.configs.stores import Store

# Statements with one value, which a new one replaces. Cisco-IOS-XR-clns-isis-cfg.yang keys metrics
# by level, so `metric 5` and `metric 7 level 2` stand side by side.
_SINGLE = (
    *("cost", "metric", "metric-style", "destination", "load-share", "hostname", "is-type"),
    *("circuit-type", "network", "router-id", "hello-interval", "description", "bandwidth"),
    "weight",
)
_CLOSERS = {
    "group": "end-group",
    "route-policy": "end-policy",
    "if": "endif",
    "extcommunity-set": "end-set",
}
_NO_STATEMENT = ("", "exit", "root", "end", *_CLOSERS.values())
_SUBMODE = re.compile(r"interface|address-family|area|router |mpls (ldp|traffic-eng)$|rsvp")


def key(line):
    words = line.split()
    if words[0] == "set-overload-bit":
        # Cisco-IOS-XR-um-router-isis-cfg.yang has one for no level and one for each, and
        # `on-startup` and `advertise` are inside it.
        return words[0], words[words.index("level") + 1] if "level" in words else None
    if words[0] in _SINGLE:
        return words[0], words[-1] if words[-2:-1] == ["level"] else None
    return ("ipv4 address",) if re.fullmatch(r"ipv4 address \S+( [\d.]+)?", line) else line


def value(node, word, level=None):
    """What follows the word in a statement with one value."""
    return next((line.split()[1] for line in node if key(line) == (word, level)), None)


def named(node, word):
    """The submodes that begin with a word, by the rest of their line."""
    return {x.removeprefix(word + " "): y for x, y in node.items() if x.startswith(word + " ")}


class XrStore(Store):
    """`take` is given lines as they are typed, and `load` any indented text."""

    def clear(self):
        self.tree, self.parser, self._inherited, self._text = {}, XrParser(), None, None

    def copy(self):
        other = XrStore()
        other.tree = deepcopy(self.tree)
        return other

    def load(self, text):
        above, lines = [], iter(text.splitlines())
        for line in lines:
            words, depth = line.strip(), len(line) - len(line.lstrip())
            if words.startswith("banner "):
                while words.count(words.split()[2][0]) < 2:
                    words += "\n" + next(lines)
            if words not in _NO_STATEMENT and not words.startswith("!"):
                above = [parent for parent in above if parent[0] < depth]
                self.apply([parent for _, parent in above], words)
                above.append((depth, words))
        return self

    def take(self, line):
        """Apply one line, and say whether it is valid."""
        path, line = list(self.parser.path), line.strip()
        valid = self.parser.read(line)
        if valid and line not in _NO_STATEMENT and not line.startswith("!"):
            self.apply(path, line)
        return valid

    def apply(self, path, line):
        node, self._inherited, self._text = self.tree, None, None
        for step in path:
            node = node.setdefault(step, {})
        statement = line.removeprefix("no ")
        slot = key(statement)
        for old in [old for old in node if old != line and key(old) == slot]:
            del node[old]
        if statement == line:
            node.setdefault(line, {})

    def text(self):
        """In the layout of the configs in fudzis/ccie-spv5.1-labs-092025, but sorted."""
        if self._text is None:
            self._text = "".join(_printed(self.tree, 0, 1))
        return self._text

    def inherited(self):
        """The config with its groups applied.

        Cisco's System Management Configuration Guide for the NCS 5000, "Apply Groups Priority
        Inheritance": local statements, then inner groups, then the first named, then the longest
        expression. So each is laid under what is already there, in that order.
        """
        if self._inherited is None:
            tree = deepcopy({x: y for x, y in self.tree.items() if not x.startswith("group ")})
            for path, name in sorted(_applied(tree, ()), key=lambda each: -len(each[0])):
                _lay_under(tree, self.tree.get(f"group {name}", {}), path, name)
            self._inherited = tree
        return self._inherited


def _printed(node, depth, step):
    lines = node.items() if step == 2 else sorted(node.items(), key=_order)
    for line, below in lines:
        word = line.split()[0]
        yield f"{' ' * depth}{line}\n"
        inner = 2 if word == "route-policy" else step
        yield from _printed(below, depth + inner, inner)
        if below and word in _CLOSERS:
            yield f"{' ' * depth}{_CLOSERS[word]}\n"
        elif below or _SUBMODE.match(line):
            yield f"{' ' * depth}!\n"


def _order(item):
    line, below = item
    return not line.startswith(("hostname", "group ", "apply-group")), bool(below), line


def _applied(node, path):
    for line, below in node.items():
        if line.startswith("apply-group "):
            yield from ((path, name) for name in line.split()[1:])
        yield from _applied(below, (*path, line))


def _lay_under(node, group, path, name):
    """Add a group's statements to a node, but only at the end of `path` and below it."""
    if any(name in names.split() for names in named(node, "exclude-group")):
        return
    for line in sorted(group, key=lambda line: (-len(line), line)):
        word, quoted, rest = line.partition(" '")
        if quoted:
            targets = [f"{word} {x}" for x in named(node, word) if re.fullmatch(rest[:-1], x)]
        else:
            if not path and key(line) not in map(key, node):
                node[line] = {}
            targets = [line] if line in node else []
        for target in targets:
            if not path or target == path[0]:
                _lay_under(node[target], group[line], path[1:], name)
