"""One deployed lab, known by its scratch folder: deploying it, finding its nodes, removing it."""

import fcntl
import logging
import os
import re
import secrets
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...errors import CannotRunError
from ..host import CommandError, environment, run
from .files import container_names, topology_file
from .node import ContainerNode

log = logging.getLogger(__name__)

_PREFIX = "igptune-lab-"
FOLDER_NAME = re.compile(rf"{_PREFIX}[\w.-]+-[0-9a-f]{{8}}", re.ASCII)
_REMOVAL_SECONDS = 1800
# `destroy --topo` goes by the name in the file, whatever --name says. `destroy --name --cleanup`
# may delete another lab's folder. Both do nothing once the containers are gone, so the rest is
# removed by name. Docker can lose count of a network's endpoints if several go at once.
_REMOVE = """
folder=$1 name=$2 file=$3
containers() { docker ps --all --quiet --filter "label=containerlab=$name"; }
remove() {
    trap '' HUP INT TERM
    [ ! -d "$folder" ] || { exec 9<"$folder" && flock 9; }
    if [ -f "$file" ]; then
        containerlab destroy --topo "$file" --max-workers 1 --cleanup
    elif [ -n "$(containers)" ]; then
        containerlab destroy --name "$name" --max-workers 1
    fi >/dev/null 2>&1
    left=$(containers) || return
    for container in $left; do docker rm --force "$container" || return; done
    if docker network inspect "clab-$name" >/dev/null 2>&1; then
        docker network rm "clab-$name" || return
    fi
    rm -f "/run/netns/clab-$name-"* "/etc/ssh/ssh_config.d/clab-$name.conf"
    if grep -qs "CLAB-$name-END" /etc/hosts; then
        kept=$(sed "/CLAB-$name-START/,/CLAB-$name-END/d" /etc/hosts) &&
            printf '%s\\n' "$kept" >/etc/hosts
    fi
    rm -rf "$folder"
}
"""


@dataclass(frozen=True)
class Deployment:
    """The lab whose files are in `folder`. Its name is unique, so it shares nothing with others."""

    folder: Path

    @classmethod
    def new(cls, name: str) -> "Deployment":
        """A place for a lab of the network with this name. Nothing is made yet."""
        return cls(Path(tempfile.gettempdir(), f"{_PREFIX}{name}-{secrets.token_hex(4)}"))

    @property
    def name(self) -> str:
        """The name that containerlab knows it by."""
        return self.folder.name.removeprefix(_PREFIX)

    @property
    def lab_directory(self) -> Path:
        """Where containerlab keeps what it writes."""
        return self.folder / f"clab-{self.name}"

    @property
    def _file(self) -> Path:
        return self.folder / topology_file(self.name)

    def shell(self, script: str) -> list[str]:
        """The command that runs a script in which `remove` removes this lab."""
        arguments = [str(self.folder), self.name, str(self._file)]
        return ["sh", "-c", _REMOVE + script, "igptune-lab", *arguments]

    def deploy(self, files: Mapping[str, str]) -> None:
        """Write the files and deploy them.

        A deploy that is cut short leaves things that no destroy finds. So it gets no signal from
        the terminal, and holds a lock on the folder that makes a removal wait for its end.
        """
        transcript = self.folder / "log"
        try:
            self.folder.mkdir(mode=0o700)
            for name, text in files.items():
                (self.folder / name).write_text(text, encoding="utf-8")
            lock = os.open(self.folder, os.O_RDONLY)
        except OSError as error:
            problem = f"cannot write the lab's files in {self.folder.parent}: {error.strerror}"
            raise CannotRunError(f"{problem}. Set TMPDIR to another folder") from error
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
            with transcript.open("w") as output:
                deploying = subprocess.Popen(
                    ["containerlab", "deploy", "--topo", self._file],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    cwd=self.folder,
                    env=environment(),
                    pass_fds=[lock],
                    start_new_session=True,
                )
        finally:
            os.close(lock)
        try:
            deploying.wait()
        except KeyboardInterrupt:
            log.warning("letting containerlab finish, so that all of the lab can be removed")
            raise
        if deploying.returncode:
            lines = transcript.read_text(errors="replace").splitlines()
            said = [line.strip() for line in lines if line.strip() and " INFO " not in line]
            raise CannotRunError("\n".join(["containerlab could not deploy the lab:", *said[-10:]]))

    def nodes(self, names: Iterable[str]) -> dict[str, ContainerNode]:
        """Those of these nodes whose containers run."""
        running = run(
            ["docker", "ps", "--quiet", f"--filter=label=containerlab={self.name}"]
        ).split()
        if not running:
            return {}
        listing = run(["docker", "inspect", "--format={{.Name}} {{.State.Pid}}", *running])
        pids = {name: int(pid) for name, pid in re.findall(r"/(\S+) ([1-9]\d*)", listing)}
        containers = {n: f"clab-{self.name}-{own}" for n, own in container_names(names).items()}
        return {n: ContainerNode(n, pids[own], own) for n, own in containers.items() if own in pids}

    def remove(self) -> None:
        """Remove all that is left of the lab."""
        try:
            run(self.shell("remove"), seconds=_REMOVAL_SECONDS)
        except CommandError as error:
            raise CannotRunError(
                f"the lab {self.name} could not be removed: {error.said}\n"
                f"Mend that, then remove Docker's containers and network named clab-{self.name}"
            ) from error
