"""The decision variables of a search, as kernels read them."""

from typing import NamedTuple

from ...model import Flags
from ...routing.layout import FAR, Index, Lists, Longs

TODAY = 0  # as a variable's value: the metrics that the network has now
OFF = FAR  # as a tunnel's value


class Variables(NamedTuple):
    """A variable sets one metric, or both of a link. From `first_tunnel` on, they are TE links.

    From `first_steered` on, each holds an LSP or a policy, or none. Those have no edges.
    """

    edges: Lists
    of_edge: Longs  # -1 where the edge's metric may not change
    today: Longs  # by edge
    replaces: Longs  # by variable: today's metric in each of its directions, padded with -1
    pair: Index  # by variable: which pair of routers a TE link joins
    may_stay: Flags  # by variable: whether today's metrics meet the constraints
    lowest: Longs  # by variable
    highest: Longs
    first_tunnel: int
    first_steered: int
    low: int  # of the values that moves in steps try
    step: int
    max_changes: int
    max_in_all: int  # changes of every kind together
    max_pairs: int
    max_paths: int
