"""Measured traffic matrices from flow records."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from ...errors import CannotRunError, InputError
from ...model import NORMAL, Direction, Floats, Network, Traffic
from ...model.exits import without_exits
from ...model.mistakes import Mistakes, left_out, listed
from ...model.network import direction_json
from ...progress import tracked
from ...routing import Routing
from .akvorado import ConsoleReplies
from .bins import bin_seconds, stamp_in_name, time_bins
from .checks import SLIGHT, check_next_hops, check_transit
from .ends import Fate, FlowEnds, flow_ends, plain_address
from .files import NoFlowsError, files_in, flow_batches
from .grouping import Grouped, grouped
from .history import FlowHistory
from .ports import FlowPorts
from .sampling import GivenSampling
from .store import FlowStore

log = logging.getLogger(__name__)

_ALIASES = "List each among its router's aliases in routers.csv"
# The traffic that a matrix lacks, and what to do about it.
_LOSSES = {
    Fate.UNKNOWN_EXPORTER: ("comes from exporters that match no router", _ALIASES),
    Fate.UNKNOWN_NEXT_HOP: (
        "goes to next hops that match no router",
        f"{_ALIASES}. Without next-hop-self, these are eBGP neighbours: list each for the router "
        "that peers with it",
    ),
    Fate.NO_NEXT_HOP: (
        "has no next hop (0.0.0.0), at these exporters",
        "Export the BGP next hop, or have the collector look it up by BGP or BMP. What is "
        "dropped, or routed without BGP, has none",
    ),
    Fate.OTHER: (
        "is in Akvorado's Other row",
        "Raise the query's limit, ask for one exporter at a time, or query ClickHouse",
    ),
    Fate.INTERNAL: (
        "enters by interfaces that Akvorado calls internal, but that are not in links.csv",
        "That is right for members of a backbone LAG. Give each its lag, or the boundary edge, "
        "in a table for --interfaces",
    ),
}
REPEATS = (Fate.TRANSIT, Fate.EGRESS)  # other records have the same traffic


@dataclass(frozen=True)
class FlowOptions:
    """The options of `igptune traffic flows`, as they are typed."""

    moments: int
    interfaces: Sequence[Path] = ()
    edge_only: bool = False
    sampling: Sequence[str] = ()
    bin: str | None = None
    dimensions: str = ""
    nearest_only: bool = False
    entries: bool = False


@dataclass(frozen=True)
class Measured:
    """The matrices, and how they came about.

    `fates` has Mbit/s as a mean over all bins, by the name of what caused each. `sampling` has
    the share of the demands whose rate came from the `records`, from the `option` or is `none`.
    """

    traffic: Traffic
    files: int
    records: int
    bins: int
    bin_seconds: float | None
    bin_given: bool
    fates: Mapping[Fate, Mapping[str, float]]
    sampling: Mapping[str, float]
    peak: float
    peak_on: Direction
    peak_period: str
    exits: Grouped | None

    def to_json(self) -> dict[str, Any]:
        """What --json prints."""
        return {
            "files": self.files,
            "records": self.records,
            "bins": self.bins,
            "bin_seconds": self.bin_seconds,
            "periods": list(self.traffic.periods),
            "demands": int(self.traffic.pairs.sum()),
            "total": float(self.traffic.nominal.sum()),
            "peak": {"utilization": self.peak, "period": self.peak_period}
            | direction_json(self.peak_on),
            "sampling": dict(self.sampling),
            "traffic": {fate.name.lower(): sum(self.fates[fate].values()) for fate in Fate},
            "left_out": {fate.name.lower(): dict(self.fates[fate]) for fate in _LOSSES},
            "exits": self.exits
            and {
                "to": self.exits.to,
                "from": self.exits.from_,
                "not_nearest": self.exits.not_nearest,
            },
        }


def measure(network: Network, paths: Sequence[Path], options: FlowOptions) -> Measured:
    """A matrix for each time bin, or for the busiest of them."""
    if (options.nearest_only or options.entries) and not network.exits:
        flag = "--entries" if options.entries else "--nearest-only"
        raise InputError(f"{flag} is about exits, and the network has none. Add exits.csv")
    try:
        with TemporaryFile() as scratch:
            return _measure(network, paths, options, FlowStore(scratch))
    except OSError as error:
        problem = f"cannot keep the records in a temporary file: {error.strerror}"
        raise CannotRunError(f"{problem}. Set TMPDIR to a folder with more room") from error


def _measure(
    whole: Network, paths: Sequence[Path], options: FlowOptions, store: FlowStore
) -> Measured:
    network = without_exits(whole)
    given = bin_seconds(options.bin) if options.bin is not None else None
    sampling = GivenSampling(network, options.sampling)
    tables = files_in(options.interfaces)
    ports = FlowPorts(network, tables)
    skipped = {table.resolve() for table in tables}
    files = {
        path: named for path, named in files_in(paths).items() if path.resolve() not in skipped
    }
    _read(files, ConsoleReplies(network, options.dimensions), store)
    bins, length = time_bins(store, given)
    ends = flow_ends(network, store.flows, ports)
    hops = (plain_address(flow.next_hop) for flow in store.flows)
    store.unite([(each.source, hop) for each, hop in zip(ends, hops, strict=True)])
    seconds = length if length and False in store.kinds else 1
    history = FlowHistory(network, store, ends, sampling.factors(store.flows, ends) / seconds)
    means = history.survey(bins, length)
    fates = _fates(ends, means)
    _warn_of_losses(fates)
    rows = [row for row in zip(store.flows, ends, means.tolist(), strict=True) if row[2]]
    counted = [row for row in rows if row[1].fate is Fate.COUNTED]
    routing = Routing(network)
    check_next_hops(routing.state(), counted)
    transit = {(e.source, e.port) for _, e, _ in rows if e.fate in (Fate.TRANSIT, Fate.INTERNAL)}
    check_transit(routing.state(), counted, transit, ports, options.edge_only)
    _warn_of_silence(network, ends, fates)
    traffic = history.busiest(options.moments)
    exits = grouped(whole, traffic, options.nearest_only, options.entries) if whole.exits else None
    traffic = exits.traffic if exits else traffic
    routing = Routing(replace(whole, traffic=traffic))
    used = np.array([routing.utilization([NORMAL], matrix)[0] for matrix in traffic.rates])
    period, direction = np.unravel_index(used.argmax(), used.shape)
    peak = float(used.max())
    return Measured(
        traffic,
        len(store.files),
        store.records,
        len(history.bins),
        length,
        given is not None,
        fates,
        sampling.check(counted, store.packets, peak),
        peak,
        whole.all_directions[direction],
        traffic.periods[period],
        exits,
    )


def _read(files: Mapping[Path, bool], replies: ConsoleReplies, store: FlowStore) -> None:
    mistakes, strangers = Mistakes(), []
    for path, named in tracked("reading flow records", files.items()):
        with mistakes.collecting():
            try:
                stamp = stamp_in_name(path)
                for batch in flow_batches(path, replies, mistakes):
                    store.add(batch, str(path), stamp)
            except NoFlowsError:
                if named:
                    raise
                strangers.append(str(path))
    mistakes.raise_any()
    left_out("files that hold no flow records", strangers)
    if not store.records:
        raise InputError("the files hold no traffic. Check the collector, or the query's filter")


def _fates(ends: Sequence[FlowEnds], means: Floats) -> dict[Fate, dict[str, float]]:
    rates: dict[Fate, defaultdict[str, float]] = {fate: defaultdict(float) for fate in Fate}
    for each, mean in zip(ends, means.tolist(), strict=True):
        names = {Fate.UNKNOWN_NEXT_HOP: each.target, Fate.INTERNAL: f"{each.source} {each.port}"}
        if mean:
            rates[each.fate][names.get(each.fate, each.source)] += mean
    return {fate: dict(Counter(named).most_common()) for fate, named in rates.items()}


def entering(fates: Mapping[Fate, Mapping[str, float]]) -> float:
    """The traffic that the records show, each part of it once."""
    return sum(sum(fates[fate].values()) for fate in Fate if fate not in REPEATS)


def _losses(fates: Mapping[Fate, Mapping[str, float]]) -> Iterator[str]:
    total = entering(fates)
    for fate, (what, fix) in _LOSSES.items():
        if total and (share := sum(fates[fate].values()) / total) >= SLIGHT:
            names = listed((f"{name} ({r / total:.1%})" for name, r in fates[fate].items()), 5)
            names = "" if fate is Fate.OTHER else f": {names}"
            yield f"{share:.1%} of the traffic is left out, since it {what}{names}. {fix}"


def _warn_of_losses(fates: Mapping[Fate, Mapping[str, float]]) -> None:
    for loss in _losses(fates):
        log.warning("%s", loss)
    if not fates[Fate.COUNTED]:
        found = "; ".join(fate.value for fate in Fate if fates[fate])
        raise InputError(
            f"no record goes from one router's edge to another router. All are: {found}. "
            "Sample what comes in by edge interfaces, and export its BGP next hop"
        )


def _warn_of_silence(
    network: Network, ends: Sequence[FlowEnds], fates: Mapping[Fate, Mapping[str, float]]
) -> None:
    edge = {each.target for each in ends if each.fate is Fate.COUNTED}
    edge |= {each.source for each in ends if each.fate is Fate.EGRESS and each.side == "unknown"}
    edge |= {router.name for router in network.routers if router.role == "edge"}
    heard = {router for fate in Fate if fate not in REPEATS for router in fates[fate]}
    if missing := sorted(edge - heard):
        log.warning(
            "no records show what enters at %s, so the matrix has nothing from there, though it "
            "is unknown. Sample what comes in by their edge interfaces",
            listed(missing),
        )
