"""A lab that outlives the command that started it, remembered in a folder."""

import contextlib
import json
import shlex
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..errors import CannotRunError, InputError
from ..formats.atomic import write_file
from ..formats.documents.json_files import parse_json
from ..formats.documents.records import Record
from ..formats.network.folder import read_network, write_network
from ..formats.plan import read_plan, write_plan
from ..formats.text import read_text, refusal
from ..model import Network, Plan
from ..model.mistakes import listed, quote, suggest
from .backends.containerlab import Containerlab, check_measuring
from .backends.supervisor import dismiss
from .containers.deployment import FOLDER_NAME, Deployment
from .containers.settings import Containers
from .host import birth, may_signal, needs_root
from .launch import backend_named, launch
from .node import RunningNode
from .running import Lab
from .ssh import FILES as SSH_FILES

_FORMAT = 1
_SUPERVISOR = "keeper"  # the key of its process ID in format 1
_DEPLOYMENT = "containerlab"  # the key of that backend's scratch folder
_STATE, _NETWORK, _PLAN = "lab.json", "network", "plan.json"


def up(
    folder: Path,
    network: Network,
    plan: Plan,
    backend: str,
    configs: Path | None,
    containers: Containers,
) -> None:
    """Start a lab and leave it running."""
    driver = backend_named(backend, containers)
    if (folder / _STATE).exists():
        if _runs(_read_state(folder)):
            fix = f"Stop it with `{_down_command(folder)}`, or give another --lab"
            raise refusal(folder, "a lab is already running", fix)
        down(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(folder, "this holds other things than a lab", "Give another --lab")
    state: dict[str, object] = {}
    try:
        with launch(network, plan, driver, configs) as (lab, supervisor):
            state = {
                "format": _FORMAT,
                _SUPERVISOR: supervisor.pid,
                "born": birth(supervisor.pid),
                "nodes": {name: node.pid for name, node in lab.nodes.items()},
            }
            if isinstance(driver, Containerlab):
                state[_DEPLOYMENT] = str(driver.deployment.folder)
            write_file(folder / _STATE, json.dumps(state, indent=1) + "\n")
            write_network(network, folder / _NETWORK)
            write_plan(plan, folder / _PLAN)
            if containers.ssh:
                driver.open_ssh(lab, folder)
            supervisor.stay()
    except BaseException:
        if state and (folder / _STATE).exists():
            down(folder)
        raise


def attach(folder: Path, measuring: bool = False) -> Lab:
    """The lab that `up` left running."""
    state = _read_state(folder)
    if not _runs(state):
        raise CannotRunError(f"the lab in {folder} has stopped. Start it with `igptune lab up`")
    network = read_network(folder / _NETWORK)
    nodes: Mapping[str, RunningNode]
    if _DEPLOYMENT in state:
        if measuring:
            check_measuring()
        nodes = Deployment(Path(state[_DEPLOYMENT])).nodes(state["nodes"])
        if lost := [
            n for n, pid in state["nodes"].items() if n not in nodes or nodes[n].pid != pid
        ]:
            raise CannotRunError(
                f"these containers were stopped, restarted or removed: {listed(lost)}. "
                f"Run `{_down_command(folder)}`, and start the lab again"
            )
    else:
        nodes = {name: RunningNode(name, pid) for name, pid in state["nodes"].items()}
    return Lab(network, read_plan(folder / _PLAN, network), nodes)


def down(folder: Path) -> None:
    """Stop the lab if it still runs, and remove what `up` wrote."""
    state = _read_state(folder)
    if _runs(state):
        dismiss(state[_SUPERVISOR])
    if _DEPLOYMENT in state:
        # Containers outlive a supervisor that was killed, and a reboot.
        Deployment(Path(state[_DEPLOYMENT])).remove()
    shutil.rmtree(folder / _NETWORK, ignore_errors=True)
    for name in (*SSH_FILES, _PLAN, _STATE):
        (folder / name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()


def links_named(network: Network, names: Iterable[str]) -> set[int]:
    """The links, by position, of these links, routers, SRLGs and exits.

    `router:X` settles a clash.
    """
    known: dict[str, dict[str, set[int]]] = {}
    for index, link in enumerate(network.all_links):
        routers = [end for end in (link.a, link.b) if end in network.router_index]
        for kind, members in (("link", [link.name]), ("router", routers), ("srlg", link.srlgs)):
            for name in members:
                for key in (name, f"{kind}:{name}"):
                    known.setdefault(key, {}).setdefault(f"{kind}:{name}", set()).add(index)
    links: set[int] = set()
    for name in names:
        if name not in known:
            fix = suggest(name, known, "Use a name from links.csv")
            raise InputError(f"the lab has no link, router or SRLG {quote(name)}. {fix}")
        if len(known[name]) > 1:
            raise InputError(f"{quote(name)} is ambiguous. Give {' or '.join(known[name])}")
        links = links.union(*known[name].values())
    return links


def _down_command(folder: Path) -> str:
    return shlex.join(["igptune", "lab", "down", "--lab", str(folder)])


def _runs(state: Record) -> bool:
    if birth(state[_SUPERVISOR]) != state["born"]:
        return False
    if not may_signal(state[_SUPERVISOR]):
        raise needs_root("another user started this lab")
    return True


def _read_state(folder: Path) -> Record:
    path = folder / _STATE
    if not path.exists():
        raise CannotRunError(
            f"there is no lab in {folder}. Start one with `igptune lab up`, or give its --lab"
        )
    state = parse_json(read_text(path), str(path))
    kinds = {_SUPERVISOR: int, "born": str, "nodes": dict}
    if isinstance(state, Record):
        state.check_format(_FORMAT)
        ours = _DEPLOYMENT not in state or FOLDER_NAME.fullmatch(Path(str(state[_DEPLOYMENT])).name)
        if ours and all(isinstance(state.get(key), kind) for key, kind in kinds.items()):
            return state
    raise refusal(path, "this is not what `igptune lab up` writes", "Give another --lab")
