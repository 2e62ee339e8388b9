"""The arrays that the routing kernels work on."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import Flags, Floats

Index = NDArray[np.uint32]
Longs = NDArray[np.int64]

# The distance of what cannot be reached, and the weight of an edge that is not in the IGP.
FAR = 1 << 42
# The weight of an edge that has failed. No change of metrics brings it back.
FAILED = FAR + 1
# What an exit's edge weighs for each rank that it stands behind the best: more than any path.
RANK = 1 << 37


class Lists(NamedTuple):
    """Lists of indexes: list i is `items[start[i]:start[i + 1]]`."""

    start: Index
    items: Index


def pack(lists: Iterable[Sequence[int]]) -> Lists:
    """Flatten Python lists for a kernel."""
    lists = list(lists)
    start = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return Lists(start, np.fromiter(chain.from_iterable(lists), np.uint32))


class Graph(NamedTuple):
    """IGP edges, sorted by tail.

    Node i is router i. A router with the overload bit has a second node, its `sink`, that takes
    its incoming edges; so it sends and receives, but nothing passes through it.

    The exits' names are the nodes after the routers. Each is a target like a router, with an edge
    from every router that has such an exit, and none that leaves it.
    """

    tail: Index
    head: Index
    out_start: Index
    in_start: Index
    in_edge: Index
    in_tail: Index
    sink: Index
    carries: Lists  # the link directions that each edge loads
    # The same by direction, for speed: one edge over each, then the other (edge, direction) pairs.
    carrier: Index
    more_carriers: Index


class Entries(NamedTuple):
    """Where traffic from the exits' names enters.

    The last nodes of the graph are gates, one for each exit, whose edge is that exit's way in.
    """

    exits: Lists  # by name
    share: Floats  # by exit


class Tables(NamedTuple):
    """Routing tables and flows of several states of one graph.

    Row `state * targets + target` holds the routes to one target. `flow` has two more columns
    than there are edges: the traffic that is lost, and a zero for directions that are down.
    """

    distance: Longs
    hops: NDArray[np.uint16]  # how many next hops a node has
    used: Flags  # whether an edge is a next hop
    share: Floats  # what a node sends over each next hop
    weight: Longs
    flow: Floats


class Scratch(NamedTuple):
    """Work space by node, and the journal of old values that lets a repair be undone."""

    excess: Floats
    hits: Index
    listed: Flags
    queued: Flags
    nodes: Index
    queue: Index
    heap: Longs
    filled: Longs  # how much of each list is in use
    distance_log: Longs  # row, node, old distance
    share_log: Index  # row, node
    old_share: Floats
    edge_log: Index  # row, edge


def new_tables(graph: Graph, states: int) -> Tables:
    """Empty tables for that many states."""
    rows, nodes, edges = states * len(graph.sink), len(graph.out_start) - 1, len(graph.tail)
    return Tables(
        np.zeros((rows, nodes), np.int64),
        np.zeros((rows, nodes), np.uint16),
        np.zeros((rows, edges), np.bool_),
        np.zeros((rows, nodes)),
        np.zeros((states, edges), np.int64),
        np.zeros((states, edges + 2)),
    )


def state_bytes(graph: Graph) -> int:
    """The memory that one state's tables take."""
    return len(graph.sink) * (18 * len(graph.out_start) + len(graph.tail))


def new_scratch(graph: Graph, states: int = 1) -> Scratch:
    """Work space whose journal can undo a large change to that many states."""
    nodes = len(graph.out_start) - 1
    journal = min(2 * states * nodes * nodes, 1 << 21) + nodes + len(graph.tail) + 1
    return Scratch(
        np.zeros(nodes),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes + 1, np.uint32),
        np.zeros(1 << nodes.bit_length(), np.uint32),
        np.zeros(nodes + 2, np.int64),
        np.zeros(8, np.int64),
        np.empty((journal, 3), np.int64),
        np.empty((journal, 2), np.uint32),
        np.empty(journal),
        np.empty((journal, 2), np.uint32),
    )
