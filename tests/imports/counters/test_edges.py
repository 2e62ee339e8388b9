import numpy as np
import pytest

from igptune.imports.counters.edges import edge_ports
from igptune.model import Link
from igptune.model.exits import without_exits
from igptune.routing import Routing
from igptune.traffic.estimation import estimate
from tests.imports.counters.devices import example, port_rates, read_counters
from tests.networks import build

HEADER = "time,device,port,out,in\n"
LINE = build(
    [
        Link("ab", "A", "B", 1000, 1000, a_interface="et1", b_interface="et1"),
        Link("bc", "B", "C", 1000, 1000, a_interface="et2", b_interface="et1"),
    ],
    {},
)
BACKBONE = ["A,et1,100,40", "B,et1,40,100", "B,et2,100,40", "C,et1,40,100"]


def polled(rows, time="20:00"):
    return "".join(f"{time},{row}\n" for row in rows)


@pytest.mark.parametrize("seed", range(3))
def test_every_port_of_an_isp_gives_its_true_totals(seed, tmp_path, caplog):
    network = example("isp86")
    entered = Routing(network).state().entering.at_routers(network.traffic.nominal)
    network, size = without_exits(network), len(network.routers)
    matrix = entered[:size, :size]  # nothing leaves by an exit, so many ports are busy one way only
    rows = [
        f"{r},{p},{out},{in_}" for (r, p), (out, in_) in port_rates(network, matrix, seed).items()
    ]
    counters, uses = read_counters(network, tmp_path, HEADER + polled(rows))
    np.testing.assert_allclose(counters.sent[0], matrix.sum(axis=1))
    np.testing.assert_allclose(counters.received[0], matrix.sum(axis=0))
    assert {*map(tuple, uses.edge.values())} == {("xe-9/0/0", "TenGigE0/9/0/1", "ae90")}
    assert not caplog.text


def test_a_port_with_a_backbone_unit_counts_by_its_other_units():
    rates = {"ae1": (9, 5), "ae1.10": (6, 3), "ae1.20": (3, 2), "Hu0/1": (4, 1), "Hu0/1.5": (4, 1)}
    rates = {port: np.array(both, float) for port, both in rates.items()}
    assert edge_ports(rates, {"ae1.10": 1, "Hu0/1": 1}) == (["ae1.20"], [])


def test_a_port_about_as_busy_as_a_bundle_is_not_its_only_member():
    rates = {"ae1": (100, 2), "et-0/0/1": (52, 1), "et-0/0/2": (48.2, 1), "xe-1/0/0": (98, 2.5)}
    rates = {port: np.array(both, float) for port, both in rates.items()}
    edge, members = edge_ports(rates, {})
    assert (edge, sorted(members)) == (["ae1", "xe-1/0/0"], ["et-0/0/1", "et-0/0/2"])


def test_traffic_within_a_router_is_no_demand_and_no_contradiction(tmp_path):
    rows = [*BACKBONE, "A,cust1,40,400", "A,cust2,300,0", "B,lo0,0,0", "C,cust1,100,40"]
    counters, uses = read_counters(LINE, tmp_path, HEADER + polled(rows))
    assert uses.transit == ["B"] and counters.sent.tolist() == [[400, 0, 40]]
    found = estimate(LINE, counters)
    assert not found.warnings
    expected = [[0, 0, 100], [0, 0, 0], [40, 0, 0]]
    np.testing.assert_allclose(found.traffic.nominal, expected, atol=2)
    np.testing.assert_allclose(found.traffic.max_sent, [100, 0, 40], atol=6)


def test_totals_are_unknown_where_ports_are_missing_and_given_ones_win(tmp_path):
    ends = ["A,cust1,20,50", "A,cust2,20,50", "C,cust1,100,40"]
    uneven = [*BACKBONE[:2], "B,et2,60,40", "C,et1,40,60"]
    text = HEADER + polled([*uneven, *ends]) + polled([*uneven, *ends[1:]], "20:05")
    counters, _ = read_counters(LINE, tmp_path, text, "router,sent,time\nC,41,20:00\nC,42,20:05")
    np.testing.assert_array_equal(counters.sent, [[100, np.nan, 41], [np.nan, np.nan, 42]])


def test_ports_can_be_skipped(tmp_path, caplog):
    text = HEADER + polled([*BACKBONE, "A,cust1,40,100", "A,mirror0,500,0", "C,cust1,100,40"])
    counters, _ = read_counters(LINE, tmp_path, text, skip=["a:Mirror*", "typo"])
    # Nothing shows that B has no edge port.
    np.testing.assert_array_equal(counters.received, [[40, np.nan, 100]])
    assert caplog.messages == ["--skip-ports: no port is like 'typo'"]
