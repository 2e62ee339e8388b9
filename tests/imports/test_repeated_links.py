"""Links that are listed from both ends count once, and parallel links stay apart."""

import pytest

from igptune import evaluate
from tests.files import wiring
from tests.imports.test_tables import DATABASE, A, B, C, capacities

RING = [("lis", "mad"), ("mad", "bcn"), ("bcn", "por"), ("por", "lis")]
ARCS = [arc for a, b in RING for arc in ((a, b), (b, a))]


def sndlib(arcs):
    links = "".join(f"E{n} ( {a} {b} ) 10000 0 0 0 ( )\n" for n, (a, b) in enumerate(arcs))
    return f"NODES (\nlis\nmad\nbcn\npor\n)\nLINKS (\n{links})\n"


def gml(arcs):
    nodes = "".join(f'node [ id "{a}" ]\n' for a, _ in RING)
    edges = "".join(f'edge [ source "{a}" target "{b}" capacity 10000 ]\n' for a, b in arcs)
    return f"graph [\n{nodes}{edges}]\n"


def table(arcs):
    return "a,b,capacity\n" + "".join(f"{a},{b},10G\n" for a, b in arcs)


@pytest.mark.parametrize("write", [sndlib, gml, table])
@pytest.mark.parametrize(
    ("arcs", "links", "peak", "warning"),
    [
        (ARCS, 4, 0.8, "its 8 directions were taken as 4 links"),
        (ARCS * 2, 8, 0.4, "its 16 directions were taken as 8 links"),
        (ARCS[:-1], 7, 0.4, "for 3 of 4 pairs of routers"),
        (RING * 2, 8, 0.4, ""),
    ],
    ids=["directed", "directed and parallel", "some", "parallel"],
)
def test_arcs(imported, caplog, write, arcs, links, peak, warning):
    network = imported(write(arcs), "source,target,rate\nlis,mad,8G\n", capacity=None)
    assert len(network.links) == links
    assert evaluate(network, failures="none").max_utilization == pytest.approx(peak)
    assert warning in caplog.text
    assert ("once each way" in caplog.text) == bool(warning)


def test_each_direction_keeps_its_values_and_a_clash_is_said(imported, caplog):
    rows = "p,q,1G,5,1,x\nq,p,1G,6,2,y\nq,r,1G,7,,\nr,q,2G,8,,\n"
    rows += "r,s,1G,1,,\ns,r,1G,1,,\ns,p,1G,1,,\np,s,1G,1,,\n"
    first, second, _, _ = imported("from,to,capacity,cost,delay,srlgs\n" + rows).links
    assert (first.metric, first.metric_ba, first.delay_ms, first.srlgs) == (5, 6, 1, ("x", "y"))
    assert (second.capacity, second.capacity_ba) == (1000, 2000)
    assert "delay_ms; took the first: 'p' to 'q' 1.0, not 2.0 (lines 2 and 3)" in caplog.text


def test_a_table_of_neighbours(imported):
    network = imported(
        "Local Device,Local Interface,Neighbor,Neighbor Port\n"
        "lis,Hu0/0/0/1,mad.net.example,et-0/0/1\n"
        "lis,Hu0/0/0/2,mad.net.example,et-0/0/2\n"
        "mad,et-0/0/2.0,lis.net.example,HundredGigE0/0/0/2\n"
        "mad,et-0/0/3,lis.net.example,HundredGigE0/0/0/3\n"
        "mad,et-0/0/1,lis.net.example,HundredGigE0/0/0/1\n"
    )
    assert wiring(network, ("interface",)) == [
        [("lis", "Hu0/0/0/1"), ("mad", "et-0/0/1")],
        [("lis", "Hu0/0/0/2"), ("mad", "et-0/0/2")],
        [("lis", "HundredGigE0/0/0/3"), ("mad", "et-0/0/3")],
    ]


def test_subnets_tell_which_rows_are_one_link(imported):
    rows = "p,q,192.0.2.0/31,1\np,q,192.0.2.2/31,2\nq,p,192.0.2.3/31,3\nq,p,192.0.2.5/31,4\n"
    links = imported("a,b,a_address,metric\n" + rows).links
    assert [(link.metric, link.metric_ba) for link in links] == [(1, 1), (2, 3), (4, 4)]


def test_beside_a_topology_its_links_tell(imported):
    rows = f"{B},{C},5\n{C},{B},6\n{A},{B},7\n{B},{A},8\n"
    assert capacities(imported(DATABASE, "a,b,capacity\n" + rows)) == [(7, 7), (8, 8), (5, 6)]
