"""Rows for parallel links go to the link that their values show."""

import pytest

from tests.imports.test_tables import DATABASE, A, B


def topology(*edges):
    """Parallel links from p to q, each with these attributes."""
    nodes = 'node [ id "p" ]\nnode [ id "q" ]\n'
    links = "".join(f'edge [ source "p" target "q" {edge} ]\n' for edge in edges)
    return f"graph [\nmultigraph 1\n{nodes}{links}]\n"


def between(network):
    return [(x.metric, x.capacity, x.srlgs) for x in network.links if {x.a, x.b} == {A, B}]


@pytest.mark.parametrize("names", [("", ""), (f"{A}--{B}", f"{A}--{B}--2")])
def test_metrics_go_before_order_and_made_up_names(imported, caplog, names):
    table = f"name,a,b,capacity,metric,srlgs\n{names[0]},{A},{B},6,3,y\n{names[1]},{B},{A},5,2,x\n"
    assert between(imported(DATABASE, table)) == [(2, 5, ("x",)), (3, 6, ("y",))]
    assert "disagree" not in caplog.text


@pytest.mark.parametrize(
    ("edges", "column", "cells"),
    [
        (("metric 2 metric_ba 7", "metric 3 metric_ba 8"), "metric", (3, 2)),
        (('capacity "10G"', 'capacity "40G"'), "capacity", ("40G", "10G")),
        (("delay 1", "delay 2"), "delay", (2, 1)),
    ],
)
def test_any_value_tells(imported, edges, column, cells):
    table = f"a,b,{column},srlgs\np,q,{cells[0]},y\np,q,{cells[1]},x\n"
    assert [link.srlgs for link in imported(topology(*edges), table).links] == [("x",), ("y",)]


@pytest.mark.parametrize(
    ("edge", "column", "dead", "alive"),
    [
        ("metric 12", "metric", 10, 12),
        ('a_address "10.0.1.1/30"', "a_address", "10.0.9.1/30", "10.0.1.1/30"),
        ('a_address "10.0.1.1/30"', "b_address", "10.0.9.2/30", "10.0.1.2/30"),
    ],
)
def test_the_row_of_a_dead_link_is_left_out(imported, caplog, edge, column, dead, alive):
    table = f"name,a,b,capacity,srlgs,{column}\np--q,p,q,5,x,{dead}\np--q--2,p,q,6,y,{alive}\n"
    (link,) = imported(topology(edge), table, prefer_topology=True).links
    assert (link.name, link.capacity, link.srlgs) == ("p--q--2", 6, ("y",))
    assert "match no link: line 2" in caplog.text


def test_a_survivor_that_nothing_shows_gets_what_the_rows_share(imported, caplog):
    table = "name,a,b,capacity,metric,srlgs\np--q,p,q,5,10,x\np--q--2,p,q,5,10,y\n"
    (link,) = imported(topology("metric 10"), table).links
    assert (link.capacity, link.srlgs) == (5, ())
    assert "cannot tell which is which" in caplog.text


def test_a_new_link_does_not_take_the_row_or_the_name_of_an_old_one(imported):
    network = imported(DATABASE, f"name,a,b,capacity,metric\n{A}--{B},{A},{B},6,3\n", capacity=9)
    assert between(network) == [(2, 9, ()), (3, 6, ())]
    assert network.links[1].name == f"{A}--{B}"


def test_one_link_from_both_ends_is_not_spread_over_two(imported, caplog):
    table = f"a,b,a_interface,srlgs,metric\n{A},{B},e1,x,{{0}}\n{B},{A},e9,x,{{0}}\n"
    first, second, _ = imported(DATABASE, table.format(3)).links
    assert (first.srlgs, second.srlgs) == ((), ("x",))
    assert (second.a_interface, second.b_interface) == ("e1", "e9")
    assert "cannot tell" not in caplog.text
    links = imported(DATABASE, table.format("")).links
    assert not any(link.a_interface or link.b_interface for link in links)
    assert "cannot tell which is which" in caplog.text
