"""What tunnels and policies need of an IOS-XR config, and what in it stands in a tunnel's way."""

import re
from collections.abc import Iterator
from copy import deepcopy

from ...model import Igp
from ..rsvp import Rsvp, Tunnel
from ..statements import RunningConfig, indented
from .config import FAMILY, Tree, area_line, at, expanded, in_slot, statements_of

STEERING, COLORING = "igptune-steering", "igptune-color"
# A comment in a `.needs` file. As a statement, it would renumber the router of whoever pastes it.
_LOOPBACK = re.compile(r"^! Loopback0 must have the address (\S+)\.$", re.MULTILINE)
# What routers may have in place of a statement of a `.needs` file.
_OR_ELSE = (
    (r"(tunnel-id) min .*", r"\1"),
    (r"(ipv4 unnumbered mpls traffic-eng) Loopback0", r"\1"),
    (r"(/ interface \S+ /) auto-tunnel backup", r"\1 backup-path"),
    (r"(mpls traffic-eng) level-\S+", r"\1 level-1-2"),
)
# What would move traffic as soon as a tunnel is built, or take it off its path.
_NOT_FOR_TUNNELS = re.compile(
    r"autoroute|forwarding-adjacency|shutdown|path-option|affinity (?!ignore)|load-share"
    r"|policy-class|forward-class"
)


def bgp_statements(config: RunningConfig) -> list[str]:
    """What stands under `router bgp`, outside VRFs."""
    return [rest for rest in config.under("router bgp") if not re.match(r"\S+ / vrf ", rest)]


def applies_inbound(config: RunningConfig, policy: str) -> bool:
    """Whether an inbound BGP policy is this route policy, or leads to it."""
    inbound = (re.search(r"/ route-policy ([^ (]+).* in$", rest) for rest in bgp_statements(config))
    reached = [found[1] for found in inbound if found]
    policies = config.under("route-policy")
    for name in reached:
        own = " ".join(rest for rest in policies if re.match(rf"{re.escape(name)}[ (]", rest))
        reached += set(re.findall(r"\bapply ([^ ()]+)", own)) - set(reached)
    return policy in reached


