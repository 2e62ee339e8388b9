"""From a network and a plan to a lab's files, or to a lab that runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..configs import assign, full_configs, write_folder
from ..configs.limits import listed
from ..errors import InputError
from ..model import Network, Plan
from ..model.checks import check_plan
from .backend import Backend, Keeper
from .circuits import circuits_of, earlier_twins
from .containerlab import Containerlab, exported_files, topology_file
from .netns import Namespaces
from .own_configs import for_lab, read_configs, set_own_timers
from .running import Lab
from .topology import build_topology

log = logging.getLogger(__name__)

_BACKENDS: dict[str, Callable[[], Backend]] = {"netns": Namespaces, "containerlab": Containerlab}


def export(network: Network, folder: Path, plan: Plan | None = None) -> Path:
    """Write a containerlab lab into `folder`, and give the path of its topology file."""
    plan = plan or Plan()
    check_plan(network, plan)
    _warn_of_twins(network, plan)
    configs = full_configs(network, plan, lab=True)
    topology = build_topology(network, assign(network, "frr"), configs)
    write_folder(exported_files(topology), folder)
    return folder / topology_file(topology)


@contextmanager
def launch(
    network: Network, plan: Plan, backend: str = "netns", configs: Path | None = None
) -> Iterator[tuple[Lab, Keeper]]:
    """A converged lab, which ends with the block unless its keeper is told to stay."""
    if backend not in _BACKENDS:
        raise InputError(f"--backend {backend!r} is not known. Give {' or '.join(_BACKENDS)}")
    check_plan(network, plan)
    addressing = assign(network, "frr")
    if configs is None:
        texts = full_configs(network, plan, lab=True)
    else:
        texts = read_configs(configs, addressing, network.igp)
        own = set_own_timers(texts)
        texts = {name: for_lab(text, network.igp, hellos=not own) for name, text in texts.items()}
    _warn_of_twins(network, plan)
    topology = build_topology(network, addressing, texts)
    driver = _BACKENDS[backend]()
    with closing(driver.keeper(topology)) as keeper:
        log.info("Starting %d FRR routers", len(network.routers))
        lab = Lab(network, plan, driver.start(topology, keeper))
        lab.boot()
        yield lab, keeper


def _warn_of_twins(network: Network, plan: Plan) -> None:
    """Warn of the fault in isisd that `Lab` works around, where it would change the routes."""
    if network.igp.protocol != "isis":
        return
    circuits = circuits_of(network, plan, assign(network, "frr"))
    shut = {index for index, link in enumerate(network.links) if link.status == "down"}
    unequal = [
        circuits[position].name
        for later, earlier in earlier_twins(circuits).items()
        for other in sorted(earlier)
        for router, port in circuits[later].ports.items()
        if router in circuits[other].ports
        and (circuits[other].links | circuits[later].links).isdisjoint(shut)
        and circuits[other].ports[router].metric != port.metric
        and network.router(router).capabilities.name == "frr"
        for position in (other, later)
    ]
    if unequal:
        log.warning(
            "FRR's IS-IS can mix up the metrics of parallel links (%s) unless they come up in "
            "order. igptune's lab brings them up in order; real routers will not",
            listed(unequal),
        )
