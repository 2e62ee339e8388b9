from dataclasses import replace

import numpy as np
import pytest

from igptune.errors import InputError
from igptune.model import Traffic
from igptune.traffic import resolve
from tests.networks import build

NAN, INF = np.nan, np.inf
LINE = build([("A", "T", 100, 1), ("B", "T", 100, 1), ("C", "T", 100, 1)], {"AB": 10, "AC": 20})


def with_bounds(low=None, high=None, **hose):
    """The star with {pair: rate} sides of a box, and {router: rate} sides of a hose."""

    def array(given, shape):
        if given is None:
            return None
        values = np.full(shape, NAN)
        for key, rate in given.items():
            values[tuple(LINE.router_index[name] for name in key)] = rate
        return values

    hose = {key: array(given, 4) for key, given in hose.items()}
    box = {"low": array(low, (4, 4)), "high": array(high, (4, 4))}
    return replace(LINE, traffic=replace(LINE.traffic, **box, **hose))


def test_plain_traffic_is_left_alone_and_none_drops_bounds():
    assert resolve(LINE) is LINE
    assert resolve(with_bounds(high={"AB": 30}), "none").traffic == LINE.traffic


@pytest.mark.parametrize("spread", ["50%", " 50 % ", "0.5", 0.5])
def test_spread_gives_a_box_and_the_nominal_totals(spread):
    traffic = resolve(LINE, spread=spread).traffic
    assert traffic.low[0].tolist() == [0, 5, 10, 0]
    assert traffic.high[0].tolist() == [0, 15, 30, 0]
    assert traffic.max_sent.tolist() == [30, 0, 0, 0]
    assert traffic.max_received.tolist() == [0, 10, 20, 0]


def test_spread_beyond_100_percent_stops_at_zero_and_box_drops_the_hose():
    traffic = resolve(LINE, "box", spread="200%").traffic
    assert not traffic.low.any() and traffic.high[0, 1] == 30
    assert np.isinf(traffic.max_sent).all()


def test_history_gives_ranges_and_peak_totals_and_spread_widens_them():
    rates = np.concatenate([LINE.traffic.rates] * 2)
    rates[1, 0, 1:3] = 30, 4
    network = replace(LINE, traffic=Traffic(rates, ("day", "night")))
    traffic = resolve(network, from_history=True).traffic
    assert (traffic.low[0, 1:3].tolist(), traffic.high[0, 1:3].tolist()) == ([10, 4], [30, 20])
    assert traffic.max_sent[0] == 34
    assert resolve(network, spread="50%", from_history=True).traffic.high[0, 1] == 45


def test_partly_given_bounds():
    traffic = resolve(with_bounds(high={"AB": 30})).traffic
    assert (traffic.low[0, 1:3].tolist(), traffic.high[0, 1:3].tolist()) == ([0, 20], [30, 20])
    traffic = resolve(with_bounds(low={"AB": 5}, max_sent={"A": 50})).traffic
    assert (traffic.low[0, 1], traffic.high[0, 1]) == (5, INF)
    assert traffic.max_sent.tolist() == [50, INF, INF, INF]


def test_a_hose_opens_unlisted_pairs_but_not_those_of_transit_routers():
    traffic = resolve(with_bounds(max_sent={"A": 30, "B": 5})).traffic
    assert np.argwhere(traffic.high).tolist() == [[0, 1], [0, 2], [1, 0], [1, 2]]


@pytest.mark.parametrize("model", ["box", "hose", "box-hose"])
def test_resolving_twice_changes_nothing(model):
    network = resolve(LINE, model, spread=0.2)
    assert resolve(network).traffic == network.traffic


def test_rates_outside_the_bounds_draw_a_warning(caplog):
    resolve(with_bounds(max_sent={"A": 25}))
    assert "the max_sent of A" in caplog.text


def test_rounded_bounds_do_not_contradict():
    network = with_bounds(low={"AB": 10, "AC": 20}, max_sent={"A": 29.99999})
    assert resolve(network).traffic.max_sent[0] == 30


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (with_bounds({"AB": 9}, {"AB": 8}), {}, "from A to B has min 9, above its max 8"),
        (with_bounds({"AB": 9}, max_sent={"A": 25}), {}, "from A add up to at least 29"),
        (with_bounds({"AB": 9}, max_received={"B": 8}), {}, "to B .* its max_received 8"),
        (with_bounds({"AB": 9}), {}, "nothing limits the demand from A to B"),
        (with_bounds(max_received={"B": 10}), {}, "nothing limits the demand from A to C"),
        (LINE, {"uncertainty": "box"}, "needs min and max in demands.csv"),
        (with_bounds(high={"AB": 30}), {"uncertainty": "box-hose"}, "needs max_sent"),
        (LINE, {"uncertainty": "cube"}, "none, box, hose, box-hose"),
        (LINE, {"uncertainty": "none", "spread": 0.1}, "Drop one"),
        (LINE, {"from_history": True}, "two or more periods"),
        (LINE, {"spread": "50"}, "Write 50% or 5000%"),
        *((LINE, {"spread": bad}, "not a share") for bad in ("-5%", "nan", "inf", "", "much")),
    ],
)
def test_refusals(network, options, message):
    with pytest.raises(InputError, match=message):
        resolve(network, **options)
