"""The process that ends a lab, however igptune itself ends."""

import contextlib
import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Sequence

from ...errors import CannotRunError
from ..host import birth, environment

# The end of every supervisor's script. Reading ends when igptune does, even by SIGKILL.
WAIT_FOR_OWNER = """
trap 'kill $!; exit' HUP INT TERM
trap '' PIPE
read -r pid _ </proc/self/stat
echo "supervisor $pid"
exec >/dev/null 2>&1
read -r word
[ "$word" = stay ] || exit
while :; do sleep 86400 & wait $!; done
"""


class Supervisor:
    """A shell whose exit takes a lab down. It exits with igptune, unless it is told to stay."""

    def __init__(
        self, command: Sequence[str], advice: str, after: Callable[[], None] = lambda: None
    ) -> None:
        """Start `command`, which ends in `WAIT_FOR_OWNER`. If it fails, give `advice`.

        `after` is called once `close` has seen it end.
        """
        self._after = after
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            cwd="/",
            env=environment(),
            start_new_session=True,
        )
        assert self._process.stdout is not None
        said = []
        with self._process.stdout as output:
            for line in output:
                if ready := re.fullmatch(r"supervisor (\d+)\n", line):
                    self.pid = int(ready[1])
                    return
                said.append(line)
        self.close()
        raise CannotRunError(f"{''.join(said[-10:]).strip()}\n{advice}")

    def stay(self) -> None:
        """Leave the lab running when igptune exits; `dismiss` ends it."""
        assert self._process.stdin is not None
        with self._process.stdin as orders:
            orders.write("stay\n")

    def close(self) -> None:
        """Unless told to stay, take the lab down and wait until it is gone."""
        assert self._process.stdin is not None
        if not self._process.stdin.closed:
            self._process.stdin.close()
            self._process.wait()
            self._after()


def dismiss(pid: int) -> None:
    """End a supervisor that stayed, and wait until its lab is gone."""
    born = birth(pid)
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGTERM)
    while born and birth(pid) == born:
        time.sleep(0.05)
