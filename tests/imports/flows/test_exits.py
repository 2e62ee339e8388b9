"""Records name the exit that was taken, and demands name all that could be."""

from dataclasses import replace

import numpy as np
import pytest

from igptune import Exit, InputError
from igptune.model import Traffic
from igptune.report.text.flows import flows_text
from tests.imports.flows.samples import at_the_edge, backbone, pmacct_rows, seen_by_routers

TRANSIT = Exit("transit", "ams"), Exit("transit", "mil")
# fra is nearer to ams, and par to mil.
TAKEN = {("fra", "ams"): 800, ("par", "mil"): 400, ("fra", "par"): 200}
TAKEN |= {("ams", "par"): 600, ("mil", "par"): 200}


@pytest.fixture
def demands(read):
    def run(taken, exits=TRANSIT, **options):
        plain = backbone(taken)
        size = len(plain.routers) + len({each.name for each in exits})
        network = replace(plain, exits=exits, traffic=Traffic(np.zeros((1, size, size))))
        rows = pmacct_rows(plain, at_the_edge(seen_by_routers(plain)))
        found = read(rows, network=network, edge_only=True, bin="5m", **options)
        assert "goes to the names in exits.csv" in flows_text(found)
        names, (rates,) = list(network.end_index), found.traffic.rates
        return {(names[s], names[t]): round(rates[s, t]) for s, t in np.argwhere(rates)}

    return run


def test_demands_to_an_exits_router_become_demands_for_its_name(demands):
    assert demands(TAKEN) == {
        ("fra", "transit"): 800,
        ("par", "transit"): 400,
        ("fra", "par"): 200,
        ("ams", "par"): 600,
        ("mil", "par"): 200,
    }


def test_traffic_that_passed_a_nearer_exit_is_told_and_can_stay(demands):
    taken = TAKEN | {("fra", "mil"): 300}
    assert demands(taken, warns="20.0% of the traffic for exits")["fra", "transit"] == 1100
    kept = demands(taken, nearest_only=True)
    assert (kept["fra", "transit"], kept["fra", "mil"]) == (800, 300)


def test_entries_are_grouped_on_request_and_their_shares_compared(demands):
    found = demands(TAKEN, entries=True, warns="Give it these: ams 75%, mil 25%")
    assert found["transit", "par"] == 800
    assert ("ams", "par") not in found
    assert demands(TAKEN, (replace(TRANSIT[0], share=3), TRANSIT[1]), entries=True) == found


def test_a_router_with_two_names_shares_out_what_is_nearest_for_both(demands):
    exits = (*TRANSIT, Exit("peers", "mil"), Exit("peers", "ams", 2))
    found = demands(TAKEN, exits, warns="which exit of mil was taken")
    assert (found["fra", "transit"], found["par", "transit"], found["par", "peers"]) == (
        800,
        200,
        200,
    )


def test_options_about_exits_need_some(read):
    with pytest.raises(InputError, match="--entries is about exits"):
        read([], entries=True)
