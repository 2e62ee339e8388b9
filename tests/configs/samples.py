"""A network with one router of each platform, and most of what a config can hold."""

from dataclasses import replace

from igptune.model import Igp, Lan, Link, Lsp, MetricChange, Plan, Policy, Router, TeLink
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


def square(protocol="ospf", **igp):
    """a-b-d and a-c-d tie, and a-e-d is longer. Junos and IOS-XR alternate. Nothing is invented."""
    platforms = {"a": "junos", "b": "iosxr", "c": "junos", "d": "iosxr", "e": "junos"}
    ports = {"junos": "et-0/0/{}", "iosxr": "HundredGigE0/0/0/{}"}
    links = [
        link(
            a + b,
            a,
            b,
            metric,
            a_interface=ports[platforms[a]].format(number),
            b_interface=ports[platforms[b]].format(number),
            a_address=f"10.0.{number}.0/31",
            b_address=f"10.0.{number}.1/31",
        )
        for number, ((a, b), metric) in enumerate(
            {"ab": 10, "bd": 10, "ac": 10, "cd": 10, "ae": 15, "ed": 15}.items()
        )
    ]
    routers = [Router(n, p, f"192.0.2.{i}") for i, (n, p) in enumerate(platforms.items(), 1)]
    demands = {("a", "d"): 900, ("d", "a"): 900, ("b", "c"): 300}
    return build(links, demands, routers, igp=Igp(protocol, **igp))


TUNNELS = Plan(
    (MetricChange("ab", "b", "a", 12, 10),),
    (TeLink("te1", "b", "c", ("bd", "cd"), 15), TeLink("te2", "e", "b", ("ae", "ab"), 21)),
    (Lsp("lsp1", "a", "d", ("ae", "ed"), 0.3), Lsp("lsp2", "d", "a", ("ed", "ae"), 0.25)),
)
# Keeps te1 at a new metric, drops te2 and lsp2, and gives lsp1 a new share.
LATER = Plan(
    (MetricChange("ac", "a", "c", 11, 10),),
    (replace(TUNNELS.te_links[0], metric=16),),
    (replace(TUNNELS.lsps[0], share=0.4),),
)


def with_sids(protocol="ospf"):
    """The square, with the SIDs 11 to 15. The SRGBs start at 16000, 17000 and so on."""
    network = square(protocol, **{"metric_style": "wide"} if protocol == "isis" else {})
    routers = tuple(
        replace(router, sid=11 + number, srgb_base=16000 + 1000 * number, srgb_size=500)
        for number, router in enumerate(network.routers)
    )
    return replace(network, routers=routers)


# a is Junos, and b and d are IOS-XR.
POLICIES = Plan(
    (MetricChange("ab", "b", "a", 12, 10),),
    policies=(
        Policy("p1", "a", "d", ("e",), 0.3),
        Policy("p2", "a", "b", ("c",), 1),
        Policy("p3", "d", "a", ("e",), 0.25),
        Policy("p4", "d", "c", ("b",), 1),
        Policy("p5", "b", "c", ("d",), 1),
    ),
)
# Each platform has a policy that changes, one that goes and one that comes. p5 stays.
LATER_POLICIES = Plan(
    (MetricChange("ac", "a", "c", 11, 10),),
    policies=(
        Policy("p1", "a", "d", ("c",), 0.3),
        Policy("p2", "a", "e", ("b",), 1),
        Policy("p3", "d", "a", ("b",), 1),
        Policy("p4", "d", "e", ("c",), 0.5),
        POLICIES.policies[4],
    ),
)


def ways_of(plan):
    """What `Fabric.steering` is to give."""
    pairs = {}
    for each in plan.policies:
        ways = pairs.setdefault((each.source, each.target), {(each.target,): 1})
        ways[*each.via, each.target] = each.share
        ways[each.target,] = round(ways[each.target,] - each.share, 9)
    return {pair: {way: x for way, x in ways.items() if x} for pair, ways in pairs.items()}
