"""OSPF has no overload bit: a router under max-metric only makes its links as costly as can be."""

from dataclasses import replace

from ..model import MetricChange
from .routing import Routing


def with_last_resort(routing: Routing) -> Routing:
    """The routing in which such routers do take transit where all other ways cost more."""
    network, plan = routing.network, routing.plan
    if not (names := network.under_max_metric):
        return routing
    highest = network.igp.max_metric
    metrics = [change for change in plan.metrics if change.source not in names]
    metrics += [
        MetricChange(way.link.name, way.source, way.target, highest)
        for way in network.directions
        if way.source in names
    ]
    te_links = [replace(te, metric=highest) if te.source in names else te for te in plan.te_links]
    routers = tuple(replace(router, overload=False) for router in network.routers)
    raised = replace(plan, metrics=tuple(metrics), te_links=tuple(te_links), drains=())
    return Routing(replace(network, routers=routers), raised)
