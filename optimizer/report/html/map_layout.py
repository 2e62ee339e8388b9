"""Where routers and LANs go on the map."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...model import Floats, Ints, Lan, Network, Router

# Rounds of the automatic layout, times nodes squared.
_EFFORT = 30_000_000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def node_index(network: Network) -> dict[str, int]:
    """The position of each router, then of each LAN."""
    names = [*network.router_index, *(lan.name for lan in network.lans)]
    return {name: number for number, name in enumerate(names)}


def unplaced(network: Network) -> list[str]:
    """The routers without coordinates, on a map that is drawn by the others'."""
    missing = [r.name for r in network.routers if r.lon is None or r.lat is None]
    return missing if _is_geographic(_places(network)) else []


def _places(network: Network) -> Floats:
    nodes: list[Router | Lan] = [*network.routers, *network.lans]
    return np.array([(node.lon, node.lat) for node in nodes], np.float64)


def _is_geographic(places: Floats) -> bool:
    known = places[~np.isnan(places).any(axis=1)]
    return 2 * len(known) > len(places) and bool(np.ptp(known, axis=0).any())


def positions(network: Network) -> Floats:
    """x and y from 0 to 1 for each node of `node_index`, y downwards, with none on top of another.

    Coordinates are used if most nodes have them.
    """
    index = node_index(network)
    ends = np.array([(index[link.a], index[link.b]) for link in network.links])
    if _is_geographic(places := _places(network)):
        points = _among_neighbours(_projected(places), ends)
    else:
        points = _by_hops(len(index), ends)
    return _fitted(_spread(_fitted(points)))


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


def _spread(points: Floats) -> Floats:
    """Push apart nodes that are too close to tell apart, such as the routers of one site."""
    room = min(0.08, 0.5 / np.sqrt(len(points)))
    turns = _GOLDEN_ANGLE * np.arange(len(points))
    points = points + 1e-4 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(60):
        first, second = KDTree(points).query_pairs(room, output_type="ndarray").T
        apart = points[first] - points[second]
        gap = np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), 1e-9)
        step = apart / gap * (room - gap) / 4
        np.add.at(points, first, step)
        np.add.at(points, second, -step)
    return np.asarray(points)
