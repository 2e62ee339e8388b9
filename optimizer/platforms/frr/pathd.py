"""Segment routing policies in FRR's pathd: what stands in their way, and whether they are up.

zebra takes a policy's first hops from the label table when the policy comes up or gets other
labels, and pushes the labels as they are written. It does not follow the IGP after that.
"""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...model.mistakes import listed
from ..policies import COLOR, PREFIX, Policies, PolicyState, other_lists
from ..session import unreadable
from ..statements import RunningConfig
from .output import Show, headed_parts

STALE = (
    "pathd's routes keep their first hops when the IGP's change, as after a link fails or comes "
    "back, so loads may then not be the plan's. After a repair, push the plan again to renew them"
)
NO_PATHD = "pathd does not run. Set pathd=yes in /etc/frr/daemons, and start it"

_TOP = "segment-routing / traffic-eng"
_POP, _EXPLICIT_NULL = 3, 0
# A gateway, and the labels that it is sent.
Hop = tuple[str, tuple[int, ...]]


class Standing(NamedTuple):
    """A policy as pathd shows it. `segment_list` is that of its best candidate path."""

    name: str
    active: bool
    segment_list: str | None


def segment_lists(config: RunningConfig) -> list[str]:
    """Those of igptune."""
    names = (rest.split()[0] for rest in config.under(f"{_TOP} / segment-list"))
    return [name for name in dict.fromkeys(names) if name.startswith(PREFIX)]


def conflicts(show: Show, config: RunningConfig, part: Policies) -> Iterator[str]:
    """Why the policies would not carry their traffic, or would lose it."""
    if "pathd" not in show("show daemons").split():
        yield NO_PATHD
    if "MPLS support enabled: yes" not in show("show mpls status"):
        yield "zebra found no MPLS in the kernel. Load mpls_router and mpls_iptunnel, restart FRR"
    swapped = [
        f"{gateway} has another SRGB, where {label} becomes {out}"
        for label, hops in _label_table(show).items()
        for gateway, out in hops.items()
        if out not in (label, _POP, _EXPLICIT_NULL)
    ]
    if swapped:
        yield (
            f"the neighbour {swapped[0]}, and pathd would send it this router's labels. Give them "
            "one base, or start no policy here"
        )
    routes = _routes(show, config)
    for policy in part.heads:
        end, tail = str(policy.tail.loopback), policy.tail.router.name
        if not routes.get((end, policy.color)):
            yield (
                f"no route has the next hop {end} and color {policy.color}, so the policy to "
                f"{tail} would carry nothing. Give BGP routes `set sr-te color {policy.color}`, or "
                f"end static ones in `color {policy.color}`"
            )
        for rest in config.under(f"{_policy(policy.color, end)} / candidate-path"):
            if " name igptune " not in rest:
                yield f"the policy to {tail} has `candidate-path {rest}`, not igptune's. Remove it"


def advice(show: Show, config: RunningConfig, part: Policies) -> Iterator[str]:
    """What keeps a part of the traffic out of the policies, or off the plan's paths."""
    routes = _routes(show, config)
    for policy in part.heads:
        end = str(policy.tail.loopback)
        others = [
            route
            for (next_hop, color), found in routes.items()
            if next_hop == end and color != policy.color
            for route in found
        ]
        if others:
            yield (
                f"without color {policy.color}, these avoid the policy to "
                f"{policy.tail.router.name}: {listed(others, 3)}"
            )
    yield STALE


def _routes(show: Show, config: RunningConfig) -> dict[tuple[str, int], list[str]]:
    """In words, the routes with each next hop and colour. 0 is no colour."""
    routes: dict[tuple[str, int], list[str]] = {}
    for rest in config.under("ip route"):
        # A prefix has one route for each next hop: a second replaces the first, colour and all.
        if found := re.match(r"(\S+) (\S+)(?:.* color (\d+))?", rest):
            routes.setdefault((found[2], int(found[3] or 0)), []).append(f"`ip route {rest}`")
    if any(rest.split()[1:2] in ([], ["/"]) for rest in config.under("router bgp")):  # not a VRF's
        pattern = r"(?m)^(?: SR-TE color (\d+) -)? (\S+) (?:in)?valid\b.*#paths ([1-9]\d*)"
        for color, next_hop, count in re.findall(pattern, show("show bgp nexthop")):
            routes.setdefault((next_hop, int(color or 0)), []).append(f"{count} of BGP's paths")
    return routes


