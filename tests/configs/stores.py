"""Configurations that take lines as Junos and IOS-XR do. They share no code with igptune."""

import re
from copy import deepcopy

from tests.configs.iosxr_grammar import XrParser
from tests.configs.syntax import junos_accepts

# What stays the same when a statement is given a new value.
_JUNOS_SLOT = re.compile(r"(.* (metric|to|bandwidth|host-name)) \S+$")
_XR_SLOT = re.compile(r"(cost|metric|destination|load-share|hostname|metric-style) \S+")


class Store:
    def __init__(self, text=""):
        self.clear()
        self.load(text)

    def load(self, text):
        for line in text.splitlines():
            assert self.take(line), line
        return self

    def copy(self):
        return deepcopy(self)


class JunosStore(Store):
    def clear(self):
        self.lines = []

    def take(self, line):
        """Apply one line, and say whether it is valid."""
        if line.startswith("#"):
            return True
        if not junos_accepts(line):
            return False
        verb, path = line.split(maxsplit=1)
        if verb == "delete":
            self.lines = [old for old in self.lines if not f"{old} ".startswith(f"{path} ")]
        elif not any(f"{old} ".startswith(f"{path} ") for old in self.lines):
            slot = _JUNOS_SLOT.sub(r"\1", path)
            self.lines = [old for old in self.lines if _JUNOS_SLOT.sub(r"\1", old) != slot]
            self.lines = [old for old in self.lines if not path.startswith(f"{old} ")] + [path]
        return True

    def text(self):
        return "".join(f"set {line}\n" for line in sorted(self.lines))


class XrStore(Store):
    def clear(self):
        self.tree = {}
        self.parser = XrParser()

    def take(self, line):
        """Apply one line, and say whether it is valid."""
        path, line = list(self.parser.path), line.strip()
        if not self.parser.read(line):
            return False
        if line.startswith("!") or len(self.parser.path) < len(path):
            return True
        node = self.tree
        for step in path:
            node = node[step]
        statement = line.removeprefix("no ")
        slot = _XR_SLOT.sub(r"\1", statement)
        for old in [old for old in node if _XR_SLOT.sub(r"\1", old) == slot and old != line]:
            del node[old]
        if statement == line:
            node.setdefault(line, {})
        return True

    def text(self, node=None, depth=0):
        node = self.tree if node is None else node
        return "".join(
            f"{' ' * depth}{line}\n"
            + (f"{self.text(children, depth + 1)}{' ' * depth}!\n" if children else "")
            for line, children in sorted(node.items())
        )


STORES = {"junos": JunosStore, "iosxr": XrStore}
