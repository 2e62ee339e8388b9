"""What an IS-IS router says in several TLVs, which may be in any of its `own` fragments."""

from .adverts import Adjacency, Advert
from .isis import PrintedLsp

_NO_GROUPS = "the capture has SRLG TLVs without their values, which a more verbose form gives, of"
_NO_LINK = "left out SRLGs that fit none of their router's links, or several, of"


def choose_loopback(own: list[PrintedLsp]) -> None:
    """Without a router ID, take an address that it announces as a host, or else its first."""
    addresses = [address for lsp in own for address in lsp.addresses]
    if addresses and not any(lsp.advert.loopback for lsp in own):
        prefixes = {str(prefix) for lsp in own for prefix in lsp.advert.prefixes}
        hosts = [address for address in addresses if f"{address}/32" in prefixes]
        own[0].advert.loopback = (hosts or addresses)[0]


def join_parts(own: list[PrintedLsp]) -> None:
    """A link with more attributes than one TLV holds is listed again, under the same numbers."""
    first: dict[object, Adjacency] = {}
    for lsp in own:
        for side in list(lsp.advert.adjacencies):
            if side.ports and side.ports[0] != "0":
                key = side.neighbor, side.metric, side.address, side.ports
                if first.setdefault(key, side) is not side:
                    first[key].learn(side)
                    lsp.advert.adjacencies.remove(side)


def add_risks(own: list[Advert]) -> None:
    """Put the SRLGs of each SRLG TLV on its link. These are the newest copies of the fragments."""
    risks = [(advert, risk) for advert in own for risk in advert.risks]
    for advert, risk in risks:
        found = sides_meant(risk, own)
        if not any(other.srlgs for _, other in risks):
            advert.oddities.add(_NO_GROUPS)
        elif len(found) == 1:
            found[0].learn(Adjacency("", srlgs=risk.srlgs))
        elif risk.srlgs:
            advert.oddities.add(_NO_LINK)


def sides_meant(described: Adjacency, own: list[Advert]) -> list[Adjacency]:
    """Those of a router's sides of links that another description may be of."""
    found = [x for advert in own for x in advert.adjacencies if x.neighbor == described.neighbor]
    found = [side for side in found if not side.narrow] or found
    for name in ("address", "remote_address", "ports"):
        if (value := getattr(described, name)) is not None:
            exact = [side for side in found if getattr(side, name) == value]
            found = exact or [side for side in found if getattr(side, name) is None]
    return found
