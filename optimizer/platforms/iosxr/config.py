"""The running config as a tree, and what its `apply-group` statements add to it.

The rules are those of "Configuring Flexible Command Line Interface" in Cisco's System Management
Configuration Guide: a local statement wins, then the innermost group, then the first in a list,
and within a group the longest expression.
"""

import re
from collections.abc import Iterator, Sequence

from ...formats.network.settings import parse_area
from ..session import unreadable
from ..statements import RunningConfig, indented

Tree = dict[str, "Tree"]

# The parts of a config that bear on metrics, tunnels and policies, and which a transcript may keep.
ROUTING = re.compile(
    r"(group|apply-group|interface|explicit-path) .*|route-policy igptune-.*"
    r"|router (ospf .*|isis .*|static)|mpls (ldp|traffic-eng)|rsvp"
    r"|segment-routing$|extcommunity-set opaque igptune-.*"
    r"|ipv4 unnumbered mpls traffic-eng .*|end(-group)?$"
)
# Steering depends on BGP and its policies too, but they name customers.
_WANTED = re.compile(rf"{ROUTING.pattern}|router bgp .*|route-policy .*")
FAMILY = "address-family ipv4 unicast"
_BANNER = re.compile(r"^banner \S+ (\^C|\S).*?\1", re.MULTILINE | re.DOTALL)
_NOISE = re.compile(r"(!.*|root|exit|end|endif|end-group|end-policy)?")
_SPACED = re.compile(r"^(interface (?!preconfigure)[A-Za-z-]+) (?=\d)")
_ONE_VALUE = re.compile(
    r"(metric|metric-style|cost|is-type|circuit-type|network|passive|bandwidth|destination"
    r"|router-id|mpls traffic-eng router-id|segment-routing(?= (?:mpls|disable)))"
    r"(?: (?!fallback).*?)??( level \d)?"
)
# OSPF's `on-` forms and `no-abr-off` are statements of their own. IS-IS's `on-startup` is a value.
_OVERLOAD = re.compile(
    r"(set-overload-bit|max-metric router-lsa(?!.* (?:on-|no-abr-off)))(?:.*( level \d))?.*"
)
_CLASSES = {"[:digit:]": "0-9", "[:alpha:]": "A-Za-z", "[:alnum:]": "0-9A-Za-z"}


def tree_of(text: str) -> Tree:
    """The routing parts of an indented config. The rest, with its secrets, is not kept."""
    root: Tree = {}
    above = [(-1, root)]
    for line in _BANNER.sub("", text).splitlines():
        words, depth = _SPACED.sub(r"\1", " ".join(line.split())), len(line) - len(line.lstrip())
        if not _NOISE.fullmatch(words):
            while above[-1][0] >= depth:
                above.pop()
            wanted = len(above) > 1 or _WANTED.fullmatch(words)
            above.append((depth, above[-1][1].setdefault(words, {}) if wanted else {}))
    return root


def statements_of(tree: Tree) -> RunningConfig:
    """A tree in the form that is compared with rendered lines."""
    return RunningConfig(indented("\n".join(_lines(tree, ""))))


def _lines(tree: Tree, indent: str) -> Iterator[str]:
    for line, below in tree.items():
        yield indent + line
        yield from _lines(below, indent + " ")


def slot(line: str) -> str:
    """What stays the same when a statement gets another value: `metric level 2`, say."""
    found = _ONE_VALUE.fullmatch(line) or _OVERLOAD.fullmatch(line)
    return found[1] + (found[2] or "") if found else line


def in_slot(tree: Tree, wanted: str) -> str | None:
    """The statement in a slot."""
    return next((line for line in tree if slot(line) == wanted), None)


def at(tree: Tree, *path: str) -> Tree:
    """What stands under these lines, if anything."""
    for line in path:
        tree = tree.get(line, {})
    return tree


def area_line(process: Tree, area: str) -> str:
    """An area as this OSPF process spells it. To IOS-XR, 0 and 0.0.0.0 are different names."""
    lines = (line for line in process if re.fullmatch(r"area [\d.]+", line))
    return next((line for line in lines if parse_area(line[5:]) == area), f"area {area}")


def expanded(local: Tree) -> Tree:
    """The config in force: with all that it inherits, and without the groups."""
    groups = {line[6:]: below for line, below in local.items() if line.startswith("group ")}
    own = {line: below for line, below in local.items() if not line.startswith("group ")}
    return _merged(own, (), groups, [])


def _named(tree: Tree, verb: str) -> list[str]:
    return [name for line in tree if line.startswith(verb + " ") for name in line.split()[1:]]


def _merged(
    local: Tree, path: tuple[str, ...], groups: dict[str, Tree], outer: Sequence[tuple[str, Tree]]
) -> Tree:
    """`outer` has what groups applied further out say about this place, the strongest first."""
    sources = []
    for name in _named(local, "apply-group"):
        parts = [groups.get(name, {})]
        for line in path:
            parts = [below for part in parts for below in _matching(part, line)]
        sources += [(name, part) for part in parts]
    excluded = _named(local, "exclude-group")
    sources += [source for source in outer if source[0] not in excluded]
    lines = {slot(line): line for line in local}
    for _, part in sources:
        for line in part:
            # An expression only matches what is there. It adds nothing.
            if not re.search(r" '.*'", line) or line.startswith("description "):
                lines.setdefault(slot(line), line)
    return {
        line: _merged(
            local.get(line, {}),
            (*path, line),
            groups,
            [(name, below) for name, part in sources for below in _matching(part, line)],
        )
        for line in dict.fromkeys([*local, *lines.values()])
        if not line.startswith(("apply-group ", "exclude-group "))
    }


def _matching(part: Tree, line: str) -> list[Tree]:
    """What stands under each line of a group that matches a line of the config."""
    fits = (own for own, below in part.items() if below and (own == line or _fits(own, line)))
    return [part[own] for own in sorted(fits, key=lambda own: (-len(own), own))]


def _fits(expression: str, line: str) -> bool:
    pieces = expression.split("'")
    if len(pieces) < 3 or not line.startswith(pieces[0]):
        return False
    pattern = "".join(f"(?:{p})" if n % 2 else re.escape(p) for n, p in enumerate(pieces))
    for name, letters in _CLASSES.items():
        pattern = pattern.replace(name, letters)
    # A subinterface for bridging is matched only by an expression that says so.
    if line.endswith(" l2transport") != expression.endswith(" l2transport"):
        return False
    try:
        if "[:" not in pattern:
            return bool(re.fullmatch(pattern, line))
    except re.error:
        pass
    raise unreadable("show running-config", f"the expression in a group's {expression}")
