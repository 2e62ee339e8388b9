"""The journal: each change of a push, with its inverse and its state. It holds no secrets."""

import fcntl
import glob
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, Literal

from ..configs.transition import DRAINING, STAGES, Stage
from ..errors import CannotRunError, InputError
from ..formats.atomic import write_file
from ..formats.documents.json_files import parse_json
from ..formats.documents.records import Record
from ..formats.text import read_text, refusal
from ..model import Igp
from ..platforms import PLATFORM_NAMES
from ..platforms.device import Lines
from ..platforms.policies import PolicyState

FORMAT = 4
# The format with which each later key came. A journal has the oldest that holds it.
_SINCE = {"overload": 3, "displaced": 3, "policies": 4, "dropped_policies": 4, "head_ends": 4}
# "unknown" is written before a router is touched, and replaced only by what is read from it.
State = Literal["old", "new", "unknown", "mixed"]
_STATES = ("old", "new", "unknown", "mixed")


@dataclass
class Change:
    """One router's edit in one stage, fitted to the config that the router ran.

    `metrics` has each interface with its old and new metric, and `neighbours` the adjacencies on
    `interfaces` before the change. `tunnels` has the name and number of those that the change
    builds or uses, and `dropped` of those that its inverse does. `ldp` has the peer, by name, of
    each that must carry LDP. `te_links` has the two nodes and the metric of what the change adds
    to the link-state database or takes from it, and how many such links it has before and after.
    `finished` is false from the first line sent until the router is confirmed or saved.
    `overload` says whether the router was overloaded and is to be, if the change is about that,
    and `displaced` has the statements whose place it takes. `policies` are to be up after the
    change, and `dropped_policies`, which were up before it, after its inverse.
    """

    router: str
    platform: str
    stage: Stage
    do: Lines
    undo: Lines
    metrics: list[tuple[str, int, int]] = field(default_factory=list)
    tunnels: list[tuple[str, int]] = field(default_factory=list)
    interfaces: list[str] = field(default_factory=list)
    neighbours: list[str] = field(default_factory=list)
    state: State = "old"
    finished: bool = True
    dropped: list[tuple[str, int]] = field(default_factory=list)
    ldp: dict[str, str] = field(default_factory=dict)
    te_links: list[tuple[str, str, int, int, int]] = field(default_factory=list)
    overload: tuple[bool, bool] | None = None
    displaced: list[str] = field(default_factory=list)
    policies: list[PolicyState] = field(default_factory=list)
    dropped_policies: list[PolicyState] = field(default_factory=list)

    @property
    def moves_traffic(self) -> bool:
        """Building and removing tunnels does not."""
        return self.stage == "shift" or self.stage in DRAINING


@dataclass(frozen=True)
class Watch:
    """The part of the link-state database that must hold still.

    `routers` has the network's name for each node that it knows. If that is `complete`, other
    nodes do not matter. Between `te_ends`, a link at the highest metric is a TE link's way back.
    """

    routers: dict[str, str] = field(default_factory=dict)
    complete: bool = False
    te_ends: list[tuple[str, str]] = field(default_factory=list)


