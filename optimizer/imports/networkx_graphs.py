"""Networks to networkx graphs and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx

from ..errors import InputError
from ..formats.network import demands, exits
from ..formats.network.routers import router_rows
from ..formats.tables.columns import Column
from ..model import Igp, Network
from .draft import Draft, Row, Values, as_table, known
from .finish import finish
from .importing import parse_capacity
from .readers.attributes import read_graph

_METRIC_LIMITS = ("fixed", "min_metric", "max_metric")
_SHARED = ("name", "delay_ms", "srlgs", "members", "price", "status", *_METRIC_LIMITS)


def to_networkx(network: Network) -> Any:
    """A MultiDiGraph with an edge for each direction, keyed by the name of its link.

    Nodes and edges carry the columns of routers.csv and links.csv, each edge as if it went from a
    to b. `weight` is the metric in effect, or infinite on a link that is down, and `index` is the
    position in `network.directions`. `graph.graph` has `name`, `igp`, and `demands` as a list of
    rows of demands.csv; and `exits` likewise, if there are any.
    """
    header, rows = demands.demand_rows(network, network.traffic)
    listed = [{k: v for k, v in zip(header, row, strict=True) if v == v} for row in rows]
    graph = nx.MultiDiGraph(name=network.name, igp=network.igp, demands=listed)
    if network.exits:
        graph.graph["exits"] = exits.exit_rows(network)
    graph.add_nodes_from((row.pop("name"), row) for row in router_rows(network))
    for way in network.directions:
        own = {
            "index": way.index,
            "capacity": way.capacity,
            "metric": way.link.metric_ba if way.index % 2 else way.link.metric,
            "a_interface": way.interface,
            "a_address": way.address,
        }
        attributes = known(own | {key: getattr(way.link, key) for key in _SHARED})
        attributes["weight"] = float("inf") if way.link.status == "down" else way.metric
        graph.add_edge(way.source, way.target, way.link.name, **attributes)
    return graph


def from_networkx(graph: Any, capacity: float | str | None = None) -> Network:
    """A network from any kind of graph. `capacity` is for the edges that have none.

    Attributes are read like the columns of the CSV files, so `weight` or `cost` can be the metric.
    In a directed graph, two opposite edges are one link. `graph.graph["demands"]` may be a list of
    rows, `{(source, target): rate}` or `{source: {target: rate}}`. `graph.graph["exits"]` is a
    list of rows.
    """
    igp = graph.graph.get("igp")
    draft = Draft("graph", str(graph.name), igp=igp if isinstance(igp, Igp) else None)
    nodes = [(0, node, attributes) for node, attributes in graph.nodes(data=True)]
    edges = [(0, a, b, attributes) for a, b, attributes in graph.edges(data=True)]
    if all(isinstance(edge[3].get("index"), int) for edge in edges):
        edges.sort(key=lambda edge: edge[3]["index"])
    names = read_graph(draft, nodes, edges, graph.is_directed())

    def parsed(given: Mapping[str, Any], ends: Sequence[str], columns: Sequence[Column]) -> Row:
        row: Values = {e: names.get(given[e], str(given[e])) for e in ends}
        for column in columns:
            if column.name not in row and given.get(column.name) is not None:
                text = str(given[column.name])
                row[column.name] = draft.parse(column.name, text, column.parse, 0)
        return Row(0, row)

    listed = graph.graph.get("exits") or ()
    if not all(isinstance(row, Mapping) and {"name", "router"} <= row.keys() for row in listed):
        raise InputError("the graph's exits are not understood. Give each a name and a router")
    draft.exits = as_table(draft.file, [parsed(row, ["router"], exits.COLUMNS) for row in listed])
    given = _demands(graph.graph.get("demands") or ())
    rows = [parsed(demand, ["source", "target"], demands.COLUMNS) for demand in given]
    return finish(draft, [as_table(draft.file, rows)] if rows else [], parse_capacity(capacity))


def _demands(given: Any) -> Iterator[Mapping[str, Any]]:
    for item in given:
        value = given[item] if isinstance(given, Mapping) else None
        if isinstance(item, Mapping) and {"source", "target", "rate"} <= item.keys():
            yield item
        elif isinstance(value, Mapping):
            yield from ({"source": item, "target": t, "rate": rate} for t, rate in value.items())
        elif value is not None and isinstance(item, tuple) and len(item) == 2:
            yield {"source": item[0], "target": item[1], "rate": value}
        else:
            raise InputError(
                "the graph's demands are not understood. Give {(source, target): rate}"
            )
