"""What-if changes that take something out of service. Bad values raise ValueError."""

from dataclasses import replace

from ..model import Link, Network
from ..model.mistakes import quote
from .additions import known, scaled, with_link


def _named(network: Network, text: str, kinds: tuple[str, ...]) -> tuple[str, str]:
    """The kind and name that `text` stands for. 'router X' tells the router X from the link X."""
    names = {
        "link": list(network.link_index),
        "router": list(network.router_index),
        "SRLG": list(dict.fromkeys(group for link in network.links for group in link.srlgs)),
        "one member of": [link.name for link in network.links if link.members > 1],
    }
    meanings: dict[str, list[tuple[str, str]]] = {}
    for kind in kinds:
        for name in names[kind]:
            short = f"{name} member" if kind == "one member of" else name
            for words in (short, f"{kind} {name}"):
                meanings.setdefault(words, []).append((kind, name))
    found = meanings[known(text, " or ".join(kinds[:3]), meanings)]
    if len(found) > 1:
        choices = " or ".join(quote(" ".join(meaning)) for meaning in found)
        raise ValueError(f"this name is used twice. Write {choices}")
    return found[0]


def _hit(link: Link, kind: str, name: str) -> bool:
    return name in {"link": (link.name,), "router": (link.a, link.b), "SRLG": link.srlgs}[kind]


def fail(network: Network, text: str) -> tuple[Network, str]:
    """A link, a router, an SRLG, or 'LINK member', as failures are named in all output."""
    kind, name = _named(network, text, ("link", "router", "SRLG", "one member of"))
    if kind == "one member of":
        lag = network.links[network.link_index[name]]
        left = replace(scaled(lag, 1 - 1 / lag.members), members=lag.members - 1)
        return with_link(network, left), f"{kind} {name} is down"
    links = tuple(replace(k, status="down") if _hit(k, kind, name) else k for k in network.links)
    return replace(network, links=links), f"{kind} {name} is down"


def drain(network: Network, text: str) -> tuple[Network, str]:
    """A link or an SRLG's links go to the highest metric. A router sets its overload bit."""
    kind, name = _named(network, text, ("link", "router", "SRLG"))
    if kind == "router":
        routers = tuple(replace(r, overload=r.overload or r.name == name) for r in network.routers)
        return replace(network, routers=routers), f"router {name} carries no transit"
    links = tuple(
        replace(k, status="drained") if _hit(k, kind, name) and k.status == "up" else k
        for k in network.links
    )
    return replace(network, links=links), f"{kind} {name} is drained"
