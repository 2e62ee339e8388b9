"""Finding out, before a deploy, whether this machine and this user can run a lab's containers."""

import contextlib
import grp
import logging
import os
import re
import stat
from pathlib import Path

from ...errors import CannotRunError
from ..host import CommandError, locate, require, run, under_sudo
from .settings import CAPABILITIES, SSH_IMAGE, Containers

log = logging.getLogger(__name__)

_INSTALL = "See https://containerlab.dev/install, or use --backend netns"
_ADMINS = "clab_admins"
_PULL_SECONDS = 1800
_FIND_MISSING = (
    'PATH=$PATH:/usr/sbin:/sbin; for p; do command -v "$p" >/dev/null || echo "$p"; done'
)


def check_engine(containers: Containers) -> None:
    """Stop, with what mends it, unless containerlab can start such containers here."""
    require([])
    if not locate("containerlab"):
        raise CannotRunError(f"containerlab is not installed. {_INSTALL}")
    require(["docker", "flock", "ip", "nsenter"])
    _check_version(containers.oldest_containerlab)
    if os.geteuid():
        _check_rights()
    _check_docker()
    _fetch(containers.frr_image)
    _check_image(containers)


def _check_version(oldest: str) -> None:
    found = re.search(r"version: v?(\d+\.\d+\.\d+)", run(["containerlab", "version"]))
    # A build from source calls itself 0.0.0.
    if found and (0, 0, 0) < _numbers(found[1]) < _numbers(oldest):
        raise CannotRunError(
            f"with these options the lab needs containerlab {oldest} or later, "
            f"and this is {found[1]}. {_INSTALL}"
        )


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.split(".")))


def _check_rights() -> None:
    """containerlab makes itself root if its file allows that, and the user is in its group."""
    file = Path(locate("containerlab")).stat()
    if file.st_uid or not file.st_mode & stat.S_ISUID:
        raise CannotRunError(
            f"containerlab needs root here, as it is not installed with SUID. Run: {under_sudo()}"
        )
    with contextlib.suppress(KeyError):  # Without the group, everybody may.
        if grp.getgrnam(_ADMINS).gr_gid not in (os.getegid(), *os.getgroups()):
            raise _join(_ADMINS, "containerlab")


def _join(group: str, what: str) -> CannotRunError:
    return CannotRunError(
        f"you may not use {what}. Run `sudo usermod -aG {group} $USER` and log in again, "
        f"or run: {under_sudo()}"
    )


def _check_docker() -> None:
    try:
        run(["docker", "version", "--format", "{{.Server.Version}}"])
    except CommandError as error:
        if "permission denied" in error.said:
            raise _join("docker", "Docker") from error
        raise CannotRunError(
            f"Docker does not answer: {error.said}\n"
            "Start it with `sudo systemctl start docker`, or use --backend netns"
        ) from error


def _fetch(image: str) -> None:
    with contextlib.suppress(CommandError):
        run(["docker", "image", "inspect", image])
        return
    log.info("Pulling %s", image)
    try:
        run(["docker", "pull", "--quiet", image], seconds=_PULL_SECONDS)
    except CommandError as error:
        raise CannotRunError(
            f"the image {image} is not on this machine, and cannot be pulled: {error.said}\n"
            "Bring it here with `docker load`, or name another FRR image with --image"
        ) from error


def _check_image(containers: Containers) -> None:
    image = containers.frr_image
    programs = ["vtysh", "ip", *(["sshd", "ssh-keygen", "bash"] if containers.ssh else [])]
    try:
        missing = _missing_in(image, programs, containers.unprivileged)
    except CommandError as error:
        fix = "Name another FRR image with --image"
        with contextlib.suppress(CommandError):
            _missing_in(image, [], unprivileged=True)
            fix = "This machine allows no privileged containers. Give --unprivileged"
        raise CannotRunError(f"Docker cannot start {image}: {error.said}\n{fix}") from error
    if missing:
        fix = f"With --ssh, give one like {SSH_IMAGE}" if containers.ssh else "Give an FRR image"
        raise CannotRunError(f"the image {image} has no {', '.join(missing)}. {fix} to --image")


def _missing_in(image: str, programs: list[str], unprivileged: bool) -> list[str]:
    rights = [f"--cap-add={name}" for name in CAPABILITIES] if unprivileged else ["--privileged"]
    docker = ["docker", "run", "--rm", "--network=none", *rights, "--entrypoint=sh", image]
    return run([*docker, "-c", _FIND_MISSING, "sh", *programs]).split()
