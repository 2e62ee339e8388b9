"""From a network and a plan to each router's text."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..model import Network, Plan
from ..model.checks import check_network, check_plan
from .addressing import Addressing, Host, Port, assign
from .limits import check_igp, listed, warn_of_clipping
from .templates import Templates

log = logging.getLogger(__name__)

COMMENT = {"frr": "!", "junos": "#", "iosxr": "!"}


def with_igp(network: Network, protocol: str | None) -> Network:
    """The network with the protocol of `--igp`, if one is given."""
    if protocol is None:
        return network
    if protocol not in ("ospf", "isis"):
        raise InputError(f"--igp {protocol!r} is not known. Give ospf or isis")
    igp = replace(network.igp, protocol="ospf" if protocol == "ospf" else "isis")
    network = replace(network, igp=igp)
    check_network(network)
    return network


def full_configs(
    network: Network,
    plan: Plan | None = None,
    *,
    platform: str | None = None,
    lab: bool = False,
    templates: Path | None = None,
) -> dict[str, str]:
    """Each router's whole config, by router name. `lab` makes them FRR, with fast timers."""
    renderer = _Renderer(network, assign(network, "frr" if lab else platform), templates, lab)
    values = (plan or Plan()).metrics_in(network)
    hosts = renderer.addressing.hosts
    return {name: renderer.text("full", host, host.ports, values) for name, host in hosts.items()}


def render(
    network: Network,
    plan: Plan | None = None,
    *,
    platform: str | None = None,
    igp: str | None = None,
    full: bool = False,
    templates: Path | None = None,
) -> dict[str, str]:
    """The text of each file that `igptune render` writes, by file name.

    `ROUTER.conf` holds the lines that change and `ROUTER.undo` their inverse. With `full` there is
    only `ROUTER.conf`, and it is the whole config.
    """
    network = with_igp(network, igp)
    if plan is None and not full:
        raise InputError("nothing changes without a plan. Give --plan, or --full for whole configs")
    check_plan(network, plan or Plan())
    renderer = _Renderer(network, assign(network, platform), templates)
    old, new = Plan().metrics_in(network), (plan or Plan()).metrics_in(network)
    files = {}
    invented: dict[str, list[str]] = {}
    highest = []
    for host in renderer.addressing.hosts.values():
        ports = host.ports
        if full:
            texts = {"conf": renderer.text("full", host, ports, new)}
        elif ports := tuple(p for p in ports if old[p.direction.index] != new[p.direction.index]):
            texts = {
                "conf": renderer.text("metrics", host, ports, new),
                "undo": renderer.text("metrics", host, ports, old),
            }
            highest.append((host, max(new[port.direction.index] for port in ports)))
        else:
            continue
        kinds = _invented(host, ports, full)
        for kind in kinds:
            invented.setdefault(kind, []).append(host.router.name)
        note = f"{COMMENT[host.platform]} Invented by igptune: {', '.join(kinds)}.\n"
        for suffix, text in texts.items():
            files[f"{host.hostname}.{suffix}"] = note + text if kinds else text
    warn_of_clipping(network.igp, highest)
    for kind, routers in invented.items():
        log.warning(
            "invented %s for %s, as the files give none that fit. They suit only a lab",
            kind,
            listed(routers),
        )
    return files


def _invented(host: Host, ports: tuple[Port, ...], full: bool) -> list[str]:
    found = {
        "interface names": any(port.invented_name for port in ports),
        "link addresses": full and any(port.invented_address for port in ports),
        "loopbacks": full and host.invented_loopback,
    }
    return [kind for kind, invented in found.items() if invented]


@dataclass
class _Renderer:
    network: Network
    addressing: Addressing
    folder: Path | None
    lab: bool = False

    def __post_init__(self) -> None:
        check_igp(self.network.igp)
        self._templates = Templates(self.folder)

    def text(self, template: str, host: Host, ports: tuple[Port, ...], values: list[int]) -> str:
        metrics = [(port, values[port.direction.index]) for port in ports]
        return self._templates.render(
            f"{host.platform}/{template}.j2",
            host=host,
            igp=self.network.igp,
            metrics=metrics,
            tunnels=None,
            lab=self.lab,
        )
