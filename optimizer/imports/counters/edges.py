"""Which of a router's other ports face its customers and peers, each counted once."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import comb

import numpy as np

from ...model import Floats
from ...model.names import is_bundle, same_interface

# Loopbacks, management, tunnels, VLAN interfaces and a router's inner parts. What crosses them
# either never meets the backbone, or is counted at a physical port too.
# A port without a name is `?`.
_NO_EDGE = re.compile(
    r"(?:lo|loopback|null?|fxp|em|v?me|meth|ma|mg|mgmt\D*|management\D*|system|re\d:mgmt-|docker"
    r"|tu|tt|tunnel\D*|gre|ipip|tap|sit|lsi|dsc|mtun|pim[de]|ppd|ppe|vtep|vxlan|nve|fti|esi|st"
    r"|bme|jsrv|cbp|pip|rbeb|mif|dummy|optics|dwdm|otu|odu|coherentdsp|ptp"
    r"|(?:gr|ip|lt|mt|vt|pd|pe|ud|ut|lc|pfe|pfh|sp|ms)-"
    r"|irb|vl|vlan|vlanif|bvi?|bdi|br)(?:[\d/.:].*|rp.*)?|.*-mpls layer|srte_.*|\?",
    re.IGNORECASE,
)
_MOST_MEMBERS = 64
_MOST_SETS = 20_000  # of ports to try for one bundle; beyond that, one port is swapped at a time
_ADDS_UP = 0.03  # of a bundle's rate, by which its members may miss it
_UNEVEN = 0.35  # of an even share, by which hashing may put one member off


def edge_ports(
    rates: Mapping[str, Floats], backbone: Mapping[str, int]
) -> tuple[list[str], list[str]]:
    """The edge ports, and the ports that were taken for members of a bundle.

    `rates` has every port's usual rates out and in. `backbone` has the number of members of each
    port that is on a link.
    """
    others = [port for port in rates if port not in backbone]
    others = [port for port in others if not _NO_EDGE.fullmatch(port)]
    # A port that carries a backbone unit is no edge port, but its other units are.
    others = [port for port in others if not _among(port, filter(None, map(_parent, backbone)))]
    whole = [*others, *backbone]
    others = [port for port in others if not _among(_parent(port), whole)]
    members: list[str] = []
    bundles = {port: backbone.get(port, 1) for port in rates if not _among(_parent(port), rates)}
    for port, count in bundles.items():
        units = [n for unit, n in backbone.items() if _parent(unit) == port]
        count = max([count, *units])
        if count > 1 or is_bundle(port):
            free = [each for each in others if each not in members and not is_bundle(each)]
            members += _members(rates[port], {each: rates[each] for each in free}, count)
    return [port for port in others if port not in members], members


def _parent(port: str) -> str | None:
    """ae2, for its unit ae2.100."""
    parent, _, unit = port.rpartition(".")
    return parent if parent and unit.isdecimal() else None


def _among(port: str | None, ports: Iterable[str]) -> bool:
    """Whether a port without a unit is one of these, however it is spelt."""
    return port is not None and any(
        not _parent(port) and not _parent(other) and same_interface(port, other) for other in ports
    )


def _members(bundle: Floats, ports: Mapping[str, Floats], likely: int) -> list[str]:
    """The ports that share a bundle's traffic about evenly, and add up to it both ways.

    Counters do not say which ports are members, but others would hardly do that. If several
    numbers of ports do, the one that chance explains least is taken: the more sets there are to
    choose from, the nearer the best must be.
    """
    known = ~np.isnan(bundle)
    names = [name for name, rates in ports.items() if not np.isnan(rates[known]).any()]
    if not names or not (size := bundle[known].sum()) > 0:
        return []
    rates = np.array([ports[name][known] for name in names])
    counts = range(1, min(len(names), _MOST_MEMBERS) + 1)
    fits = []
    for count in sorted(counts, key=lambda count: abs(count - likely)):
        off = np.abs(rates * count - bundle[known]).sum(axis=1) / size
        alike = [at for at in np.argsort(off, kind="stable").tolist() if off[at] <= _UNEVEN]
        if len(alike) >= count:
            taken, missed = _nearest_sum(rates[alike], count, bundle[known])
            if missed <= _ADDS_UP * size:
                members = [names[alike[at]] for at in taken]
                if count == likely > 1:  # as many as the link is known to have
                    return members
                fits.append((missed * comb(len(alike), count), members))
    return min(fits, key=lambda fit: fit[0])[1] if fits else []


def _nearest_sum(rates: Floats, count: int, total: Floats) -> tuple[Sequence[int], float]:
    """That many rows, and by how much they miss the total. Bundles often have alike members."""
    if comb(len(rates), count) <= _MOST_SETS:
        sets = np.array(list(combinations(range(len(rates)), count)))
        missed = np.abs(rates[sets].sum(axis=1) - total).sum(axis=1)
        return sets[missed.argmin()].tolist(), missed.min()
    taken = list(range(count))
    for at in [*range(count)] * 2:
        rest = taken[:at] + taken[at + 1 :]
        missed = np.abs(rates[rest].sum(axis=0) + rates - total).sum(axis=1)
        missed[rest] = np.inf
        taken[at] = int(missed.argmin())
    return taken, missed.min()