class Needs:
    """A router's config, as it bears on tunnels. All checks include what it inherits."""

    def __init__(self, local: Tree, whole: Tree, igp: Igp) -> None:
        self._local, self._whole, self._igp = local, whole, igp
        self._config = statements_of(whole)
        self._router = f"router {igp.protocol} {igp.process}"
        self._process = at(whole, self._router)
        # Where the IGP's settings stand, the strongest first.
        inner = area_line(self._process, igp.area) if igp.protocol == "ospf" else FAMILY
        self._scopes = at(self._process, inner), self._process
        self._bgp = bgp_statements(self._config)

    @property
    def _loopback(self) -> str | None:
        lines = at(self._whole, "interface Loopback0")
        own = (re.match(r"ipv4 address ([\d.]+)(?!.*secondary)", line) for line in lines)
        return next((found[1] for found in own if found), None)

    def lacks(self, needs: str) -> list[str]:
        """The statements of a `.needs` text for which the router has nothing as good."""
        lacking = [s.path for s in indented(needs) if not self._has(s.path)]
        if (address := _LOOPBACK.search(needs)) and address[1] != self._loopback:
            lacking.insert(0, f"the address {address[1]} on Loopback0")
        return lacking

    def _has(self, path: str) -> bool:
        config = self._config
        if path == "mpls ldp":
            # Only rendered lines need it. A push gives no LDP to a router that has none.
            return True
        if path.endswith("router-id Loopback0"):
            return config.has(path) or config.has(path.replace("Loopback0", str(self._loopback)))
        if re.fullmatch(r"router ospf .* / mpls traffic-eng", path):
            return any("mpls traffic-eng" in scope for scope in self._scopes)
        if path.startswith(f"route-policy {COLORING} / "):
            # It may do so under a condition, as for routes that have no colour yet.
            line = path.rpartition(" / ")[2]
            return line == "pass" or any(
                line in x for x in config.under(f"route-policy {COLORING}")
            )
        if path.endswith(" / segment-routing mpls"):
            return bool(self._segment_routing())
        if re.fullmatch(r"rsvp / interface \S+ / bandwidth", path):
            values = config.under(path) or config.under("rsvp / bandwidth")
            reserves = any(not re.match(r"([a-z-]+ (bc0 )?)*0\b", value) for value in values)
            return reserves and config.has(path.removesuffix(" / bandwidth"))
        return config.has(path) or any(config.has(re.sub(*other, path)) for other in _OR_ELSE)

    def runs_ldp(self) -> bool:
        """Whether LDP runs on a link, by name or because the IGP turns it on."""
        links = re.compile(r"interface (?!tunnel-te)")
        automatic = any("mpls ldp auto-config" in rest for rest in self._config.under(self._router))
        ldp = self._whole.get("mpls ldp")
        return ldp is not None and (automatic or any(map(links.match, ldp)))

    def _segment_routing(self) -> str | None:
        line = next(filter(None, (in_slot(s, "segment-routing") for s in self._scopes)), "")
        return line if line.startswith("segment-routing mpls") else None

    def conflicts(self, part: Rsvp) -> Iterator[str]:
        """Why the router's part in the tunnels would not carry what the plan gives it."""
        for name in sorted(port.name for port in part.ports):
            if self._config.has(f"interface {name} / ipv4 unnumbered"):
                fix = "Number the link, or plan the tunnel over another"
                yield f"{name} has ipv4 unnumbered, and explicit paths need addresses. {fix}"
        for tunnel in part.heads:
            yield from self._inherited(tunnel)
            yield from self._reserved(tunnel)
        if any(not tunnel.weight for tunnel in part.heads):
            yield from self._against_te_links()
        if part.tails:
            yield from self._other_tunnels({str(tail.loopback) for tail in part.tails})
            yield from self._against_steering()

    def _inherited(self, tunnel: Tunnel) -> Iterator[str]:
        """What groups would add to a new tunnel."""
        name, level = f"interface tunnel-te{tunnel.number}", f"metric level {self._igp.level}"
        kept = ("group ", "apply-group ", self._router)
        trial = deepcopy({line: v for line, v in self._local.items() if line.startswith(kept)})
        trial[name] = {}
        if not tunnel.weight and self._igp.protocol == "isis":
            trial.setdefault(self._router, {})[name] = {FAMILY: {}}
        whole = expanded(trial)
        lines = [line for line in whole[name] if _NOT_FOR_TUNNELS.match(line)]
        for line in filter(None, [*lines, in_slot(at(whole, self._router, name, FAMILY), level)]):
            fix = "Make the group's expression leave out the numbers 30000 to 59999"
            yield f"{name} would inherit {line} from a group. {fix}"

    def _reserved(self, tunnel: Tunnel) -> Iterator[str]:
        for rest in self._config.under("mpls traffic-eng / auto-tunnel"):
            found = re.search(r"tunnel-id min (\d+) max (\d+)", rest)
            if found and int(found[1]) <= tunnel.number <= int(found[2]):
                fix = "Move that range outside 30000 to 59999, or rename the tunnel"
                yield f"auto-tunnel {rest} holds the number of tunnel-te{tunnel.number}. {fix}"

    def _against_te_links(self) -> Iterator[str]:
        if line := self._segment_routing():
            problem = "a TE link is not known to carry segment routing's labels"
            yield f"{self._router} has {line}, and {problem}. Plan without TE links"
        own = in_slot(at(self._whole, "mpls ldp"), "router-id")
        if self.runs_ldp() and own and own.split()[1] not in (self._loopback, "Loopback0"):
            problem = "the far end of a TE link expects its hellos from Loopback0"
            yield f"mpls ldp has {own}, but {problem}. Change it, or plan without TE links"

    def _other_tunnels(self, tails: set[str]) -> Iterator[str]:
        named = at(self._whole, "mpls traffic-eng", "named-tunnels")
        fix = "Remove it, or plan no LSPs for that pair"
        for name, lines in (self._whole | named).items():
            ours = any(re.match(r"path-option \d+ explicit name igptune-", x) for x in lines)
            tail = (in_slot(lines, "destination") or "").removeprefix("destination ")
            if "tunnel-te" in name and tail in tails and not ours and "shutdown" not in lines:
                yield f"{name} also leads to {tail}, and may take its traffic. {fix}"
        if self._config.has("mpls traffic-eng / auto-tunnel mesh / group"):
            yield f"mpls traffic-eng has auto-tunnel mesh, which builds rival tunnels. {fix}"

    def _against_steering(self) -> Iterator[str]:
        """The next hops that steering puts in BGP routes must stay on this router."""
        if any(rest.endswith("/ route-reflector-client") for rest in self._bgp):
            problem = f"it would reflect the next hops of {STEERING}, which no client can reach"
            yield f"router bgp has route-reflector-client, so {problem}. Start no LSPs here"
        if self._bgp and not applies_inbound(self._config, STEERING):
            fix = f"Add `apply {STEERING}` to the inbound policy of the iBGP sessions"
            yield f"router bgp does not apply {STEERING}, so LSPs from here carry nothing. {fix}"
        for line in (line for scope in self._scopes for line in scope):
            if line.startswith("redistribute static") and "route-policy" not in line:
                fix = "Give it a route-policy that drops 198.18.0.0/15"
                yield f"{self._router} has {line}, which would announce steering next hops. {fix}"

    def advice(self) -> Iterator[str]:
        """What may keep LSPs from here from working as the model has them."""
        if f"route-policy {STEERING}" not in self._whole:
            return
        if not applies_inbound(self._config, STEERING):
            yield f"the policy {STEERING} is not applied, so LSPs from here carry nothing"
            return
        yield (
            f"{STEERING} gives BGP routes a next hop with no IGP distance. Where BGP chooses "
            "between exits by that distance, it may now prefer the tail end of an LSP"
        )
        if not self.runs_ldp() and not self._segment_routing():
            yield "it runs neither LDP nor segment routing, so LSPs take transit traffic too"
        engineering = at(self._whole, "mpls traffic-eng")
        links = [lines for name, lines in engineering.items() if name.startswith("interface ")]
        if len(links) < 2:
            yield "mpls traffic-eng has no second interface, so no bypass can protect an LSP"
        coloured = any(re.match("attribute-(flags|names)", x) for lines in links for x in lines)
        if coloured and "affinity ignore" not in at(engineering, "auto-tunnel backup"):
            yield "bypasses avoid coloured links, unless auto-tunnel backup has affinity ignore"
