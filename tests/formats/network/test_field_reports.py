"""What users of other tools tripped over, from files to loads."""

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import read_network
from igptune.model import NORMAL, Lsp, MetricChange, Plan, TeLink, scenarios_for
from igptune.model.checks import check_plan
from igptune.routing import Routing
from tests.lsdb.captures import TRANSIT, cisco_area, cisco_lsa, cisco_ospf
from tests.networks import random_network

HEADER = "name,a,b,capacity,metric,status,members,srlgs\n"


@pytest.fixture
def network(folder):
    def read(links, demand="A,B,120", **files):
        rows = "\n".join(links.split())
        return read_network(folder(HEADER + rows, f"source,target,rate\n{demand}\n", **files))

    return read


def loads(network, plan=None, scenario=NORMAL):
    """The load on each link that has one, from a to b."""
    load = Routing(network, plan).loads([scenario], network.traffic.nominal).load[0]
    return {way.link.name: load[way.index] for way in network.directions[::2] if load[way.index]}


def failure(network, kind, name):
    return next(s for s in scenarios_for(network, kind) if s.name == name)


def test_parallel_links_split_evenly_whatever_their_size(network):
    net = network("small,A,B,10G big,A,B,100G", "A,B,30G")
    assert Routing(net).utilization([NORMAL], net.traffic.nominal)[0, ::2].tolist() == [1.5, 0.15]


def test_ecmp_splits_at_each_hop_not_by_path(network):
    net = network("ax,A,X,1G,1 xb,X,B,1G,2 ay,A,Y,1G,1 y1,Y,B,1G,2 y2,Y,B,1G,2")
    assert loads(net) == {"ax": 60, "xb": 60, "ay": 60, "y1": 30, "y2": 30}


DETOUR = "ab,A,B,1G,20 bc,B,C,1G,20 ax,A,X,1G,20 xb,X,B,1G,20 ay,A,Y,1G,20 yb,Y,B,1G,20"


def test_only_an_advertised_tunnel_takes_traffic_that_goes_further(network):
    net = network(DETOUR, "A,C,120")
    assert loads(net, Plan(lsps=(Lsp("t", "A", "B", ("ax", "xb"), 1),))) == {"ab": 120, "bc": 120}
    advertised = Plan(te_links=(TeLink("t", "A", "B", ("ax", "xb"), 10),))
    assert loads(net, advertised) == {"ax": 120, "xb": 120, "bc": 120}


def test_tunnel_metrics_make_a_primary_and_a_standby(network):
    net = network(DETOUR)
    primary, standby = (
        TeLink("p", "A", "B", ("ax", "xb"), 10),
        TeLink("s", "A", "B", ("ay", "yb"), 15),
    )
    plan = Plan(te_links=(primary, standby))
    assert loads(net, plan) == {"ax": 120, "xb": 120}
    assert loads(net, plan, failure(net, "links", "xb")) == {"ay": 120, "yb": 120}


def test_the_same_lsas_twice_change_nothing(imported):
    database = cisco_ospf(random_network(1))
    assert imported(database + database, database) == imported(database)


def test_a_lan_is_one_port_for_each_router_not_a_mesh(imported):
    lsas = (cisco_lsa(f"1.1.1.{n}", [(TRANSIT, "10.0.0.1", f"10.0.0.{n}", 5)]) for n in (1, 2, 3))
    demands = "source,target,rate\n1.1.1.1,1.1.1.2,70\n1.1.1.1,1.1.1.3,50\n"
    net = imported(cisco_area() + "".join(lsas), demands)
    assert loads(net) == {"1.1.1.1--lan-10.0.0.1": 120}
    assert Routing(net).state().distance[0].tolist() == [0, 5, 5]


def test_areas_are_never_flattened(imported):
    database = cisco_ospf(random_network(1))
    with pytest.raises(InputError, match="Choose one"):
        imported(database, database.replace("Area 0", "Area 1"))


def test_a_lag_that_loses_a_member_keeps_its_metric_and_its_traffic(network):
    net = network("lag,A,B,20G,5,,2 other,A,B,10G,6", "A,B,8G")
    states = scenarios_for(net, "members")
    assert Routing(net).utilization(states, net.traffic.nominal)[:, 0].tolist() == [0.4, 0.8]


def test_circuits_in_one_duct_fail_together_and_the_traffic_is_lost(network):
    net = network("one,A,B,1G,,,,duct|river two,A,B,1G,,,,duct")
    states = [failure(net, "srlgs", name) for name in ("river", "duct")]
    assert Routing(net).loads(states, net.traffic.nominal).lost.tolist() == [0, 120]


def test_an_overloaded_router_is_reachable_but_no_transit(network):
    links = "ax,A,X,1G,1 xb,X,B,1G,1 ab,A,B,1G,50"
    net = network(links, "A,B,120\nA,X,7", routers="name,overload\nX,yes\n")
    assert loads(net) == {"ab": 120, "ax": 7}


def test_a_drained_link_is_a_last_resort_and_no_plan_undoes_the_drain(network):
    net = network("drained,A,B,1G,1,drained other,A,B,1G,900")
    assert loads(net) == {"other": 120}
    assert loads(net, scenario=failure(net, "links", "other")) == {"drained": 120}
    with pytest.raises(InputError, match="drained"):
        check_plan(net, Plan((MetricChange("drained", "A", "B", 1),)))


def test_failures_start_from_a_network_that_is_already_degraded(network):
    net = network("dead,A,B,1G,1,down other,A,B,1G,9")
    states = scenarios_for(net, "links")
    assert Routing(net).loads(states, net.traffic.nominal).lost.tolist() == [0, 120]


def test_narrow_metrics_stop_at_63(network):
    net = network("ab,A,B,1G", settings="igp: isis\nmetric_style: narrow\n")
    with pytest.raises(InputError, match="1 to 63"):
        check_plan(net, Plan((MetricChange("ab", "A", "B", 100),)))


def test_a_tie_wider_than_the_router_installs_is_flagged(network):
    links = "one,A,B,1G two,A,B,1G"
    assert not Routing(network(links)).state().ambiguities()
    assert Routing(network(links, routers="name,ecmp_width\nA,1\n")).state().ambiguities()


@pytest.mark.parametrize("capacity", ["4294967295", "4294967295 bps", "4294.967295"])
def test_a_saturated_if_speed_is_refused(network, capacity):
    with pytest.raises(InputError, match="ifHighSpeed"):
        network(f"ab,A,B,{capacity.replace(' ', '')}")
