"""A running node. Namespaces and containers are both reached through a process inside them."""

import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from ..errors import CannotRunError
from .host import environment, run

_VTY_SECONDS = 60
_VTY_END = b"\0\0\0"


@dataclass(frozen=True)
class RunningNode:
    """The node called `name`, in which the host's process `pid` runs."""

    name: str
    pid: int

    @property
    def proc(self) -> Path:
        """The process's folder in /proc."""
        return Path(f"/proc/{self.pid}")

    def path(self, path: str) -> Path:
        """Where the host sees one of the node's files."""
        return self.proc / "root" / path.lstrip("/")

    def vty(self, daemon: str) -> Path:
        """Where the host sees a daemon's socket."""
        return self.path(f"/run/frr/{daemon}.vty")

    def enter(self, *namespaces: str) -> list[str]:
        """What to put before a command to run it in some of the node's namespaces, or in all."""
        kinds = namespaces or ("net", "mount", "uts", "pid")
        try:
            foreign = not (self.proc / "ns/user").samefile("/proc/self/ns/user")
        except OSError as error:
            raise CannotRunError(f"cannot reach the node {self.name}: {error.strerror}") from error
        user = ["--user", "--preserve-credentials"] if foreign else []
        return ["nsenter", f"--target={self.pid}", *user, *(f"--{kind}" for kind in kinds), "--"]

    def run(self, command: Sequence[str], text: str = "") -> str:
        """Run one of the node's own programs."""
        return run([*self.enter(), *command], text)

    def become(self, command: Sequence[str]) -> NoReturn:
        """Replace this process with one of the node's own programs."""
        os.execvpe("nsenter", [*self.enter(), *command], environment())

    def net(self, command: Sequence[str], text: str = "") -> str:
        """Run one of the host's programs on the node's network."""
        return run([*self.enter("net"), *command], text)

    def show(self, daemon: str, *commands: str) -> list[str]:
        """A daemon's answers, from the socket that vtysh uses: vtysh is too slow to poll with."""
        answers = []
        try:
            with socket.socket(socket.AF_UNIX) as vty:
                vty.settimeout(_VTY_SECONDS)
                vty.connect(str(self.vty(daemon)))
                for command in commands:
                    vty.sendall(command.encode() + b"\0")
                    answer = b""
                    while answer[-4:-1] != _VTY_END:
                        part = vty.recv(1 << 16)
                        if not part:
                            raise ConnectionResetError("it closed the connection")
                        answer += part
                    answers.append(answer[:-4].decode(errors="replace"))
        except OSError as error:
            raise CannotRunError(f"{daemon} on {self.name} does not answer: {error}") from error
        return answers
