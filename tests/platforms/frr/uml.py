"""User-mode Linux: a kernel with MPLS that runs as a process, on this machine's own files.

It has no network device that leads outside. Calls and their results pass through a folder.
"""

import itertools
import os
import pickle
import shlex
import subprocess
import sys
import threading
import time
import traceback
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

KERNEL = "linux.uml"
_OPTIONS = "mem=1G", "rootfstype=hostfs", "ro", "quiet", "con=null", "con0=null,fd:1", "ssl=null"
_PATIENCE = 300  # seconds, for a machine that is busy with other tests
_INIT = """#!/bin/sh -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
mount -t proc proc /proc
ln -s /proc/self/fd/0 /dev/stdin
mount -t hostfs -o {folder} hostfs {folder}
mkdir -p {folder}/lib
ln -s /usr/lib/uml/modules {folder}/lib/modules
modprobe --dirname {folder} --all ipv6 veth mpls_iptunnel
cd {root}
exec {python} -m {module} {folder}
"""


class Guest:
    def __init__(self, folder, process):
        self._folder, self._process, self._numbers = folder, process, itertools.count()

    def call(self, function, *arguments):
        """What a module's function returns in the guest. Threads may call at once."""
        number = next(self._numbers)
        _put(self._folder / f"call{number}", (function, arguments))
        answer, deadline = self._folder / f"answer{number}", time.monotonic() + _PATIENCE
        while not answer.exists():
            if self._process.poll() is not None or time.monotonic() > deadline:
                console = (self._folder / "console").read_text(errors="replace")
                raise RuntimeError(f"user-mode Linux does not answer:\n{console[-5000:]}")
            time.sleep(0.01)
        failure, result = pickle.loads(answer.read_bytes())
        if failure:
            raise RuntimeError(f"in user-mode Linux: {failure}")
        return result


@contextmanager
def booted():
    """A guest, in a lab's namespaces: so it ends with the block, or with this process."""
    from igptune.lab.backends.netns import Namespaces
    from igptune.lab.node import RunningNode
    from igptune.lab.topology import LabTopology

    with (
        TemporaryDirectory(prefix="uml") as name,
        (Path(name) / "console").open("w") as console,
        closing(Namespaces().supervisor(LabTopology("uml", (), ()))) as supervisor,
    ):
        folder = Path(name)
        words = {"folder": name, "root": str(Path(__file__).parents[3]), "python": sys.executable}
        quoted = {key: shlex.quote(word) for key, word in words.items()}
        (folder / "init").write_text(_INIT.format(module=__name__, **quoted))
        (folder / "init").chmod(0o755)
        inside = RunningNode("uml", supervisor.pid).enter("net", "pid")
        # It uses one core at a time, and is twice as fast if it stays there.
        pinned = "taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))
        process = subprocess.Popen(
            [*inside, *pinned, KERNEL, *_OPTIONS, f"uml_dir={folder}", f"init={folder}/init"],
            stdin=subprocess.DEVNULL,
            stdout=console,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            yield Guest(folder, process)
        finally:
            supervisor.close()
            process.wait()


def _put(path, value):
    partial = path.with_suffix(".partial")
    partial.write_bytes(pickle.dumps(value))
    partial.rename(path)


def _answer(call, answer):
    try:
        function, arguments = pickle.loads(call.read_bytes())
        _put(answer, (None, function(*arguments)))
    except Exception:
        _put(answer, (traceback.format_exc(), None))


def _serve(folder):
    for number in itertools.count():
        while not (call := folder / f"call{number}").exists():
            time.sleep(0.02)
        threading.Thread(target=_answer, args=(call, folder / f"answer{number}")).start()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
