"""Topologies as containerlab's files, and the backend that drives the `containerlab` command."""

import os
import secrets
import tempfile
import time
from pathlib import Path

from ...configs import Templates, write_folder
from ...errors import CannotRunError
from ..host import locate, needs_root, require, run
from ..node import RunningNode
from ..topology import LabTopology, Node
from .supervisor import WAIT_FOR_OWNER, Supervisor

IMAGE = "quay.io/frrouting/frr:10.5.1"
_BOOT_SECONDS = 120
_SUPERVISOR = """
folder=$1 file=$2 name=$3
trap 'containerlab destroy --topo "$file" --name "$name" --cleanup; rm -rf "$folder"' EXIT
containerlab deploy --topo "$file" --name "$name" >"$folder/log" 2>&1 || {
    cat "$folder/log"
    exec >/dev/null 2>&1
    exit
}
"""


def topology_file(topology: LabTopology) -> str:
    """The name of the file that containerlab is given."""
    return f"{topology.name}.clab.yml"


def _source(node: Node, file: str) -> str:
    """Routers share all files but the config. Only configs end in .conf."""
    return f"{node.name}.conf" if file == "frr.conf" else file.removesuffix(".conf")


def exported_files(topology: LabTopology) -> dict[str, str]:
    """The topology file and what it binds, by file name."""
    text = Templates().render(
        "containerlab/topology.j2", topology=topology, image=IMAGE, source=_source
    )
    bound = {_source(n, file): text for n in topology.nodes for file, text in n.files.items()}
    return {topology_file(topology): text, **bound}


class Containerlab:
    """The `containerlab` backend, for one lab. Its name is made unique, so labs can coexist."""

    def __init__(self) -> None:
        self._suffix = secrets.token_hex(3)

    def supervisor(self, topology: LabTopology) -> Supervisor:
        """Deploy the lab from a scratch folder."""
        require(["ip", "nft", "nsenter"])
        if not locate("containerlab"):
            raise CannotRunError(
                "containerlab is not installed. See https://containerlab.dev/install, "
                "or use --backend netns"
            )
        require(["docker"])
        if os.geteuid():
            raise needs_root("the containerlab backend needs root")
        folder = Path(tempfile.mkdtemp(prefix="igptune-lab-"))
        write_folder(exported_files(topology), folder)
        arguments = [str(folder), str(folder / topology_file(topology)), self._name(topology)]
        return Supervisor(
            ["sh", "-c", _SUPERVISOR + WAIT_FOR_OWNER, "igptune-lab", *arguments],
            "containerlab could not deploy the lab. Mend that, or use --backend netns",
        )

    def start(self, topology: LabTopology, supervisor: Supervisor) -> dict[str, RunningNode]:
        """Find the containers, and wait for their FRR to start."""
        containers = [f"clab-{self._name(topology)}-{node.name}" for node in topology.nodes]
        pids = run(["docker", "inspect", "--format", "{{.State.Pid}}", *containers]).split()
        running = {
            n.name: RunningNode(n.name, int(pid))
            for n, pid in zip(topology.nodes, pids, strict=True)
        }
        deadline = time.monotonic() + _BOOT_SECONDS
        for node in topology.nodes:
            for daemon in node.daemons:
                while not running[node.name].vty(daemon).exists():
                    if time.monotonic() > deadline:
                        raise CannotRunError(f"{daemon} did not start on {node.name} from {IMAGE}")
                    time.sleep(0.2)
        return running

    def _name(self, topology: LabTopology) -> str:
        return f"{topology.name}-{self._suffix}"
