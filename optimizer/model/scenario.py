"""The states that a network must survive."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..errors import InputError
from .network import Network

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scenario:
    """One failure, or none. Links are positions in `Network.all_links`.

    `name` is the failure's unique name in JSON, and `label` is for people. `links` are down in
    both directions; a failed router takes all of its links and exits. `degraded` has lost one LAG
    member.
    """

    name: str | None = None
    label: str = "no failure"
    links: tuple[int, ...] = ()
    router: str | None = None
    degraded: int | None = None


NORMAL = Scenario()


def _link_failures(network: Network, live: list[int]) -> list[Scenario]:
    inside = {i: network.links[i].name for i in live if i < len(network.links)}
    return [Scenario(name, f"link {name}", (i,)) for i, name in inside.items()]


def _exit_failures(network: Network, live: list[int]) -> list[Scenario]:
    outside = {i: network.all_links[i].name for i in live if i >= len(network.links)}
    return [Scenario(name, f"exit {name}", (i,)) for i, name in outside.items()]


def _router_failures(network: Network, live: list[int]) -> list[Scenario]:
    attached = defaultdict(list)
    for index in live:
        attached[network.all_links[index].a].append(index)
        attached[network.all_links[index].b].append(index)
    return [
        Scenario(name, f"router {name}", tuple(attached[name]), router=name)
        for name in network.router_index
    ]


def _srlg_failures(network: Network, live: list[int]) -> list[Scenario]:
    groups = defaultdict(list)
    for index in live:
        for group in dict.fromkeys(network.all_links[index].srlgs):
            groups[group].append(index)
    return [Scenario(name, f"SRLG {name}", tuple(links)) for name, links in groups.items()]


def _member_failures(network: Network, live: list[int]) -> list[Scenario]:
    lags = {i: network.all_links[i].name for i in live if network.all_links[i].members > 1}
    return [Scenario(f"{n} member", f"one member of {n}", degraded=i) for i, n in lags.items()]


_KINDS = {
    "links": (_link_failures, "every link is down"),
    "routers": (_router_failures, "there are no routers"),
    "srlgs": (_srlg_failures, "no live link has an entry in the srlgs column of links.csv"),
    "members": (_member_failures, "no live link has members above 1 in links.csv"),
    "exits": (_exit_failures, "exits.csv has no live exit"),
}


def failure_kinds(failures: str | Iterable[str]) -> list[str]:
    """The kinds named by a `--failures` value, in a fixed order."""
    words = failures.split(",") if isinstance(failures, str) else failures
    kinds = {word.strip().lower() for word in words}
    if kinds == {"none"}:
        return []
    if kinds - _KINDS.keys():
        raise InputError(
            f"--failures {','.join(sorted(kinds))!r} is not understood. "
            f"Give none by itself, or a comma list of {', '.join(_KINDS)}"
        )
    return [kind for kind in _KINDS if kind in kinds]


def scenarios_for(
    network: Network, failures: str | Iterable[str] = "links"
) -> tuple[Scenario, ...]:
    """The state with no failure, then every failure of the given kinds."""
    live = [index for index, link in enumerate(network.all_links) if link.status != "down"]
    found: list[Scenario] = []
    empty = []
    for kind in failure_kinds(failures):
        build, reason = _KINDS[kind]
        of_kind = build(network, live)
        found += of_kind
        if not of_kind:
            empty.append(f"--failures {kind} has nothing to fail: {reason}")
    if empty and not found:
        raise InputError("; ".join(empty) + ". Add them, or choose other --failures")
    for message in empty:
        log.warning(message)
    uses = Counter(scenario.name for scenario in found)
    return (NORMAL, *(s if uses[s.name] == 1 else replace(s, name=s.label) for s in found))
