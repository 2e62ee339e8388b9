"""Reading back the `ip` commands that tunnels on FRR need."""

import re

# Each object's listing, one entry a line, behind the object's name.
LISTING = "\n".join(
    f"said=$(ip -oneline {command}) || exit; "
    f"printf '%s\\n' \"$said\" | sed 's/^/{command.split()[0]} /'"
    for command in ("link", "address", "neighbor", "route show table all", "rule")
)

_COMMAND = re.compile(r"ip (link|address|neighbor|route|rule) (add|replace|delete) (.*)")
_NEXT_HOP = re.compile(r"via (\S+) dev (\S+)(?: onlink)?(?: weight (\d+))?")


def commands(shell: str) -> list[str]:
    """The lines of a script that are not comments."""
    return [line for line in shell.splitlines() if not line.startswith("#")]


def done(command: str, listing: str) -> bool | None:
    """Whether a listing shows the effect of a command. None for one that cannot be read back."""
    if not (found := _COMMAND.fullmatch(command)):
        return None
    kind, verb, arguments = found.groups()
    entries = [
        line
        for line in listing.splitlines()
        if line.startswith(kind) and _is(kind, arguments, line)
    ]
    if verb == "delete":
        return not entries
    return any(_next_hops(entry) == _next_hops(arguments) for entry in entries)


def _is(kind: str, arguments: str, entry: str) -> bool:
    """Whether an entry is the object that the arguments name."""
    words = arguments.partition(" nexthop ")[0].removeprefix("local ").split()
    names = [words[0]] if kind != "rule" else []
    keys = {"rule": ("priority", "to", "lookup"), "link": ()}.get(kind, ("dev", "table"))
    names += [words[words.index(key) + 1] for key in keys if key in words]
    return set(names) <= set(re.split(r"[\s:@\\]+", entry))


def _next_hops(text: str) -> list[tuple[str, ...]]:
    """A route's next hops. A lone one is listed without its weight."""
    hops = _NEXT_HOP.findall(text)
    return sorted(hops) if len(hops) > 1 else [hop[:2] for hop in hops]
