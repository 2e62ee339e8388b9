"""A network with one router of each platform, and most of what a config can hold."""

from dataclasses import replace

from igptune.model import Igp, Lan, Link, MetricChange, Plan, Router
from tests.networks import build


def link(name, a, b, metric=10, **fields):
    return Link(name, a, b, 1000.0, 1000.0, metric, fields.pop("metric_ba", metric), **fields)


def mixed(protocol="ospf", **igp):
    links = [
        link("L1", "fr", "ju", a_interface="ens1", b_interface="xe-0/0/1", a_address="10.0.0.1/30"),
        link("L2", "ju", "xr", 20, a_interface="ae0.100", b_interface="Bundle-Ether1.100"),
        link("L3", "xr", "fr", 30, metric_ba=35, a_interface="TenGigE0/0/0/2", b_interface="ens2"),
        link("L4", "xr", "ju", status="down"),
        *(link(f"ix-{name}", name, "ix", 50, metric_ba=0) for name in ("fr", "ju", "xr")),
    ]
    routers = [
        Router("fr", "frr", "10.255.0.1"),
        Router("ju", "junos", "192.0.2.2", ecmp_width=32),
        Router("xr", "iosxr"),
    ]
    return build(links, {("fr", "xr"): 100}, routers, igp=Igp(protocol, **igp), lans=(Lan("ix"),))


def overloaded(network):
    return replace(network, routers=tuple(replace(r, overload=True) for r in network.routers))


PLAN = Plan(
    (
        MetricChange("L1", "fr", "ju", 14, 10),
        MetricChange("L1", "ju", "fr", 10, 10),
        MetricChange("L2", "ju", "xr", 7, 20),
        MetricChange("L2", "xr", "ju", 8, 20),
        MetricChange("L3", "xr", "fr", 63),
    )
)
