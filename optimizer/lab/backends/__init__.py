"""What starts and stops the nodes of a lab: network namespaces, or containerlab."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from ..node import RunningNode
from ..running import Lab
from ..topology import LabTopology
from .supervisor import Supervisor


class Backend(Protocol):
    """Starts and stops nodes. Everything else reaches them as a `RunningNode`."""

    def supervisor(self, topology: LabTopology) -> Supervisor:
        """Check that this machine can run the lab, and start the supervisor that will stop it."""

    def start(self, topology: LabTopology, supervisor: Supervisor) -> Mapping[str, RunningNode]:
        """Start and wire the nodes."""

    def open_ssh(self, lab: Lab, folder: Path) -> None:
        """Write a hosts file and an SSH config for the running lab into `folder`."""
