"""From a draft to a network, saying what had to be assumed or left out."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..formats.network import plausibility
from ..formats.network.assembly import assemble, check_size
from ..formats.network.demands import as_arrays, empty_rates, traffic_in
from ..formats.network.exits import with_exit_hose, with_exits
from ..formats.network.routers import with_hose
from ..formats.network.spellings import with_own_names
from ..formats.tables.table import Table
from ..formats.text import refusal
from ..model import Igp, Link, Network, Traffic
from ..model.mistakes import left_out, listed, quote
from ..model.network import MAX_OSPF_METRIC
from ..model.network_checks import MAX_NAME_LENGTH, Flaw, islands
from .disagreements import short_rate
from .draft import PLACES, Draft, Place, Row, as_table, link_name

log = logging.getLogger(__name__)

_FAR = 100  # times --capacity, or that part of it: 1G among 100G is a default, 10G may be true


def finish(
    draft: Draft, matrices: Sequence[Table], capacity: float | None, both_ways: bool = False
) -> Network:
    """The checked network, with the traffic in `matrices` and `capacity` where a link has none."""
    check_size(len(draft.routers), len(draft.links), draft.file)
    loops = [quote(link["a"]) for _, link in draft.links if link["a"] == link["b"]]
    left_out("links from a router to itself, at", loops)
    draft.links = [row for row in draft.links if row.values["a"] != row.values["b"]]
    if not draft.links:
        draft.mistakes.raise_any()
        raise refusal(draft.file, "found no links", "Give a file that has the whole topology")
    matrices = with_own_names(matrices, draft.router_names())
    _drop_bare_addresses(draft)
    dropped = _keep_largest_part(draft)
    _fill_capacities(draft, capacity)
    _warn_of_missing_metrics(draft)
    _drop_idle_srgbs(draft)
    links = as_table(draft.file, draft.links)
    nodes = [Row(line, {"name": name} | values) for name, (line, values) in draft.routers.items()]
    routers = as_table(draft.file, nodes)
    name = "".join(filter(str.isprintable, draft.name))[:MAX_NAME_LENGTH].strip() or "network"
    igp = draft.igp or _igp_for(draft)
    network = assemble(name, igp, links, routers, draft.mistakes, partial(_origin, draft))
    exits = draft.exits or as_table(draft.file, [])
    network = with_exits(network, exits, draft.mistakes)
    traffic = _traffic(draft, network, matrices, dropped)
    draft.mistakes.raise_any()
    traffic = _mirrored(traffic) if both_ways else traffic
    traffic = with_exit_hose(with_hose(traffic, routers, network.routers), exits, network)
    network = replace(network, traffic=traffic)
    plausibility.check_capacities(network, draft.file, links.lines)
    if matrices:
        plausibility.check_rates(network, as_arrays(matrices[0]))
    pairs = traffic.pairs
    if pairs.sum() >= len(pairs) and not (pairs & pairs.T).any():
        log.warning("no demand has one in the other direction; --both-ways adds them")
    return network


def _origin(draft: Draft, flaw: Flaw) -> Place | None:
    """Where a table beside the topology has the value that a flaw is about."""
    routers = [row for row in draft.routers.values() if row.values.get("kind") != "lan"]
    rows = {"links": draft.links, "routers": routers}.get(flaw.part, [])
    if flaw.item is None or flaw.item >= len(rows):
        return None
    places = rows[flaw.item].values.get(PLACES, {})
    words = re.findall(r"\w+", flaw.problem.rpartition("': ")[2])
    found = (places.get(word.removesuffix("_ba")) for word in words)
    return next((place for place in found if place and place.line), None)


def _drop_bare_addresses(draft: Draft) -> None:
    """They have served to match rows. A link needs the prefix length too, which is not guessed."""
    bare = [
        link.pop(key)
        for _, link in draft.links
        for key in ("a_address", "b_address")
        if re.fullmatch(r"[0-9]+(\.[0-9]+){3}", link.get(key, ""))
    ]
    left_out("addresses of links that have no prefix length", bare)


def _drop_idle_srgbs(draft: Draft) -> None:
    """A database may show SRGBs where no router has a SID. Those that a table gave stay."""
    routers = [row.values for row in draft.routers.values()]
    for values in () if any("sid" in values for values in routers) else routers:
        for key in {"srgb_base", "srgb_size"} - values.get(PLACES, {}).keys():
            values.pop(key, None)


def _keep_largest_part(draft: Draft) -> set[str]:
    """Drop the routers that are not connected to most of the others, and return their names."""
    ends = [(link["a"], link["b"]) for _, link in draft.links]
    largest, *others = islands([*draft.routers, *(a for a, _ in ends)], ends)
    dropped = [name for part in others for name in part]
    left_out("routers that are not connected to the rest", [quote(name) for name in dropped])
    kept = set(largest)
    draft.routers = {name: row for name, row in draft.routers.items() if name in kept}
    draft.links = [row for row in draft.links if row.values["a"] in kept]
    return set(dropped)


def _fill_capacities(draft: Draft, capacity: float | None) -> None:
    for _, link in draft.links:
        if "capacity_ba" in link:
            link.setdefault("capacity", link["capacity_ba"])
    lacking = [row for row in draft.links if "capacity" not in row.values]
    if capacity is not None:
        _compare_capacities(draft, capacity, used=bool(lacking))
        for _, link in lacking:
            link["capacity"] = capacity
            link.setdefault(PLACES, {})["capacity"] = Place("--capacity")
    elif lacking:
        names = listed([link_name(link) for _, link in lacking])
        problem = f"no capacity for {_share(lacking, draft)}: {names}"
        fix = "Give one for them all, as in --capacity 10G, or add a CSV file with a,b,capacity"
        problem += f". {draft.hint}" if draft.hint else ""
        draft.mistakes.add(problem, fix, draft.file, lacking[0].line)


def _compare_capacities(draft: Draft, capacity: float, used: bool) -> None:
    """Say where --capacity did not do what its user will expect."""
    given = [
        (link, rate, link.get(PLACES, {}).get("capacity") or Place(draft.file, line))
        for line, link in draft.links
        for rate in {link.get("capacity"), link.get("capacity_ba")}
        if rate
    ]
    far = [
        f"{link_name(link)} {short_rate(rate)} ({place})"
        for link, rate, place in given
        if not capacity / _FAR < rate < capacity * _FAR
    ]
    option = f"--capacity {short_rate(capacity)}"
    fix = "To replace them, add a CSV file with a,b,capacity"
    if not used and (rates := sorted({rate for _, rate, _ in given})):
        span = " to ".join(map(short_rate, dict.fromkeys((rates[0], rates[-1]))))
        problem = f"{option} was used for no link, since all have one, of {span}"
        if rates == [capacity]:
            log.info("%s", problem)
        else:
            log.warning("%s. %s", problem, fix)
    elif far:
        log.warning("kept capacities that are far from %s: %s. %s", option, listed(far, 4), fix)


def _warn_of_missing_metrics(draft: Draft) -> None:
    if lacking := [row for row in draft.links if "metric" not in row.values]:
        log.warning("no metric for %s; used %d", _share(lacking, draft), Link.metric)


def _share(some: Sequence[Row], draft: Draft) -> str:
    return f"{len(some):,} of {len(draft.links):,} links"


def _igp_for(draft: Draft) -> Igp:
    metrics = (link.get(key, 0) for _, link in draft.links for key in ("metric", "metric_ba"))
    if max(metrics) <= MAX_OSPF_METRIC:
        return Igp()
    log.info("Took the IGP to be IS-IS, since some metrics are too high for OSPF")
    return Igp("isis", metric_style="wide")


def _traffic(
    draft: Draft, network: Network, matrices: Sequence[Table], dropped: set[str]
) -> Traffic:
    """The periods of all the matrices, without the demands that the network cannot have."""
    size = len(network.end_index)
    empty_rates(len(matrices), size, draft.file)
    skipped: Counter[str] = Counter()
    parts, foreign = [], []
    for table in matrices:
        if len(matrices) > 1 and network.end_index.keys().isdisjoint(table["source"]):
            foreign.append(table.file)
        else:
            routable = as_arrays(_routable(table, dropped, skipped))
            parts.append((table.file, traffic_in(routable, network.end_index, draft.mistakes)))
    left_out("matrices of another network", foreign)
    for reason, count in skipped.items():
        log.warning("left out demands %s: %d", reason, count)
    if len(parts) < 2:
        return parts[0][1] if parts else Traffic(empty_rates(1, size, draft.file))
    periods = [(period or file, file) for file, part in parts for period in part.periods]
    uses = Counter(period for period, _ in periods)
    lows = [part.low for _, part in parts if part.low is not None]
    highs = [part.high for _, part in parts if part.high is not None]
    return Traffic(
        np.concatenate([part.rates for _, part in parts]),
        tuple(period if uses[period] == 1 else f"{period} in {file}" for period, file in periods),
        np.fmin.reduce(lows) if lows else None,
        np.fmax.reduce(highs) if highs else None,
    )


def _routable(table: Table, dropped: set[str], skipped: Counter[str]) -> Table:
    keep = []
    for source, target, rate in zip(table["source"], table["target"], table["rate"], strict=True):
        keep.append(source != target and source not in dropped and target not in dropped)
        if rate and not keep[-1]:
            skipped[
                "from a router to itself" if source == target else "of routers that were left out"
            ] += 1
    return table.only(keep)


def _mirrored(traffic: Traffic) -> Traffic:
    """The traffic with each demand that has none the other way copied there."""
    empty = ~traffic.pairs
    low, high = (b if b is None else np.where(empty, b.T, b) for b in (traffic.low, traffic.high))
    rates = np.where(empty, traffic.rates.transpose(0, 2, 1), traffic.rates)
    return replace(traffic, rates=rates, low=low, high=high)
