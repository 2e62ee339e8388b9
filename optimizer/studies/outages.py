"""What-if changes that take something out of service. Bad values raise ValueError."""

from dataclasses import replace

from ..model import Drain, Network
from ..model.drains import KIND_LABELS, drained, names_of, taken_down
from ..model.mistakes import listed, quote
from ..model.names import link_between
from .additions import known, scaled, with_link

_MEMBER = "one member of"


def _named(network: Network, text: str, members: bool = False) -> tuple[Drain, bool]:
    """What `text` stands for, and whether just one member of it.

    'router X' tells the router X from the link X.
    """
    meanings: dict[str, list[tuple[Drain, bool]]] = {}
    for part in (Drain(kind, name) for kind in KIND_LABELS for name in names_of(network, kind)):
        for words in (part.name, part.label):
            meanings.setdefault(words, []).append((part, False))
    for link in network.all_links[len(network.links) :]:
        for words in (link.name, f"exit {link.name}"):
            meanings.setdefault(words, []).append((Drain("link", link.name), False))
    for link in network.all_links if members else ():
        for words in (f"{link.name} member", f"{_MEMBER} {link.name}") * (link.members > 1):
            meanings.setdefault(words, []).append((Drain("link", link.name), True))
    if text not in meanings and any(lan.name == text for lan in network.lans):
        links = listed(link.name for link in network.links if link.b == text)
        raise ValueError(f"this is a LAN. Name its links, or an SRLG that has them: {links}")
    if text not in meanings and text in network.exit_groups:
        exits = listed(network.exits[at].link.name for at in network.exit_groups[text])
        raise ValueError(f"this stands for all of its exits. Name one of {exits}")
    if text not in meanings and (between := link_between(network, text)):
        return Drain("link", between), False
    found = meanings[known(text, "link or router or SRLG", meanings)]
    if len(found) > 1:
        choices = " or ".join(quote(_label(*meaning)) for meaning in found)
        raise ValueError(f"this name is used twice. Write {choices}")
    return found[0]


def _label(part: Drain, member: bool) -> str:
    return f"{_MEMBER} {part.name}" if member else part.label


def _is_exit(network: Network, part: Drain) -> bool:
    return part.kind == "link" and part.name not in network.link_index


def fail(network: Network, text: str) -> tuple[Network, str]:
    """A link, router, SRLG or exit, or 'LINK member', as failures are named in all output."""
    part, member = _named(network, text, members=True)
    label = f"exit {part.name}" if _is_exit(network, part) and not member else _label(part, member)
    words = f"{label} is down"
    if not member:
        return taken_down(network, [part]), words
    lag = network.all_links[network.all_link_index[part.name]]
    left = replace(scaled(lag, 1 - 1 / lag.members), members=lag.members - 1)
    return with_link(network, left), words


def drain_named(network: Network, text: str) -> Drain:
    """The link, router or SRLG that `--drain` names."""
    if _is_exit(network, part := _named(network, text)[0]):
        raise ValueError(
            "an exit is drained in BGP, which no plan does. Use --fail, or drain its router"
        )
    return part


def drain(network: Network, text: str) -> tuple[Network, str]:
    """A link or an SRLG's links go to the highest metric. A router sets its overload bit."""
    part = drain_named(network, text)
    words = "carries no transit" if part.kind == "router" else "is drained"
    return drained(network, [part]), f"{part.label} {words}"
