"""From a network and a plan to a lab's files, or to a lab that runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from ..configs import Renderer, write_folder
from ..errors import InputError
from ..model import Network, Plan
from ..model.checks import check_plan
from ..model.mistakes import listed
from ..platforms import LAB_PLATFORM
from .backends import Backend
from .backends.containerlab import Containerlab, exported_files, topology_file
from .backends.netns import Namespaces
from .backends.supervisor import Supervisor
from .circuits import Circuit, circuits_of, earlier_twins
from .own_configs import for_lab, read_configs, set_own_timers
from .running import Lab
from .topology import LabTopology, build_topology

log = logging.getLogger(__name__)

_BACKENDS: dict[str, Callable[[], Backend]] = {"netns": Namespaces, "containerlab": Containerlab}


def export(network: Network, folder: Path, plan: Plan | None = None) -> Path:
    """Write a containerlab lab into `folder`, and give the path of its topology file."""
    topology = _topology(network, plan or Plan())
    write_folder(exported_files(topology), folder)
    return folder / topology_file(topology)


@contextmanager
def launch(
    network: Network, plan: Plan, backend: str = "netns", configs: Path | None = None
) -> Iterator[tuple[Lab, Supervisor]]:
    """A converged lab, which ends with the block unless its supervisor is told to stay."""
    if backend not in _BACKENDS:
        raise InputError(f"--backend {backend!r} is not known. Give {' or '.join(_BACKENDS)}")
    topology = _topology(network, plan, configs)
    driver = _BACKENDS[backend]()
    with closing(driver.supervisor(topology)) as supervisor:
        log.info("Starting %d FRR routers", len(network.routers))
        lab = Lab(network, plan, driver.start(topology, supervisor))
        lab.boot()
        yield lab, supervisor


def _topology(network: Network, plan: Plan, own_folder: Path | None = None) -> LabTopology:
    check_plan(network, plan)
    renderer = Renderer(network, LAB_PLATFORM, lab=True)
    configs = renderer.full(plan)
    if own_folder is not None:
        own = read_configs(own_folder, renderer.addressing, network.igp)
        hellos = not set_own_timers(own)
        for name, text in own.items():
            configs[name] = replace(configs[name], config=for_lab(text, network.igp, hellos))
    _warn_of_twins(network, circuits_of(network, plan, renderer.addressing))
    return build_topology(network, renderer.addressing, configs)


def _warn_of_twins(network: Network, circuits: list[Circuit]) -> None:
    """Warn of the fault in isisd that `Lab` works around, where it would change the routes."""
    if network.igp.protocol != "isis":
        return
    shut = {index for index, link in enumerate(network.links) if link.status == "down"}
    unequal = [
        circuits[position].name
        for later, earlier in earlier_twins(circuits).items()
        for other in sorted(earlier)
        for router, port in circuits[later].ports.items()
        if router in circuits[other].ports
        and (circuits[other].links | circuits[later].links).isdisjoint(shut)
        and circuits[other].ports[router].metric != port.metric
        and network.router(router).capabilities.name == LAB_PLATFORM
        for position in (other, later)
    ]
    if unequal:
        log.warning(
            "FRR's IS-IS can mix up the metrics of parallel links (%s) unless they come up in "
            "order. igptune's lab brings them up in order; real routers will not",
            listed(unequal),
        )
