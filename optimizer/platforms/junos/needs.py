"""What tunnels and policies need of a Junos router, inherited config included."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ...model import Host, Igp
from ..rsvp import Rsvp, Tunnel
from ..statements import RunningConfig
from .config import Config, parse
from .edits import LSP

_ON_INTERFACE = re.compile(r"(protocols \w+) interface (\S+) ?(.*)")
_SPRING = re.compile(r"((area|level) \S+ )?source-packet-routing( (?!disable).*)?")
_RSVP_PREFERENCE, _LDP_PREFERENCE = 7, 9
# What a wildcard group must not add to any LSP, and to one that takes a share.
_UNFIT = ("install", "primary", "disable")
_UNFIT_FOR_SHARES = (*_UNFIT, "no-install-to-address", "ldp-tunneling", "auto-bandwidth")


def lacks(config: Config, needs: str) -> list[str]:
    """The statements of a `.needs` text that are not in force."""
    return [s.path for s in parse(needs) if not _in_force(config, s.path)]


def _in_force(config: Config, path: str) -> bool:
    if path.startswith("interfaces "):
        return config.interfaces.has(path)
    protocols = config.protocols
    if found := re.fullmatch(r"protocols (ospf|isis) source-packet-routing", path):
        # It may stand under an area or a level instead.
        return any(map(_SPRING.fullmatch, protocols.under(f"protocols {found[1]}")))
    if not (found := _ON_INTERFACE.fullmatch(path)):
        return protocols.has(path)
    protocol, interface, setting = found.groups()
    # An interface with a stanza of its own takes nothing from `all`.
    own = protocols.has(f"{protocol} interface {interface}")
    stanza = f"{protocol} interface {interface if own else 'all'}"
    wanted = f"{stanza} {setting}".strip()
    disabled = any(protocols.has(f"{outer} disable") for outer in (protocol, stanza, wanted))
    return protocols.has(wanted) and not disabled


def _interfaces(config: Config, protocol: str) -> set[str]:
    """The links that a protocol runs on, which may be "all"."""
    names = {rest.split()[0] for rest in config.protocols.under(f"protocols {protocol} interface")}
    links = (name for name in names if not name.startswith(("lo0.", "fxp", "em", "re0:", "re1:")))
    return {name for name in links if _in_force(config, f"protocols {protocol} interface {name}")}


def runs_ldp(config: Config) -> bool:
    """Whether LDP runs on any link."""
    return bool(_interfaces(config, "ldp"))


def ecmp_fault(config: Config) -> str | None:
    """Why the router forwards on only one of several next hops."""
    exports = " ".join(config.inherited("routing-options forwarding-table export"))
    if not (names := re.findall(r'"[^"]*"|[^\s\[\]()&|!]+', exports)):
        return "the forwarding table has no export policy"
    policies = [config.inherited(f"policy-options policy-statement {name}") for name in names]
    # A policy that this login cannot see gets the benefit of the doubt.
    if all(policies) and not any("load-balance" in rest for rests in policies for rest in rests):
        return f"the forwarding table's export policy {names[0]} has no `load-balance`"
    return None


def conflicts(config: Config, igp: Igp, part: Rsvp, lsps: Mapping[str, str]) -> Iterator[str]:
    """Why the tunnels would not carry their traffic. `lsps` has each ingress LSP's tail end."""
    protocols, engineering = config.protocols, f"protocols {igp.protocol} traffic-engineering"
    for path in (f"{engineering} disable", f"{engineering} no-topology"):
        if protocols.has(path):
            yield f"`{path}` hides its links from RSVP. Delete that statement"
    for port in sorted(part.ports, key=lambda port: port.name):
        unit = f"interfaces {port.device} unit {port.unit}"
        if config.interfaces.has(f"{unit} family inet unnumbered-address"):
            yield f"{port.name} has `unnumbered-address`, so no strict hop can name it. Number it"
    if not part.heads:
        return
    if fault := ecmp_fault(config):
        yield f"{fault}, so it uses one next hop only. Export `then load-balance per-packet`"
    for rest in protocols.under(engineering):
        if "shortcuts" in rest.split():
            yield (
                f"`{engineering} {rest}` would send transit traffic into the tunnels. "
                "Delete it, or plan with metrics only"
            )
    yield from into_ip_forwarding(protocols, "tunnels")
    if has_te_links(part) and (spring := _segment_routing(protocols, igp)):
        yield (
            f"`{spring}` is on, and labelled traffic is not known to cross a TE link. "
            "Plan without TE links"
        )
    yield from dict.fromkeys(x for tunnel in part.heads for x in _inherited(config, tunnel))
    if part.tails:
        yield from _rivals(protocols, part, lsps)


