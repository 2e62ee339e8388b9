"""A plan's segment routing policies as head ends hold them, on every platform."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..model import Addressing, Host, Plan
from ..model.identifiers import identifiers
from .rsvp import WHOLE

PREFIX = "igptune-"
# Of every policy, so that BGP routes are coloured once and for all plans.
COLOR = 30000


@dataclass(frozen=True)
class SegmentList:
    """One way to a tail end. `stops` are the waypoints and then the tail end, each with a label.

    The first label is in the head end's SRGB, and each other in that of the stop before it.
    `name` ends in a hash of the stops and the weight, so a later plan never edits a list.
    """

    name: str
    stops: tuple[Host, ...]
    labels: tuple[int, ...]
    weight: int


class PolicyState(NamedTuple):
    """What a router is to show of a policy: up, on the `lists` of these names and labels."""

    name: str
    color: int
    endpoint: str
    lists: dict[str, tuple[int, ...]]


@dataclass(frozen=True)
class SrPolicy:
    """All that a head end steers to one tail end. `name` depends on the tail end alone.

    What the plan leaves to the IGP is a list of the tail end's SID.
    """

    name: str
    tail: Host
    lists: tuple[SegmentList, ...]
    color: int = COLOR

    @property
    def state(self) -> PolicyState:
        """The policy as a router shows it, and a journal keeps it."""
        lists = {each.name: each.labels for each in self.lists}
        return PolicyState(self.name, self.color, str(self.tail.loopback), lists)


@dataclass(frozen=True)
class Policies:
    """The policies that start at one router, which policies.j2 gets as `policies`."""

    heads: tuple[SrPolicy, ...] = ()
    color: int = COLOR

    @property
    def lists(self) -> list[SegmentList]:
        """Those of every policy."""
        return [each for policy in self.heads for each in policy.lists]

    @property
    def names(self) -> set[str]:
        """What `Device.segment_lists` gives on a router that has these policies."""
        return {each.name for each in self.lists}

    def to(self, tail: Host) -> SrPolicy | None:
        """The policy for a tail end, if there is one."""
        return next((each for each in self.heads if each.tail.hostname == tail.hostname), None)


def other_lists(policy: PolicyState, shown: Mapping[str, tuple[int, ...]]) -> str | None:
    """How the segment lists that a router shows in use, with their labels, are not the policy's."""
    for name, labels in policy.lists.items():
        if name not in shown:
            return f"does not use its segment list {name}"
        if shown[name] != labels:
            has, wanted = ("/".join(map(str, x)) or "none" for x in (shown[name], labels))
            return f"has the labels {has} in {name}, not {wanted}"
    return next((f"also uses the segment list {x}" for x in shown if x not in policy.lists), None)


def by_head_end(plan: Plan, addressing: Addressing) -> dict[str, Policies]:
    """The plan's policies, by router name."""
    pairs: dict[tuple[str, str], dict[tuple[str, ...], float]] = defaultdict(dict)
    for policy in plan.policies:
        shares = pairs[policy.source, policy.target]
        shares[policy.via] = shares.get(policy.via, 0) + policy.share
    hosts, heads = addressing.hosts, defaultdict(list)
    for (source, target), shares in pairs.items():
        weights = {via: max(round(share * WHOLE), 1) for via, share in shares.items()}
        weights[()] = round((1 - sum(shares.values())) * WHOLE)
        lists = tuple(
            _segment_list(hosts[source], tuple(hosts[name] for name in (*via, target)), weight)
            for via, weight in sorted(weights.items(), key=lambda entry: (not entry[0], entry))
            if weight > 0
        )
        heads[source].append(SrPolicy(_name(target, target), hosts[target], lists))
    return {name: Policies(tuple(own)) for name, own in heads.items()}


def _segment_list(head: Host, stops: tuple[Host, ...], weight: int) -> SegmentList:
    labels = tuple(reader.srgb.start + stop.sid for reader, stop in pairwise((head, *stops)))
    names = [stop.router.name for stop in stops]
    name = _name(names[0] if len(names) > 1 else "igp", (names, weight))
    return SegmentList(name, stops, labels, weight)


def _name(word: str, essence: object) -> str:
    """At most 32 characters."""
    return f"{PREFIX}{identifiers([word], 15)[word]}-{zlib.crc32(ascii(essence).encode()):08x}"
