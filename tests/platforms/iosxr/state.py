"""What an IOS-XR config puts in force: interfaces, the IGP and tunnels."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface, ip_address

from tests.platforms.iosxr.store import named, value
from tests.push.fabric import Circuit, Speaker

FAMILY = "address-family ipv4 unicast"
# Both levels are the default: "IS Levels: level-1-2" in genieparser, ShowIsis.
LEVELS = {None: {1, 2}, "level-1-2": {1, 2}, "level-1": {1}, "level-2-only": {2}}
_MBITS = {"Gi": 1000, "Te": 10_000, "Hu": 100_000, "Bu": 100_000}


@dataclass
class Member:
    """An interface in the IGP, with the metrics that its `show … interface` gives, by domain."""

    name: str
    metrics: dict
    p2p: bool
    passive: bool
    hello: int = 0


def dotted(area):
    return str(ip_address(int(area) if area.isdigit() else area))


def first(*values):
    return next((each for each in values if each is not None), None)


class State:
    """Of several IGP processes, only the first is run."""

    def __init__(self, name, tree):
        self.tree, self.hostname = tree, value(tree, "hostname") or name
        self.interfaces = named(tree, "interface")
        self.addresses = {
            name: IPv4Interface("/".join(re.split("[ /]", text)[:2]))
            for name, lines in self.interfaces.items()
            for text in named(lines, "ipv4 address")
            if "secondary" not in text
        }
        found = [(p, *x) for p in ("isis", "ospf") for x in named(tree, f"router {p}").items()]
        self.protocol, self.process, self.igp = found[0] if found else (None, None, {})
        loopbacks = [str(a.ip) for n, a in sorted(self.addresses.items()) if n.startswith("Loop")]
        self.router_id = first(value(self.igp, "router-id"), *loopbacks, "0.0.0.0")
        self.levels = LEVELS[value(self.igp, "is-type")]
        self.members = list(self._isis() if self.protocol == "isis" else self._ospf())

    def _isis(self):
        for name, lines in named(self.igp, "interface").items():
            levels = self.levels & LEVELS[value(lines, "circuit-type")] if FAMILY in lines else ()
            passive, metrics = "passive" in lines, {}
            for level in levels:
                scopes = lines[FAMILY], {} if passive else self.igp.get(FAMILY, {})
                own = first(*(value(s, "metric", at) for s in scopes for at in (str(level), None)))
                # Cisco-IOS-XR-clns-isis-cfg.yang: "maximum" is 16777215.
                metrics[level] = 2**24 - 1 if own == "maximum" else int(own or 10 * (not passive))
            yield Member(name, metrics, "point-to-point" in lines, passive)

    def _ospf(self):
        reference = int(first(*named(self.igp, "auto-cost reference-bandwidth"), 100))
        for area, settings in named(self.igp, "area").items():
            for name, lines in named(settings, "interface").items():
                cost, network, hello = (
                    first(*(value(scope, word) for scope in (lines, settings, self.igp)))
                    for word in ("cost", "network", "hello-interval")
                )
                cost = int(cost or max(reference // _MBITS.get(name[:2], reference), 1))
                # Inferred: a bundle that has lost a member is given as "bandwidth" in kbit/s.
                kbits = value(self.interfaces.get(name, {}), "bandwidth")
                for fallback, _, threshold in map(str.split, named(lines, "cost-fallback")):
                    cost = int(fallback) if kbits and int(kbits) < 1000 * int(threshold) else cost
                p2p = network == "point-to-point" or name.startswith("tunnel")
                passive = "passive enable" in lines or "passive" in lines
                yield Member(name, {dotted(area): cost}, p2p, passive, int(hello or 10))

    def is_up(self, name):
        return name in self.interfaces and "shutdown" not in self.interfaces[name]

    def _levels_with(self, word):
        """The levels at which a statement is in force. `on-startup` is long past.

        Inferred from how `metric` works: a line with a level beats one without.
        """
        lines = sorted((x for x in self.igp if x.startswith(word)), key=lambda x: "level" not in x)
        ruling = {n: first(*(x for x in lines if f"level {3 - n}" not in x)) for n in self.levels}
        return {n for n, line in ruling.items() if line and "on-startup" not in line}

    def style(self, level):
        """Narrow by default (inferred). `metric-style transition` makes both kinds."""
        family = self.igp.get(FAMILY, {})
        return first(*(value(family, "metric-style", at) for at in (str(level), None)), "narrow")

    @property
    def stub_router(self):
        """Cisco-IOS-XR-ipv4-ospf-cfg.yang: `no-abr-off` and the `on-` forms are leaves apart."""
        pattern = r"max-metric router-lsa( (include-stub|summary-lsa|external-lsa).*)?"
        return any(re.fullmatch(pattern, line) for line in self.igp)

    def _advertised(self, domain, metric):
        if self.protocol == "ospf":
            return 65535 if self.stub_router else metric
        # Inferred: max-link-metric gives the highest metric that is still routed on.
        metric = max(metric, 2**24 - 2) if domain in self._levels_with("max-link-") else metric
        return metric if self.style(domain) == "wide" else min(metric, 63)

    def speaker(self, tunnels_up):
        if not self.protocol:
            return None
        speaker = Speaker(self.protocol, self.hostname, self.router_id, [], set())
        for member in (member for member in self.members if self.is_up(member.name)):
            name, lines = member.name, self.interfaces[member.name]
            metrics = {d: self._advertised(d, metric) for d, metric in member.metrics.items()}
            speaker.domains |= set(metrics)
            if name.startswith("Loopback"):
                speaker.loopbacks += [str(self.addresses[name].ip)] if metrics else []
            elif name.startswith("tunnel-te"):
                if "forwarding-adjacency" in lines and name in tunnels_up:
                    tail, levels = value(lines, "destination"), self._te_levels()
                    speaker.forwarding += [
                        (tail, d, m) for d, m in metrics.items() if not levels or d in levels
                    ]
            else:
                fields = member.p2p, member.passive, member.hello
                speaker.circuits.append(Circuit(name, self.addresses.get(name), metrics, *fields))
        if self.protocol == "isis":
            speaker.domains, speaker.overload = self.levels, self._levels_with("set-overload-bit")
            speaker.narrow = {n for n in self.levels if self.style(n) != "wide"}
            speaker.wide = {n for n in self.levels if self.style(n) != "narrow"}
            speaker.isis_area = first(*named(self.igp, "net"), "49.0001" + "x" * 18)[:-18]
        speaker.srgb, speaker.sid = self._segment_routing()
        return speaker

    def _segment_routing(self):
        """The SRGB, by default from 16000 to 23999, and the index on Loopback0."""
        scopes = self.igp, self.igp.get(FAMILY, {}), *named(self.igp, "area").values()
        if not any("segment-routing mpls" in scope for scope in scopes):
            return None, None
        block = first(*named(self.tree.get("segment-routing", {}), "global-block"), "16000 23999")
        start, last = map(int, block.split())
        own = first(*(scope.get("interface Loopback0") for scope in scopes), {})
        sid = first(*named(own.get(FAMILY, own), "prefix-sid index"))
        return range(start, last + 1), sid and int(sid)

    def policies(self, color=r"\d+"):
        """Each one's name and end point, and the name, weight and labels of each of its lists."""
        own = self.tree.get("segment-routing", {}).get("traffic-eng", {})
        for name, lines in named(own, "policy").items():
            path = lines.get("candidate-paths", {}).get("preference 100", {})
            lists = [
                (x, int(value(y, "weight") or 1), [int(hop.split()[-1]) for hop in sorted(hops)])
                for x, y in named(path, "explicit segment-list").items()
                for hops in [own[f"segment-list {x}"]]
            ]
            ends = (re.fullmatch(rf"color {color} end-point ipv4 (\S+)", line) for line in lines)
            yield from ((name, end[1], lists) for end in ends if end)

    def _te_levels(self):
        words = named(self.igp.get(FAMILY, {}), "mpls traffic-eng")
        return {level for word in words for level in LEVELS.get(word, ())}

    def hops(self, tunnel):
        """The name of a tunnel's explicit path, and its addresses."""
        name = first(*named(self.interfaces[tunnel], "path-option 10 explicit name"))
        entries = named(self.tree.get(f"explicit-path name {name}", {}), "index")
        ordered = sorted(map(str.split, entries), key=lambda words: int(words[0]))
        return name, [IPv4Address(words[-1]) for words in ordered]

    def is_coloured(self, interface):
        lines = self.tree.get("mpls traffic-eng", {}).get(f"interface {interface}", {})
        return any(line.startswith(("attribute-flags", "attribute-names")) for line in lines)

    def has_ldp_on(self, interface):
        return f"interface {interface}" in self.tree.get("mpls ldp", {})
