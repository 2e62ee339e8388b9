"""What a Junos config puts in force in the master instance.

It is kinder than a router in two ways, so that a test's config can be short. IS-IS needs
`family iso` only where some interface has it, and an LSP comes up without RSVP along its path.
"""

import re
from collections import defaultdict
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Interface

from tests.platforms.junos.store import under
from tests.push.fabric import Circuit, Speaker


def value(settings, name, default=None):
    return next(iter(under(settings, name)), default)


def _stanzas(lines, outer):
    found = defaultdict(list)
    for rest in under(lines, outer):
        name, _, setting = rest.partition(" ")
        found[name].append(setting)
    return dict(found)


class Rpd:
    """`shown` has each circuit's metrics as `show ... interface` gives them, before clipping."""

    def __init__(self, lines, name):
        self.lines, self.hostname = lines, value(lines, "system host-name", name)
        self.units = {
            f"{port}.{unit}": settings + [x for x in rests if x == "disable"]
            for port, rests in _stanzas(lines, "interfaces").items()
            for unit, settings in _stanzas(rests, "unit").items()
        }
        self.addresses = {
            unit: [IPv4Interface(x) for x in _stanzas(settings, "family inet address")]
            for unit, settings in self.units.items()
        }
        own = _stanzas(self.units.get("lo0.0", ()), "family inet address")
        primary = [IPv4Interface(x) for x, flags in own.items() if "primary" in flags]
        lowest = min(primary or self.addresses.get("lo0.0") or [IPv4Interface("0.0.0.0")])
        self.router_id = value(lines, "routing-options router-id", str(lowest.ip))
        self.lsps = _stanzas(lines, "protocols mpls label-switched-path")
        spring = under(lines, "protocols source-packet-routing")
        self.paths = _stanzas(spring, "source-routing-path")
        self.segment_lists = {
            name: [int(rest.split()[-1]) for rest in settings if " label " in rest]
            for name, settings in _stanzas(spring, "segment-list").items()
        }
        running = (p for p in ("isis", "ospf") if under(lines, f"protocols {p}"))
        self.protocol = next(running, None)
        self.igp = under(lines, f"protocols {self.protocol}")
        self.circuits, self.shown, self.adverts = [], {}, []
        # Juniper's "overload (Protocols IS-IS)": a timeout counts from the start, which is long
        # past, and `advertise-high-metrics` takes the place of the bit.
        overload = under(self.igp, "overload")
        self.high_metrics = "advertise-high-metrics" in overload
        self.overloaded = bool(overload) and not under(overload, "timeout")
        if self.protocol == "isis":
            self._isis()
        else:
            self._ospf()
        self._speakers = {}

    def _members(self, settings):
        """Each interface's settings. Its own stanza takes nothing from `all`.

        Batfish's Juniper test config ospf-area-interface-all has the form; the rule is inferred.
        """
        stanzas = _stanzas(settings, "interface")
        foreign = re.findall(r"(?m)^routing-instances \S+ interface (\S+)", "\n".join(self.lines))
        for unit, own in self.units.items():
            stanza = stanzas.get(unit, stanzas.get("all"))
            usable = under(own, "family inet") and "disable" not in own and unit not in foreign
            if usable and stanza is not None and "disable" not in stanza:
                yield unit, stanza, next(iter(self.addresses[unit]), None), unit.startswith("lo0.")

    def _ospf(self):
        areas = _stanzas(self.igp, "area")
        self.domains, self.narrow = set(areas), set()
        for area, settings in areas.items():
            for unit, stanza, address, looped in self._members(settings):
                # Every link is taken to be at its full bandwidth, and faster than the reference.
                steps = under(stanza, "bandwidth-based-metrics bandwidth")
                cost = int(steps[-1].split()[-1] if steps else value(stanza, "metric", 1 - looped))
                self.shown[unit] = {area: cost}
                metrics = {area: 65535 if self.overloaded and not looped else cost}
                p2p, passive = "interface-type p2p" in stanza, looped or "passive" in stanza
                hello = int(value(stanza, "hello-interval", 10))
                self.circuits.append(Circuit(unit, address, metrics, p2p, passive, hello))
            for name, stanza in _stanzas(settings, "label-switched-path").items():
                self.adverts.append((name, area, int(value(stanza, "metric", 1))))

    def _isis(self):
        """Both levels run unless disabled, and a metric is 10 unless set.

        Without `wide-metrics-only` it is at most 63: Juniper's "label-switched-path (Protocols
        IS-IS)" gives the default and both ranges.
        """
        self.domains = {n for n in (1, 2) if f"level {n} disable" not in self.igp}
        self.narrow = {n for n in self.domains if f"level {n} wide-metrics-only" not in self.igp}

        def advertised(metrics, stanza):
            levels = (n for n in self.domains if f"level {n} disable" not in stanza)
            if self.overloaded and self.high_metrics:
                metrics = dict.fromkeys(metrics, 2**24 - 2)
            return {n: min(metrics[n], 63) if n in self.narrow else metrics[n] for n in levels}

        def configured(stanza, default):
            return {n: int(value(stanza, f"level {n} metric", default)) for n in (1, 2)}

        iso = {unit for unit, settings in self.units.items() if under(settings, "family iso")}
        for unit, stanza, address, looped in self._members(self.igp):
            if unit in iso or not iso:
                self.shown[unit] = configured(stanza, 0 if looped else 10)
                metrics = advertised(self.shown[unit], stanza)
                p2p, passive = "point-to-point" in stanza, looped or "passive" in stanza
                self.circuits.append(Circuit(unit, address, metrics, p2p, passive))
        for name, stanza in _stanzas(self.igp, "label-switched-path").items():
            metrics = advertised(configured(stanza, 10), stanza)
            self.adverts += [(name, level, metric) for level, metric in metrics.items()]

    def active_path(self, name, down):
        """The path that an LSP is up on, as in "a (primary)", or None."""
        settings = self.lsps.get(name, ())
        if not value(settings, "to") or "disable" in settings or {name, "tunnels"} & down:
            return None
        primary, secondary = value(settings, "primary", ""), value(settings, "secondary")
        first = value(self.lines, f"protocols mpls path {primary}", "").partition(" ")[0]
        broken = [a.network for unit in down for a in self.addresses.get(unit, ())]
        if first and any(IPv4Address(first) in network for network in broken):
            return secondary and f"{secondary} (secondary)"
        return f"{primary} (primary)"

    def primaries(self, path):
        """The weight of each segment list."""
        stanzas = _stanzas(self.paths[path], "primary")
        return {name: int(value(settings, "weight", 1)) for name, settings in stanzas.items()}

    def _segment_routing(self):
        """Without `srgb`, it takes 4096 labels from 800000, as write-ups show."""
        if not (settings := under(self.igp, "source-packet-routing")):
            return {}
        start = int(value(settings, "srgb start-label", 800000))
        size = int(value(settings, "srgb index-range", 4096))
        sid = value(settings, "node-segment ipv4-index")
        return {"srgb": range(start, start + size), "sid": sid and int(sid)}

    def ldp_on(self, unit):
        stanzas = _stanzas(self.lines, "protocols ldp interface")
        return "disable" not in stanzas.get(unit, stanzas.get("all", ["disable"]))

    def speaker(self, down):
        key = frozenset(down)
        if self.protocol and key not in self._speakers:
            isis, looped = self.protocol == "isis", "lo0.0" in self.shown
            net = value(self.units.get("lo0.0", ()), "family iso address")
            self._speakers[key] = Speaker(
                self.protocol,
                self.hostname,
                self.router_id,
                self.circuits,
                self.domains,
                loopbacks=[str(a.ip) for a in self.addresses["lo0.0"]] if looped else [],
                forwarding=[
                    (value(self.lsps[name], "to"), domain, metric)
                    for name, domain, metric in self.adverts
                    if self.active_path(name, key)
                ],
                narrow=self.narrow,
                wide=self.domains if isis else set(),
                overload=self.domains
                if isis and self.overloaded and not self.high_metrics
                else set(),
                isis_area=net[:-18] if net and isis else "49.0001",
                **self._segment_routing(),
            )
        return self._speakers.get(key)


rpd_of = lru_cache(maxsize=256)(Rpd)
