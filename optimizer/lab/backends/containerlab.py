"""The backend that drives the `containerlab` command."""

import logging
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...errors import CannotRunError, InputError
from ...formats.atomic import write_file
from ...model.mistakes import listed
from ..containers import management
from ..containers.deployment import Deployment
from ..containers.engine import check_engine
from ..containers.files import OUTCOME, container_names, lab_files
from ..containers.settings import Containers
from ..host import CommandError, needs_root, require, run
from ..igp import read_view
from ..node import RunningNode
from ..running import Lab
from ..ssh import CONFIG, HOSTS
from ..topology import LabTopology, Node
from .supervisor import WAIT_FOR_OWNER, Supervisor

log = logging.getLogger(__name__)

_BOOT_SECONDS = 120


def check_measuring() -> None:
    """Stop unless packets can be sent and counted in containers."""
    require(["nft"])
    if os.geteuid():
        raise needs_root("sending and counting packets in containers needs root")


class Containerlab:
    """The `containerlab` backend, for one lab."""

    deployment: Deployment

    def __init__(self, containers: Containers) -> None:
        self._containers = containers

    def supervisor(self, topology: LabTopology) -> Supervisor:
        """Start the supervisor first, so that there is never a lab without one."""
        if self._containers.ssh:
            management.check_interfaces(topology)
        check_engine(self._containers)
        self.deployment = Deployment.new(topology.name)
        script = "trap remove EXIT" + WAIT_FOR_OWNER
        return Supervisor(self.deployment.shell(script), "Use --backend netns", self._remove)

    def start(self, topology: LabTopology, supervisor: Supervisor) -> Mapping[str, RunningNode]:
        """Deploy the lab, and wait until every node is whole."""
        topology = replace(topology, name=self.deployment.name)
        log.info("Deploying them as the lab %s", topology.name)
        routes = run(["ip", "-4", "route", "show", "table", "all"])
        self.deployment.deploy(lab_files(topology, self._containers, routes))
        running = self.deployment.nodes(node.name for node in topology.nodes)
        if lost := [node.name for node in topology.nodes if node.name not in running]:
            raise CannotRunError(
                f"these containers stopped at once: {listed(lost)}. "
                f"The image {self._containers.frr_image} must run FRR. Give another --image"
            )
        # Otherwise they would come back after a reboot, with no links and no supervisor.
        run(["docker", "update", "--restart=no", *(node.container for node in running.values())])
        for node in topology.nodes:
            _check_start(running[node.name])
        deadline = time.monotonic() + _BOOT_SECONDS
        for node in topology.nodes:
            self._await_daemons(node, running[node.name], deadline)
        return running

    def open_ssh(self, lab: Lab, folder: Path) -> None:
        """Point to containerlab's inventory, and to the keys that each router made."""
        names, entries = container_names(lab.nodes), []
        for node in lab.routers.values():
            if management.INTERFACE in read_view(node, lab.network.igp).interfaces:
                raise InputError(
                    f"{node.name}.conf runs the IGP on {management.INTERFACE}, so traffic could "
                    "take the management network. Keep its `network` lines to the backbone"
                )
            own = self.deployment.lab_directory / management.keys_folder(names[node.name])
            address = (own / management.KNOWN_HOSTS).read_text().split()[0]
            entries.append(
                f"Host {node.name} {address}\n  HostName {address}\n"
                f'  IdentityFile "{own / management.KEY}"\n'
                f'  UserKnownHostsFile "{own / management.KNOWN_HOSTS}"\n'
            )
        entries.append(f"Host *\n  User {management.USER}\n  IdentitiesOnly yes\n")
        write_file(folder / CONFIG, "".join(entries))
        (folder / HOSTS).symlink_to(self.deployment.lab_directory / management.INVENTORY)

    def _await_daemons(self, node: Node, inside: RunningNode, deadline: float) -> None:
        for daemon in node.daemons:
            while True:
                try:
                    inside.show(daemon, "show version")
                    break
                except CannotRunError as error:
                    if time.monotonic() > deadline:
                        raise CannotRunError(
                            f"{error}\nThe image {self._containers.frr_image} must start the "
                            "daemons that /etc/frr/daemons names. Give another --image"
                        ) from error
                    time.sleep(0.2)

    def _remove(self) -> None:
        """The supervisor has tried that already, but can tell nobody if it failed."""
        if self.deployment.folder.exists():
            self.deployment.remove()


def _check_start(node: RunningNode) -> None:
    """containerlab only logs an `exec` that fails, so each node keeps its own outcome."""
    try:
        failure = node.run(["cat", OUTCOME]).strip()
    except CommandError as error:
        failure = f"its start script did not finish: {error.said}"
    if failure:
        raise CannotRunError(f"{node.name} could not be set up: {failure}")
