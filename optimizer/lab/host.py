"""The machine that a lab runs on: what it must have, and how commands are run on it."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import CannotRunError

# Debian leaves these out of an ordinary user's PATH.
_SYSTEM_FOLDERS = ("/usr/sbin", "/sbin", "/usr/lib/frr", "/usr/libexec/frr")
_PACKAGES = {
    "zebra": "frr",
    "vtysh": "frr",
    "ip": "iproute2",
    "nft": "nftables",
    "unshare": "util-linux",
    "nsenter": "util-linux",
    "flock": "util-linux",
    "mount": "mount",
    "sshd": "openssh-server",
    "ssh-keygen": "openssh-client",
    "docker": "docker.io",
}
_COMMAND_SECONDS = 120


class CommandError(CannotRunError):
    """A command failed. `said` is the end of its output."""

    def __init__(self, command: Sequence[str], said: str) -> None:
        super().__init__(f"{shlex.join(command)} failed: {said}")
        self.said = said


def environment() -> dict[str, str]:
    """The environment of every command that a lab runs."""
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), *_SYSTEM_FOLDERS])
    # CLAB_ variables stand for flags, such as `destroy --all`, that are meant for the user's labs.
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CLAB_")}
    return kept | {
        "PATH": path,
        "LC_ALL": "C",
        "VTYSH_HISTFILE": os.devnull,
        "CLAB_VERSION_CHECK": "disable",
        "DOCKER_CONTEXT": "default",  # containerlab knows no other
    }


def locate(program: str) -> str:
    """A program's path, or "" if the machine lacks it."""
    return shutil.which(program, path=environment()["PATH"]) or ""


def require(programs: Iterable[str]) -> None:
    """Stop, with the command that mends it, unless this is Linux with these programs."""
    if sys.platform != "linux":
        raise CannotRunError("the lab needs Linux. Run it in a Debian or Ubuntu virtual machine")
    missing = [program for program in programs if not locate(program)]
    if missing:
        packages = " ".join(sorted({_PACKAGES[program] for program in missing}))
        raise CannotRunError(
            f"the lab needs {', '.join(missing)}. Run: sudo apt-get install {packages}"
        )


def needs_root(why: str) -> CannotRunError:
    """An error that says how to run this command as root."""
    return CannotRunError(f"{why}. Run: {under_sudo()}")


def under_sudo() -> str:
    """This very command under sudo, whose PATH lacks a virtual environment."""
    return shlex.join(["sudo", sys.executable, "-m", "igptune", *sys.argv[1:]])


def run(command: Sequence[str], text: str = "", seconds: float = _COMMAND_SECONDS) -> str:
    """The output of a command that must succeed, given `text` as its input."""
    try:
        done = subprocess.run(
            command,
            input=text,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment(),
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise CannotRunError(f"{shlex.join(command)} did not end in {seconds:.0f} s") from error
    if done.returncode:
        raise CommandError(command, (done.stdout + done.stderr).strip()[-2000:])
    return done.stdout


def birth(pid: int) -> str | None:
    """What tells a process from a later one with the same number; None once it has ended."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None
    return None if state in "ZX" else f"{boot}:{fields[18]}"


def may_signal(pid: int) -> bool:
    """Whether a process is this user's to end."""
    try:
        os.kill(pid, 0)
    except PermissionError:
        return False
    return True
