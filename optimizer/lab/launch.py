"""From a network and a plan to a lab that runs."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from ..configs import Renderer
from ..errors import InputError
from ..model import Network, Plan
from ..model.checks import check_plan
from ..platforms import LAB_PLATFORM
from ..progress import task
from .backends import Backend
from .backends.containerlab import Containerlab
from .backends.netns import Namespaces
from .backends.supervisor import Supervisor
from .circuits import circuits_of, warn_of_twins
from .containers.settings import Containers
from .own_configs import for_lab, read_configs, set_own_timers, without_labels
from .running import Lab
from .topology import LabTopology, build_topology

log = logging.getLogger(__name__)


def backend_named(name: str, containers: Containers) -> Backend:
    """The backend of `--backend`, for one lab."""
    if name == "containerlab":
        return Containerlab(containers)
    if name != "netns":
        raise InputError(f"--backend {name!r} is not known. Give netns or containerlab")
    if containers.image or containers.unprivileged:
        raise InputError(
            f"{'--image' if containers.image else '--unprivileged'} is for containers, and netns "
            "runs this machine's own FRR. Leave it out, or give --backend containerlab"
        )
    return Namespaces(containers.ssh)


@contextmanager
def launch(
    network: Network, plan: Plan, backend: Backend | str = "netns", configs: Path | None = None
) -> Iterator[tuple[Lab, Supervisor]]:
    """A converged lab, which ends with the block unless its supervisor is told to stay."""
    driver = backend_named(backend, Containers()) if isinstance(backend, str) else backend
    topology = _topology(network, plan, configs)
    with closing(driver.supervisor(topology)) as supervisor:
        log.info("Starting %d FRR routers", len(network.routers))
        with task("starting the lab"):
            lab = Lab(network, plan, driver.start(topology, supervisor))
            lab.boot()
        yield lab, supervisor


def _topology(network: Network, plan: Plan, own_folder: Path | None) -> LabTopology:
    check_plan(network, plan)
    renderer = Renderer(network, LAB_PLATFORM, lab=True)
    configs = renderer.full(plan)
    if own_folder is not None:
        own = without_labels(read_configs(own_folder, renderer.addressing, network.igp))
        hellos = not set_own_timers(own)
        # No config of the user's has the routes of the tunnels that stand for policies.
        for edit in renderer.edits(plan, replace(plan, policies=())):
            own[edit.host.router.name] = edit.do.config + own[edit.host.router.name]
        for name, text in own.items():
            configs[name] = replace(configs[name], config=for_lab(text, network.igp, hellos))
    warn_of_twins(network, circuits_of(network, plan, renderer.addressing))
    return build_topology(network, renderer.addressing, configs)
