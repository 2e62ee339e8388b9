import json
from itertools import combinations_with_replacement

import pytest

from igptune.errors import InputError
from igptune.model import scenarios_for
from igptune.planner import evaluate
from igptune.studies import WhatIf
from igptune.studies.headroom import headroom
from tests import reference
from tests.networks import build, random_network


@pytest.mark.parametrize("seed", range(3))
def test_that_much_growth_brings_the_peak_to_the_limit(seed):
    network = random_network(seed)
    room = headroom(evaluate(network), limit=3.0)
    for growth, failures in ((room.worst.growth, "links"), (room.normal.growth, "none")):
        grown = WhatIf.of(network, [f"--grow {100 * growth}%"]).network
        assert reference.peaks(grown, None, scenarios_for(grown, failures)).max() == pytest.approx(
            3
        )
    assert room.best_growth >= room.worst.growth - 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_no_other_choice_of_upgrades_is_better(seed):
    network = random_network(seed, size=5, extra=3)

    def peak(links):
        upgraded = WhatIf.of(network, [f"--upgrade {link}=1.5x" for link in links]).network
        return evaluate(upgraded).worst_utilization

    upgrades = headroom(evaluate(network), upgrades=3, factor=1.5).to_json()["upgrades"]
    for count, upgrade in enumerate(upgrades, 1):
        best = min(map(peak, combinations_with_replacement(network.link_index, count)))
        assert upgrade["then"]["utilization"] == pytest.approx(best)
        assert peak(each["link"] for each in upgrades[:count]) == pytest.approx(best)


def test_the_cut_names_links_that_no_metric_can_spare():
    links = [("a", "b", 100, 1), ("a", "b", 100, 2), ("b", "c", 1000, 1)]
    room = headroom(evaluate(build(links, {("a", "c"): 80}), failures="none"))
    assert room.worst.growth == pytest.approx(0.25)
    assert room.best_growth == pytest.approx(1.5)
    assert room.cut == ["L1", "L2"]


def test_questions_without_an_answer_are_refused():
    busy, idle = (evaluate(build([("a", "b", 10, 1)], {("a", "b"): rate})) for rate in (1, 0))
    for evaluation, options in ((idle, {}), (busy, {"limit": 0}), (busy, {"factor": 1})):
        with pytest.raises(InputError):
            headroom(evaluation, **options)


def test_the_command(igptune):
    arguments = "headroom", "inventory/small", "--limit", "80%", "--grow", "100%"
    found = json.loads(igptune(*arguments, "--json").stdout)
    now, was = found["worst_case"], found["baseline"]["worst_case"]
    assert 2 * (1 + now["growth"]) == pytest.approx(1 + was["growth"])
    assert f"would have to fall by {-now['growth']:.1%}" in igptune(*arguments).stdout