def built_fault(show: Show, policy: PolicyState) -> str | None:
    """A policy needs its first label in the label table."""
    table = _label_table(show)
    lacking = (labels[0] for labels in policy.lists.values() if not table.get(labels[0]))
    return next((f"has no route for its first label, {label}" for label in lacking), None)


def fault(show: Show, config: RunningConfig, policy: PolicyState) -> str | None:
    """pathd shows the list that is in use, and only the config has its labels."""
    if not (found := _standings(show).get((policy.endpoint, policy.color))):
        return "does not exist"
    if not found.active or not found.segment_list:
        return "is down"
    return other_lists(policy, {found.segment_list: _labels(config, found.segment_list)})


def stale(show: Show, config: RunningConfig) -> dict[str, str]:
    """The end point of each of igptune's policies whose routes have old first hops, by name."""
    if not segment_lists(config):
        return {}
    table, resolved, found = _label_table(show), _resolved(show), {}
    for (end, color), policy in _standings(show).items():
        name = policy.segment_list or ""
        labels = _labels(config, name) if name.startswith(PREFIX) and color == COLOR else ()
        if policy.active and labels and end in resolved:
            wanted = {(to, labels[out == _POP :]) for to, out in table.get(labels[0], {}).items()}
            # Routes without the colour are among them, and have one label at most.
            stacked = [hops for hops in resolved[end] if any(len(x) > 1 for _, x in hops)]
            if wanted not in resolved[end] or any(hops != wanted for hops in stacked):
                found[policy.name or name] = end
    return found


def renewal(config: RunningConfig, end: str) -> tuple[str, str]:
    """The lines that remove a policy, and those that make it again just as it is."""
    path = _policy(COLOR, end)
    heading = path.rpartition(" / ")[2]
    own = [f"   {rest.removeprefix('/ ')}" for rest in config.under(path)]
    off, on = (
        "\n".join(["segment-routing", " traffic-eng", *lines, " exit", "exit\n"])
        for lines in ([f"  no {heading}"], [f"  {heading}", *own, "  exit"])
    )
    return off, on


def _policy(color: int, end: str) -> str:
    return f"{_TOP} / policy color {color} endpoint {end}"


def _labels(config: RunningConfig, name: str) -> tuple[int, ...]:
    """A segment list's, in order. A segment of another kind is 0."""
    segments = [rest.split() for rest in config.under(f"{_TOP} / segment-list {name} / index")]
    segments.sort(key=lambda words: int(words[0]))
    return tuple(int(words[3]) if words[1:3] == ["mpls", "label"] else 0 for words in segments)


def _standings(show: Show) -> dict[tuple[str, int], Standing]:
    """By end point and colour."""
    command = "show sr-te policy detail"
    reply, found = show(command), {}
    if not (parts := headed_parts(r"^Endpoint: (.*)", reply)) and "No SR Policies" not in reply:
        raise unreadable(command, reply)
    for heading, text in parts:
        pattern = r"(\S+) +Color: (\d+) +Name: (\S*) +BSID: .* Status: (Active|Inactive) *"
        if not (fields := re.fullmatch(pattern, heading)):
            raise unreadable(command, heading)
        best = re.search(r"(?m)^ *\* Preference: .* Segment-List: (\S+)", text)
        standing = Standing(fields[3], fields[4] == "Active", best[1] if best else None)
        found[fields[1], int(fields[2])] = standing
    return found


def _label_table(show: Show) -> dict[int, dict[str, int]]:
    """For each label of the IGP, the gateways in use and the label that each is sent."""
    command = "show mpls table json"
    reply = show(command)
    try:
        return {
            int(label): {
                hop["nexthop"]: int(hop["outLabel"])
                for hop in entry["nexthops"]
                if hop["type"].startswith("SR (") and hop.get("installed") and "nexthop" in hop
            }
            for label, entry in json.loads(reply).items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise unreadable(command, reply) from error


def _resolved(show: Show) -> dict[str, list[set[Hop]]]:
    """For each next hop that is no neighbour, the first hops of each group of its routes."""
    command = "show nexthop-group rib"
    reply = show(command)
    if not (groups := headed_parts(r"^ID: (\d+)", reply)):
        raise unreadable(command, reply)
    found: dict[str, list[set[Hop]]] = {}
    for text in (text for _, text in groups if "Time to Deletion" not in text):
        for end, below in headed_parts(r"^ +via (\S+) .*\(recursive\).*", text):
            hops = re.findall(r"(?m)^ {9,}via ([\d.]+), (?:.*, label ([\d/]+))?", below)
            stacks = {(to, tuple(map(int, re.findall(r"\d+", stack)))) for to, stack in hops}
            found.setdefault(end, []).append(stacks)
    return found
