"""A node that is a container. Docker reaches it without root, though more slowly."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

from ...errors import CannotRunError
from ..host import CommandError, environment, run
from ..node import RunningNode


@dataclass(frozen=True)
class ContainerNode(RunningNode):
    """The node in the container called `container`."""

    container: str

    def run(self, command: Sequence[str], text: str = "") -> str:
        return run(["docker", "exec", "--interactive", self.container, *command], text)

    def become(self, command: Sequence[str]) -> NoReturn:
        terminal = ["--tty"] if sys.stdin.isatty() and sys.stdout.isatty() else []
        words = ["docker", "exec", "--interactive", *terminal, self.container, *command]
        os.execvpe("docker", words, environment())

    def net(self, command: Sequence[str], text: str = "") -> str:
        """Without root, the program must be one that the image has too."""
        return self.run(command, text) if os.geteuid() else super().net(command, text)

    def show(self, daemon: str, *commands: str) -> list[str]:
        if not os.geteuid():
            return super().show(daemon, *commands)
        words = [word for command in commands for word in ("-c", command)]
        try:
            text = self.run(["vtysh", "--daemon", daemon, "--echo", *words])
        except CommandError as error:
            problem = f"{daemon} on {self.name} does not answer: {error.said}"
            raise CannotRunError(problem) from error
        return re.split(r"(?m)^\S+# show .*\n", text)[1:]