def into_ip_forwarding(protocols: RunningConfig, what: str) -> Iterator[str]:
    """The statements by which more than BGP's next hops would use inet.3."""
    for mode in ("bgp-igp", "bgp-igp-both-ribs", "mpls-forwarding"):
        if protocols.has(path := f"protocols mpls traffic-engineering {mode}"):
            yield (
                f"`{path}` would put the {what} into IP forwarding. "
                "Delete it, or plan with metrics only"
            )


def has_te_links(part: Rsvp) -> bool:
    """Whether the router advertises a tunnel in the IGP."""
    return any(tunnel.kind in ("te-link", "reverse") for tunnel in part.heads)


def _segment_routing(protocols: RunningConfig, igp: Igp) -> str | None:
    """The statement that turns it on, for the whole IGP or for this area or level."""
    domain = f"area {igp.area}" if igp.protocol == "ospf" else f"level {igp.level}"
    paths = [f"protocols {igp.protocol} {x}source-packet-routing" for x in ("", f"{domain} ")]
    if any(protocols.has(f"{path} disable") for path in paths):
        return None
    return next(filter(protocols.has, paths), None)


def _inherited(config: Config, tunnel: Tunnel) -> Iterator[str]:
    unfit = _UNFIT_FOR_SHARES if tunnel.weight else (*_UNFIT, "secondary")
    for group, rest in config.wildcards(LSP, tunnel.name):
        if (word := rest.partition(" ")[0]) in unfit:
            yield (
                f"the group {group} would add `{word}` to igptune's LSPs. "
                "Narrow its wildcard, so that it leaves out igptune-*"
            )


def _rivals(protocols: RunningConfig, part: Rsvp, lsps: Mapping[str, str]) -> Iterator[str]:
    """What else would take the traffic to a tail end, in inet.3."""
    rsvp, ldp = preferences(protocols)
    if protocols.has("protocols ldp") and ldp <= rsvp:
        yield (
            f"LDP has `preference` {ldp} and RSVP {rsvp}, so the LSPs would carry nothing. "
            "Give RSVP the lower one"
        )
    for name, tail in rival_lsps(protocols, part.tails, lsps):
        yield (
            f"the LSP {name} also leads to {tail.router.name}, and would upset the "
            "shares. Remove it, or plan no LSP between these two"
        )


def preferences(protocols: RunningConfig) -> tuple[int, int]:
    """Those of RSVP's and of LDP's routes. The lower wins."""
    rsvp, ldp = (protocols.number(f"protocols {x}", r"preference (\d+)") for x in ("mpls", "ldp"))
    return rsvp or _RSVP_PREFERENCE, ldp or _LDP_PREFERENCE


def rival_lsps(
    protocols: RunningConfig, tails: Sequence[Host], lsps: Mapping[str, str]
) -> Iterator[tuple[str, Host]]:
    """The operator's own LSPs that put one of these tail ends in inet.3."""
    configured = {rest.split()[0] for rest in protocols.under(LSP)}
    for name in sorted(n for n in {*lsps, *configured} if not n.startswith("igptune-")):
        settings = protocols.under(f"{LSP} {name}")
        if {"disable", "template", "p2mp"} & {rest.partition(" ")[0] for rest in settings}:
            continue
        for tail in tails:
            ends_there = lsps.get(name) == str(tail.loopback) or f"to {tail.loopback}" in settings
            installs = protocols.has(f"{LSP} {name} install {tail.loopback}/32")
            if installs or (ends_there and "no-install-to-address" not in settings):
                yield name, tail


def doubts(config: Config, igp: Igp, part: Rsvp) -> Iterator[str]:
    """What may keep the tunnels from working, and cannot be settled from here."""
    ldp = runs_ldp(config)
    if has_te_links(part) and ldp:
        yield (
            "no manual says that LDP forwards over an LSP with `no-install-to-address`, as a TE "
            "link is. The push checks the LDP session; try a VPN across the link afterwards"
        )
    if part.tails and not ldp and not _segment_routing(config.protocols, igp):
        yield "it runs neither LDP nor segment routing, so its LSPs also take transit traffic"
    if part.protected and len(links := _interfaces(config, "rsvp")) == 1 and "all" not in links:
        yield f"RSVP runs only on {min(links)}, so link protection will find no bypass"
