"""Segment routing policies on Junos: what stands in their way, and whether they are up."""

import re
from collections.abc import Iterator, Mapping

from ...errors import Mistake
from ...model import Host, Igp
from ...model.mistakes import quote
from ..policies import PREFIX, Policies, PolicyState, other_lists
from ..session import unreadable
from ..statements import RunningConfig
from .config import Config
from .needs import ecmp_fault, into_ip_forwarding, preferences, rival_lsps

TOP = "protocols source-packet-routing"
_PATH = f"{TOP} source-routing-path"
_PREFERENCE, _MOST_LISTS = 8, 8
# What a wildcard group must not add to a path, or to a segment list.
_UNFIT = {
    _PATH: ("color", "no-ingress", "install", "primary", "secondary", "ldp-tunneling", "srv6"),
    f"{TOP} segment-list": ("compute", "dynamic", "srv6"),
}
_NOTHING = re.compile(r"\A(E = .*\n?)?\Z|Total displayed LSPs|not (configured|running)")


def mistakes(host: Host, policies: Policies) -> Iterator[Mistake]:
    """What no Junos router holds."""
    for policy in policies.heads:
        if len(policy.lists) > _MOST_LISTS:
            problem = (
                f"{quote(host.router.name)} would split its traffic for "
                f"{quote(policy.tail.router.name)} over {len(policy.lists)} segment lists, the "
                f"IGP's included, and Junos takes {_MOST_LISTS}"
            )
            yield Mistake(problem, "Use fewer policies")


def conflicts(
    config: Config, igp: Igp, part: Policies, lsps: Mapping[str, str], paths: Mapping[str, str]
) -> Iterator[str]:
    """Why the policies would not carry their traffic, or would carry more.

    `lsps` and `paths` have the tail end of each RSVP LSP and each segment routing path.
    """
    protocols = config.protocols
    if fault := ecmp_fault(config):
        yield f"{fault}, so it uses one next hop only. Export `then load-balance per-packet`"
    yield from into_ip_forwarding(protocols, "policies")
    shortcuts = f"protocols {igp.protocol} traffic-engineering tunnel-source-protocol spring-te"
    if protocols.has(shortcuts):
        fix = "Delete it, or plan with metrics only"
        yield f"`{shortcuts}` may send transit traffic into the policies. {fix}"
    yield from dict.fromkeys(_inherited(config, part))
    own = protocols.number(TOP, r"preference (\d+)") or _PREFERENCE
    rsvp, ldp = preferences(protocols)
    if protocols.has("protocols ldp") and ldp <= own:
        yield (
            f"LDP has `preference` {ldp} and source-packet-routing {own}, so the policies would "
            "carry nothing. Give source-packet-routing the lower one"
        )
    tails = [policy.tail for policy in part.heads]
    rivals = [("LSP", *rival) for rival in rival_lsps(protocols, tails, lsps) if rsvp <= own]
    rivals += [("source-routing-path", *rival) for rival in _rival_paths(protocols, tails, paths)]
    for kind, name, tail in rivals:
        yield (
            f"the {kind} {name} also leads to {tail.router.name}, and would take the policy's "
            "traffic or lose its own. Remove it, or plan no policy between these two"
        )


def advice(config: Config, part: Policies) -> Iterator[str]:
    """What keeps a part of the traffic out of the policies."""
    protocols = config.protocols
    for name in dict.fromkeys(rest.split()[0] for rest in protocols.under(_PATH)):
        for tail in (policy.tail for policy in part.heads):
            if all(protocols.has(f"{_PATH} {name} {x}") for x in ("color", f"to {tail.loopback}")):
                yield f"routes with the colour of {name} avoid the policy to {tail.router.name}"


def _inherited(config: Config, part: Policies) -> Iterator[str]:
    names = [policy.name for policy in part.heads], sorted(part.names)
    for (kind, unfit), own in zip(_UNFIT.items(), names, strict=True):
        for group, rest in (found for name in own for found in config.wildcards(kind, name)):
            if (word := rest.partition(" ")[0]) in unfit:
                yield (
                    f"the group {group} would add `{word}` to igptune's policies. "
                    "Narrow its wildcard, so that it leaves out igptune-*"
                )


def _rival_paths(
    protocols: RunningConfig, tails: list[Host], paths: Mapping[str, str]
) -> Iterator[tuple[str, Host]]:
    """Others without a colour, be they configured or a controller's."""
    configured = {rest.split()[0] for rest in protocols.under(_PATH)}
    for name in sorted(n for n in {*paths, *configured} if not n.startswith(PREFIX)):
        settings = protocols.under(f"{_PATH} {name}")
        if {"color", "no-ingress"}.isdisjoint(rest.partition(" ")[0] for rest in settings):
            for tail in tails:
                own = f"to {tail.loopback}", f"install {tail.loopback}/32"
                if paths.get(name) == str(tail.loopback) or set(own).intersection(settings):
                    yield name, tail


def _sections(command: str, reply: str) -> dict[str, str]:
    before, *parts = re.split(r"(?m)^ *Name: (\S+)$", reply)
    if not parts and not _NOTHING.search(before):
        raise unreadable(command, reply)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _field(command: str, text: str, name: str) -> str:
    if not (found := re.search(rf"(?m)^ *{name}: (\S+)", text)):
        raise unreadable(command, text)
    return found[1]


def tail_ends(command: str, reply: str) -> dict[str, str]:
    """From `show spring-traffic-engineering lsp detail`. A colour follows the address."""
    return {name: _field(command, text, "To") for name, text in _sections(command, reply).items()}


def fault(command: str, reply: str, policy: PolicyState) -> str | None:
    """From the same. It prints each segment list as a path, and no weights."""
    if (text := _sections(command, reply).get(policy.name)) is None:
        return "does not exist"
    if _field(command, text, "State") != "Up":
        return "is down"
    if (end := _field(command, text, "To")) != policy.endpoint:
        return f"leads to {end}"
    _, *parts = re.split(r"(?m)^ *Path: (\S+)$", text)
    lists = {}
    for name, details in zip(parts[::2], parts[1::2], strict=True):
        if re.search(r"(?m)^ *(Path Status: Down|BFD status: Down|ERO Valid: false)", details):
            return f"has its segment list {name} down"
        lists[name] = tuple(map(int, re.findall(r"20-bit label, Value: (\d+)", details)))
    return other_lists(policy, lists)
