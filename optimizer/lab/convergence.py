"""Telling that routers have converged, from their own state alone."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from ..errors import CannotRunError, CheckFailedError, IgptuneError
from ..model.network import MAX_OSPF_METRIC
from ..model.network_checks import islands
from .circuits import Circuit, segments
from .igp import View

Views = Mapping[str, View]

_POLL_SECONDS = 0.15
# Longer than any default timer: OSPF waits 40 s for a dead neighbour, or to elect a LAN's router.
_PATIENCE_SECONDS = 45
_LONGEST_SECONDS = 600  # for a lab whose state keeps changing


def converge(
    read: Callable[[], Views],
    circuits: Sequence[Circuit],
    live: Sequence[Circuit],
    patience: float = _PATIENCE_SECONDS,
    exits: Mapping[tuple[str, str], bool] | None = None,
) -> Views:
    """Wait until nothing is left to do, twice in a row.

    Gives up once the routers' state has held still for `patience` seconds without getting there.
    `exits` says whether each router is to advertise each exit's address.
    """
    started = changed = time.monotonic()
    before: Views = {}
    while True:
        views = read()
        faults = chain(_unfinished(views, circuits, live), _unadvertised(views, exits or {}))
        unfinished = next(faults, None)
        now = time.monotonic()
        if views != before:
            before, changed = views, now
        elif unfinished is None:
            return views
        if unfinished and (now - changed > patience or now - started > _LONGEST_SECONDS):
            raise unfinished
        time.sleep(_POLL_SECONDS)


def _unfinished(
    views: Views, circuits: Sequence[Circuit], live: Sequence[Circuit]
) -> Iterator[IgptuneError]:
    """What still stands between the routers and convergence, as the error to give if it stays."""
    routers = segments(live)
    for circuit in circuits:
        wanted = len(routers[circuit.segment]) - 1 if circuit in live else 0
        for router, port in circuit.ports.items():
            interface = views[router].interfaces.get(port.name)
            found = interface.neighbours if interface else 0
            if found != wanted:
                yield CheckFailedError(
                    f"link {circuit.name}: {router} has {found} IGP neighbours on {port.name}, "
                    f"not {wanted}. Check the interface's config at each end"
                )
    for problem in _stale(views, [(a, b) for on in routers.values() for a in on[:1] for b in on]):
        yield CannotRunError(f"the lab did not converge: {problem}. Look with `igptune lab up`")


def _unadvertised(views: Views, exits: Mapping[tuple[str, str], bool]) -> Iterator[IgptuneError]:
    for (router, address), wanted in exits.items():
        if (address in views[router].hosts) != wanted:
            yield CheckFailedError(
                f"{router} {'does not advertise' if wanted else 'still advertises'} {address}, "
                "which stands for its exit. Its config must run the IGP on all addresses of lo"
            )


def _stale(views: Views, joined: list[tuple[str, str]]) -> Iterator[str]:
    hosted = {lan: size for view in views.values() for lan, size in view.hosted.items()}
    attached = Counter(lan for view in views.values() for lan in view.lans)
    for router, view in views.items():
        active = [port for port in view.interfaces.values() if port.neighbours]
        metrics = sorted(port.metric for port in active if not port.broadcast)
        sizes = sorted(port.neighbours + 1 for port in active if port.broadcast)
        if (
            view.direct not in (metrics, [MAX_OSPF_METRIC] * len(metrics))
            or sizes != sorted(attached[lan] for lan in view.lans)
            or any(attached[lan] != hosted.get(lan) for lan in view.lans)
        ):
            yield f"{router} does not advertise the neighbours that it has"
        if view.computing:
            yield f"{router} is still computing routes"
    for first, *others in islands(views, joined):
        for other in others:
            if views[other].database != views[first].database:
                yield f"the databases of {first} and {other} differ"
