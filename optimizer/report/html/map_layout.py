"""Where sites, routers and LANs go on the map."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...model import Floats, Ints, Lan, Network, Router
from .sites import Site

# Rounds of the automatic layout, times nodes squared.
_EFFORT = 30_000_000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# The most nodes that are moved off other nodes' links. Among more, there is no room for it.
_UNTANGLED = 80


def node_index(network: Network) -> dict[str, int]:
    """The position of each router, then of each LAN."""
    names = [*network.router_index, *(lan.name for lan in network.lans)]
    return {name: number for number, name in enumerate(names)}


def unplaced(network: Network, sites: list[Site]) -> list[str]:
    """The sites, or else routers, without coordinates, on a map that is drawn by the others'."""
    places = _site_places(network, sites) if sites else _places(network)
    names = [site.name for site in sites] or list(node_index(network))
    lans = {lan.name for lan in network.lans}
    missing = [n for n, place in zip(names, places, strict=True) if np.isnan(place).any()]
    return [name for name in missing if name not in lans] if _is_geographic(places) else []


def _places(network: Network) -> Floats:
    nodes: list[Router | Lan] = [*network.routers, *network.lans]
    return np.array([(node.lon, node.lat) for node in nodes], np.float64)


def _site_places(network: Network, sites: list[Site]) -> Floats:
    """Each site is where the first of its nodes with coordinates is."""
    index, places = node_index(network), _places(network)
    own = (places[[index[name] for name in site.nodes]] for site in sites)
    return np.array([each[np.isnan(each).any(axis=1).argmin()] for each in own])


def _is_geographic(places: Floats) -> bool:
    known = places[~np.isnan(places).any(axis=1)]
    return 2 * len(known) > len(places) and bool(np.ptp(known, axis=0).any())


def positions(network: Network) -> Floats:
    """x and y from 0 to 1 for each node of `node_index`, y downwards, with none on top of another.

    Coordinates are used if most nodes have them.
    """
    index = node_index(network)
    return _laid_out(_places(network), _ends(network, index), min(0.08, 0.5 / np.sqrt(len(index))))


def site_positions(network: Network, sites: list[Site]) -> tuple[Floats, Floats]:
    """The `positions` of the sites, and of all nodes, each in a ring around that of its site."""
    home = {name: number for number, site in enumerate(sites) for name in site.nodes}
    room = min(0.14, 0.55 / np.sqrt(len(sites)))
    middles = _laid_out(_site_places(network, sites), _ends(network, home), room)
    points: dict[str, Floats] = {}
    nearest = KDTree(middles).query(middles, [2])[0]
    for site, middle, gap in zip(sites, middles, nearest, strict=True):
        turns = np.linspace(0, 2 * np.pi, len(site.nodes), endpoint=False)
        radius = 0.3 * gap * (len(turns) > 1)
        ring = middle + radius * np.column_stack([np.cos(turns), np.sin(turns)])
        points |= dict(zip(site.nodes, ring, strict=True))
    return middles, _fitted(np.array([points[name] for name in node_index(network)]))


def _ends(network: Network, index: dict[str, int]) -> Ints:
    """The pairs of different nodes that a link joins, once each."""
    ends = np.sort([(index[link.a], index[link.b]) for link in network.links])
    return np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)


def _laid_out(places: Floats, ends: Ints, room: float) -> Floats:
    if _is_geographic(places):
        points = _among_neighbours(_projected(places), ends)
    else:
        points = _by_hops(len(places), ends)
    return _fitted(_spread(_fitted(points), ends, room))


def _fitted(points: Floats) -> Floats:
    return np.asarray((points - points.min(axis=0)) / np.ptp(points, axis=0).max())


def _projected(places: Floats) -> Floats:
    """Degrees as a flat map, cut at the widest empty stretch. Other units stay as they are."""
    lon, lat = places.T
    if np.nanmax(np.abs(lon)) <= 180 and np.nanmax(np.abs(lat)) <= 90:
        taken = np.sort(lon[~np.isnan(lon)])
        west = taken[np.diff(taken, prepend=taken[-1] - 360).argmax()]
        lon = (lon - west) % 360 * max(np.cos(np.radians(np.nanmean(lat))), 0.3)
    return np.column_stack([lon, -lat])


def _among_neighbours(points: Floats, ends: Ints) -> Floats:
    """Put each node that has no place in the middle of its neighbours."""
    missing = np.isnan(points).any(axis=1)
    points[missing] = points[~missing].mean(axis=0)
    tails, heads = np.concatenate([ends, ends[:, ::-1]]).T
    for _ in range(20):
        total = np.zeros_like(points)
        np.add.at(total, tails, points[heads])
        points[missing] = (total / np.bincount(tails)[:, np.newaxis])[missing]
    return points


def _by_hops(size: int, ends: Ints) -> Floats:
    """Distances on the page follow hop counts: classical scaling, then stress majorization.

    See Gansner, Koren and North, "Graph Drawing by Stress Majorization".
    """
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(size, size))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.abs(values[[-1, -2]]))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(int(np.clip(_EFFORT // size**2, 20, 300))):
        push = weight * hops / np.maximum(cdist(points, points), 1e-9)
        wanted = (weight - push) @ points + push.sum(axis=1, keepdims=True) * points
        points = 0.2 * points + 0.8 * wanted / weight.sum(axis=1, keepdims=True)
    return np.asarray(points)


def _spread(points: Floats, ends: Ints, room: float) -> Floats:
    """Push apart nodes that are too close to tell apart, to each other or to a passing link."""
    turns = _GOLDEN_ANGLE * np.arange(len(points))
    points = points + 1e-4 * np.column_stack([np.cos(turns), np.sin(turns)])
    for turn in range(80):
        if len(points) <= _UNTANGLED and turn < 60:
            points += _off_links(points, ends, 0.35 * room)
        first, second = KDTree(points).query_pairs(room, output_type="ndarray").T
        apart = points[first] - points[second]
        gap = np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), 1e-9)
        step = apart / gap * (room - gap) / 4
        np.add.at(points, first, step)
        np.add.at(points, second, -step)
    return np.asarray(points)


def _off_links(points: Floats, ends: Ints, room: float) -> Floats:
    """A step for each node, away from the links that pass it closer than `room`."""
    start, span = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    offset = points[:, np.newaxis] - start
    along = (offset * span).sum(axis=2) / np.maximum((span**2).sum(axis=1), 1e-18)
    aside = offset - along[..., np.newaxis] * span
    gap = np.maximum(np.linalg.norm(aside, axis=2), 1e-9)
    push = np.where((along > 0.05) & (along < 0.95) & (gap < room), (room - gap) / gap / 4, 0)
    return np.asarray((aside * push[..., np.newaxis]).sum(axis=1))