@dataclass
class Journal:
    """One push. `plan` is a digest that tells whether a later push resumes this one.

    One of format 1 has no `watch`, and no `te_links` in its changes. `head_ends` has the platform
    of each router that starts policies, in this plan or the previous one.
    """

    path: Path
    network: str
    plan: str
    hosts: str
    igp: Igp
    timer: int
    changes: list[Change]
    watch: Watch | None = None
    head_ends: dict[str, str] = field(default_factory=dict)

    @property
    def open(self) -> bool:
        """Whether the network is left between the two plans."""
        states = {change.state if change.finished else "unknown" for change in self.changes}
        return states not in ({"old"}, {"new"}, set())

    @property
    def touched(self) -> list[Change]:
        """The changes that were begun, and are not wholly undone."""
        return [change for change in self.changes if change.state != "old" or not change.finished]

    @property
    def drains(self) -> list[Change]:
        """The drains that were begun, and are not wholly undone."""
        return [change for change in self.touched if change.stage == "drain"]

    @property
    def names_te_links(self) -> bool:
        """Whether the changes say all that they do to the link-state database."""
        return self.watch is not None or all(change.stage == "shift" for change in self.changes)

    def router_states(self) -> dict[str, str]:
        """Each router's state. One that has had only some of its stages is "between stages"."""
        states: dict[str, str] = {}
        for change in self.changes:
            both = {states.get(change.router, change.state), change.state}
            unsure = (state for state in ("unknown", "mixed") if state in both)
            states[change.router] = next(
                unsure, change.state if len(both) == 1 else "between stages"
            )
        return states

    @property
    def _format(self) -> int:
        if self.head_ends:
            return 4
        return 3 if any(change.stage in DRAINING for change in self.changes) else 2

    def save(self) -> None:
        """Write the journal to disk, whole or not at all."""
        document: dict[str, Any] = {
            "format": self._format,
            "routers": self.router_states(),
            **asdict(self),
        }
        del document["path"]
        for entry in (*document["changes"], document):
            for key in [key for key in entry if _SINCE.get(key, 1) > document["format"]]:
                del entry[key]
        write_file(self.path, json.dumps(document, indent=1) + "\n")
        # Until its folder is on disk too, a power cut could bring back the journal before this one.
        with suppress(OSError):
            folder = os.open(self.path.resolve().parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def read_journal(path: Path) -> Journal:
    """The journal in a file, refusing a newer format."""
    top = parse_json(read_text(path), str(path))
    try:
        if not isinstance(top, Record):
            raise TypeError
        top.check_format(FORMAT)
        changes = [_change(entry) for entry in top["changes"]]
        network, plan, hosts = (str(top[key]) for key in ("network", "plan", "hosts"))
        igp, timer = Igp(**top["igp"]), int(top["timer"])
        watch = _watch(**top["watch"]) if top.get("watch") else None
        heads = {str(name): kind for name, kind in top.get("head_ends", {}).items()}
        if not set(heads.values()) <= set(PLATFORM_NAMES):
            raise ValueError
        return Journal(path, network, plan, hosts, igp, timer, changes, watch, heads)
    except (TypeError, KeyError, ValueError, AttributeError) as error:
        fix = "Give the file that igptune push wrote, or another name with --journal"
        raise refusal(path, "this is not a journal of a push", fix) from error


def earlier_journals(path: Path) -> Iterator[Journal]:
    """The copies of a journal that hold a push which is not undone, newest first."""
    copies = path.parent.glob(f"{glob.escape(path.name)}.*.bak")
    numbered = {int(n): copy for copy in copies if (n := copy.suffixes[-2][1:]).isdecimal()}
    for number in sorted(numbered, reverse=True):
        with suppress(InputError):
            if (journal := read_journal(numbered[number])).touched:
                yield journal


def drains_in_force(path: Path, network: str) -> list[Change]:
    """The drains that a journal and its copies have made, and that none of them has ended."""
    journals = list(earlier_journals(path))[::-1]
    with suppress(InputError):
        journals.append(read_journal(path))
    # A link's drain, or its end, leaves that of the router itself as it is.
    latest = {
        (change.router, bool(change.overload)): change
        for journal in journals
        for change in journal.touched
        if journal.network == network and change.stage in DRAINING
    }
    return [change for change in latest.values() if change.stage == "drain"]


def _change(entry: Any) -> Change:
    lines = {key: Lines(entry[key]["config"], entry[key]["shell"]) for key in ("do", "undo")}
    change = Change(**{**entry, **lines})
    change.metrics = [(str(name), int(old), int(new)) for name, old, new in change.metrics]
    change.tunnels = [(str(name), int(number)) for name, number in change.tunnels]
    change.dropped = [(str(name), int(number)) for name, number in change.dropped]
    change.ldp = {str(name): str(IPv4Address(peer)) for name, peer in change.ldp.items()}
    change.te_links = [
        (str(head), str(tail), int(metric), int(before), int(after))
        for head, tail, metric, before, after in change.te_links
    ]
    change.policies = [_policy(*each) for each in change.policies]
    change.dropped_policies = [_policy(*each) for each in change.dropped_policies]
    if change.overload is not None:
        was, now = change.overload
        change.overload = bool(was), bool(now)
    texts = (
        change.router,
        *change.displaced,
        *vars(change.do).values(),
        *vars(change.undo).values(),
    )
    known = change.platform in PLATFORM_NAMES and change.stage in STAGES and change.state in _STATES
    if not known or not all(isinstance(text, str) for text in texts):
        raise ValueError
    return change


def _policy(name: Any, color: Any, endpoint: Any, lists: Any) -> PolicyState:
    labels = {str(key): tuple(map(int, value)) for key, value in lists.items()}
    return PolicyState(str(name), int(color), str(IPv4Address(endpoint)), labels)


def _watch(routers: Any, complete: Any, te_ends: Any) -> Watch:
    names = {str(node): str(name) for node, name in routers.items()}
    return Watch(names, bool(complete), [(str(head), str(tail)) for head, tail in te_ends])


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Keep other runs away from a journal. The lock ends with the process, however that ends."""
    lock = path.with_name(f".{path.name}.lock")
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        fix = "Choose a place that you can write with --journal"
        raise refusal(path, f"cannot write: {error.strerror}", fix) from error
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CannotRunError(f"another igptune is using {path}. Wait for it to end") from None
        try:
            yield
        finally:
            # Closing is not enough: a child that any thread forked meanwhile shares the lock.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
    finally:
        os.close(descriptor)
