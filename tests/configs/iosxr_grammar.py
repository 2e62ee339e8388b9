"""The IOS-XR statements that igptune may write, by submode, with their ranges.

No checker of IOS-XR text can be installed. This table was reviewed by a model against Cisco's
YANG models (um-*-cfg, release 24.4.2) and command references, not against a device. What is
for segment routing follows public configs of releases 24 and 26 instead.
`<a-b>` is a number in that range. A statement that opens a submode names it.
"""

import re

MODES = {
    "": {
        "hostname WORD": None,
        "explicit-path name WORD": "expl-path",
        "extcommunity-set opaque WORD": "ext",
        "interface TUNNEL": "tunnel",
        "interface PORT": "interface",
        "ipv4 unnumbered mpls traffic-eng PORT": None,
        "mpls ldp": "ldp",
        "mpls traffic-eng": "mpls-te",
        "route-policy WORD": "rpl",
        "router static": "static",
        "rsvp": "rsvp",
        "segment-routing": "sr",
        "router ospf WORD": "ospf",
        "router isis WORD": "isis",
    },
    "interface": {
        "description TEXT": None,
        "encapsulation dot1q <1-4094>": None,
        "ipv4 address IP IP": None,
        "shutdown": None,
    },
    "ospf": {
        "area IP": "ospf-ar",
        "area <0-4294967295>": "ospf-ar",
        "distribute link-state": None,
        "max-metric router-lsa": None,
        # The forms with options are those in genie's configuration library for OSPF and IS-IS.
        "max-metric router-lsa include-stub summary-lsa external-lsa": None,
        "max-metric router-lsa on-startup|on-switchover <5-86400> include-stub": None,
        "maximum paths <1-64>": None,
        "mpls traffic-eng router-id PORT": None,
        "router-id IP": None,
        "segment-routing mpls": None,
    },
    "ospf-ar": {"interface PORT": "ospf-ar-if", "mpls traffic-eng": None},
    "ospf-ar-if": {
        "cost <1-65535>": None,
        "network point-to-point": None,
        "passive enable": None,
        "prefix-sid index <0-1048575>": None,
    },
    "isis": {
        "address-family ipv4 unicast": "isis-af",
        "distribute link-state": None,
        "interface PORT": "isis-if",
        "is-type level-1|level-2-only": None,
        "net NET": None,
        **{
            f"set-overload-bit{startup}{level}{advertise}": None
            for startup in ("", " on-startup <5-86400>", " on-startup wait-for-bgp")
            for level in ("", " level 1|2")
            for advertise in ("", " advertise external|interlevel")
        },
    },
    "isis-af": {
        "maximum-paths <1-64>": None,
        "metric-style narrow|wide": None,
        "mpls traffic-eng level-1|level-2-only": None,
        "mpls traffic-eng router-id PORT": None,
        "segment-routing mpls": None,
    },
    "isis-if": {
        "address-family ipv4 unicast": "isis-if-af",
        "passive": None,
        "point-to-point": None,
    },
    "isis-if-af": {
        "metric <1-16777214>": None,
        "metric <1-16777214> level 1|2": None,
        "prefix-sid index <0-1048575>": None,
    },
    "expl-path": {"index <1-65535> next-address strict ipv4 unicast IP": None},
    "tunnel": {
        "affinity ignore": None,
        "autoroute destination IP": None,
        "description TEXT": None,
        "destination IP": None,
        "fast-reroute": None,
        "forwarding-adjacency": "fwdadj",
        "ipv4 unnumbered PORT": None,
        "load-share <1-4294967295>": None,
        "path-option <1-1000> dynamic": None,
        "path-option <1-1000> explicit name WORD": None,
    },
    "fwdadj": {},
    "ldp": {"interface PORT": "ldp-if"},
    "ldp-if": {},
    "mpls-te": {
        "auto-tunnel backup": "te-auto-bk",
        "interface PORT": "mpls-te-if",
        "load-share unequal": None,
    },
    "mpls-te-if": {"auto-tunnel backup": "mpls-te-if-auto-backup"},
    "mpls-te-if-auto-backup": {},
    "te-auto-bk": {"tunnel-id min <0-65535> max <0-65535>": None},
    "rsvp": {"interface PORT": "rsvp-if"},
    "rsvp-if": {"bandwidth": None},
    "static": {"address-family ipv4 unicast": "static-afi"},
    "static-afi": {"PREFIX IP <1-254>": None},
    "rpl": {
        r"if next-hop in \([\d.]+\) then": "rpl-if",
        "pass": None,
        "set extcommunity color WORD": None,
    },
    "rpl-if": {"set next-hop IP": None},
    "ext": {"<1-4294967295>": None},
    "sr": {"global-block <16000-1048574> <16001-1048575>": None, "traffic-eng": "sr-te"},
    "sr-te": {"policy WORD": "sr-te-policy", "segment-list WORD": "sr-te-sl"},
    "sr-te-sl": {"index <1-65535> mpls label <0-1048575>": None},
    "sr-te-policy": {
        "candidate-paths": "sr-te-policy-path",
        "color <1-4294967295> end-point ipv4 IP": None,
    },
    "sr-te-policy-path": {"preference <1-65535>": "sr-te-policy-path-pref"},
    "sr-te-policy-path-pref": {"explicit segment-list WORD": "sr-te-pp-info"},
    "sr-te-pp-info": {"weight <1-4294967295>": None},
}
_WORDS = {
    "WORD": r"[\w.-]+",
    "TEXT": r"[ -~]+",
    "IP": r"\d+\.\d+\.\d+\.\d+",
    "PORT": r"[A-Za-z-]+\d+(/\d+)*(\.\d+)?",
    "PREFIX": r"\d+\.\d+\.\d+\.\d+/\d+",
    "TUNNEL": r"tunnel-te([1-5]?\d{1,4}|6[0-4]\d{3})",
    "NET": r"\d\d(\.\d{4}){4}\.00",
}


def _matches(statement, line):
    pattern = statement.split()
    words = line.split(maxsplit=len(pattern) - 1)
    for expected, word in zip(pattern, words, strict=False):
        if limits := re.fullmatch(r"<(\d+)-(\d+)>", expected):
            if not (word.isdigit() and int(limits[1]) <= int(word) <= int(limits[2])):
                return False
        elif not re.fullmatch(_WORDS.get(expected, expected), word):
            return False
    return len(words) == len(pattern)


class XrParser:
    """Follows submodes as the CLI does, but never falls back to an outer one."""

    def __init__(self):
        self.path = []
        self.modes = []

    def read(self, line):
        """Take one line, and say whether it is valid where it stands."""
        line = line.strip()
        if line.startswith("!"):
            return True
        if line in ("exit", "root", "endif", "end-policy", "end-set"):
            inside = bool(self.path)
            keep = 0 if line == "root" else len(self.path) - 1
            del self.path[keep:], self.modes[keep:]
            return inside
        for statement, submode in MODES[self.modes[-1] if self.modes else ""].items():
            if _matches(statement, line.removeprefix("no ")):
                if submode and not line.startswith("no "):
                    self.path.append(line)
                    self.modes.append(submode)
                return True
        return False
