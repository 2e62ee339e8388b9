import json
import re

import pytest

from igptune.formats.network.folder import write_network
from tests.networks import random_network, two_planes


@pytest.fixture
def folder(tmp_path):
    network = tmp_path / "net"
    network.mkdir()
    (network / "links.csv").write_text(
        "name,a,b,capacity,metric,delay_ms\n"
        "ab,A,B,100,10,1\nac,A,C,100,10,1\ncb,C,B,100,10,2\nstub,B,[red]D,1G,10,1\n"
    )
    (network / "demands.csv").write_text("source,target,rate\nA,B,60\nA,[red]D,20\n")
    return network


def test_evaluate_json(igptune, folder):
    found = json.loads(igptune("evaluate", folder, "--json").stdout)
    assert (found["max_utilization"], found["worst_failure"]) == (0.8, None)
    assert found["links"][2] == {
        "link": "ac",
        "from": "A",
        "to": "C",
        "load": 0,
        "utilization": 0,
        "worst_utilization": 0.8,
    }
    assert found["lost"] == [{"failure": "stub", "rate": 20}]
    assert found["delay_ms"] == {"mean": 1.5, "max": 2, "longest_path": 2}


def test_evaluate_text_reports_lost_traffic_and_leaves_names_alone(igptune, folder):
    text = igptune("evaluate", folder, "--failures", "routers").stdout
    assert "router [red]D  20 Mbit/s" in text


def test_the_saved_worst_matrix_causes_the_worst_case(igptune, tmp_path):
    write_network(random_network(1), network := tmp_path / "net")
    saved = tmp_path / "worst.csv"
    worst = igptune("evaluate", network, "--spread", "50%", "--save-worst", saved, "--json")
    saved.replace(network / "demands.csv")
    replay = igptune("evaluate", network, "--json")
    assert json.loads(replay.stdout)["worst_utilization"] == pytest.approx(
        json.loads(worst.stdout)["worst_utilization"], rel=1e-5
    )


def test_optimize_writes_a_plan_that_evaluates_to_its_result(igptune, folder, tmp_path):
    plan = tmp_path / "plan.json"
    done = igptune("optimize", folder, "-o", plan, "--failures", "none", "--max-changes", 1)
    assert "No routing can bring the peak below 40.0%. This plan meets that." in done.stdout
    assert "No metric can help" in done.stdout
    saved = json.loads(plan.read_text())
    assert saved["metrics"] == [{"link": "ab", "from": "A", "to": "B", "metric": 20, "was": 10}]
    assert saved["options"]["max_changes"] == 1
    found = json.loads(igptune("evaluate", folder, "--plan", plan, "--json").stdout)
    assert found["max_utilization"] == saved["result"]["max_utilization"] == 0.4


def test_exit_codes_and_no_plan_after_a_failure(igptune, folder, tmp_path):
    plan = tmp_path / "plan.json"
    assert (
        "A > [red]D" in igptune("optimize", folder, "-o", plan, "--max-delay", 1.5, expect=1).stderr
    )
    assert (
        "NAME=NUMBER"
        in igptune("optimize", folder, "-o", plan, "--parameter", "x", expect=2).stderr
    )
    assert "cannot write" in igptune("optimize", folder, "-o", tmp_path, expect=2).stderr
    assert not plan.exists()


@pytest.mark.parametrize(
    "command",
    [
        "optimize --iterations 1 -o",
        "evaluate --save-worst",
        "sweep --over max-changes --iterations 1 -o",
    ],
)
def test_no_result_is_written_over_the_network(igptune, folder, command):
    verb, *options = command.split()
    before = (folder / "demands.csv").read_text()
    done = igptune(verb, folder, *options, folder / "demands.csv", expect=2)
    assert "network's own files" in done.stderr
    assert (folder / "demands.csv").read_text() == before


@pytest.mark.parametrize(
    "options", ["--max-changes N --te-links N --te-paths N", "--method metl --parameter tabu=N"]
)
def test_a_huge_limit_is_no_limit(igptune, folder, tmp_path, options):
    words = f"{options} --failures none --iterations 200 --json".replace("N", "9" * 25).split()
    done = igptune("optimize", folder, "-o", tmp_path / "plan.json", *words)
    assert json.loads(done.stdout)["result"]["worst_utilization"] <= 0.8


@pytest.fixture
def drained(folder):
    """Three hops of 20 beside a link drained at 63: a slightly higher metric would fill it."""
    (folder / "network.yaml").write_text("igp: isis\nmetric_style: narrow\n")
    (folder / "links.csv").write_text(
        "a,b,capacity,metric,status\nA,B,1G,10,drained\nA,C,1G,20,\nC,D,1G,20,\nD,B,1G,20,\n"
    )
    (folder / "demands.csv").write_text("source,target,rate\nA,B,500\nC,D,400\n")
    return folder


@pytest.mark.parametrize("method", ["auto", "metl", "threshold"])
def test_no_traffic_is_drawn_onto_a_drained_link(igptune, drained, tmp_path, method):
    plan, options = tmp_path / "plan.json", ("--failures", "none", "--json")
    igptune("optimize", drained, "-o", plan, "--iterations", 1000, "--method", method, *options)
    links = json.loads(igptune("evaluate", drained, "--plan", plan, *options).stdout)["links"]
    assert [way["load"] for way in links if way["link"] == "L1"] == [0, 0]


def test_a_metric_range_that_would_undo_a_drain_fails(igptune, drained, tmp_path):
    options = "--iterations", 100, "--min-metric", 30
    done = igptune("optimize", drained, "-o", tmp_path / "plan.json", *options, expect=1)
    assert "keeps traffic off the drained links" in done.stderr


def test_a_drained_link_does_not_lure_the_search_from_a_lawful_gain(igptune, drained, tmp_path):
    with (drained / "links.csv").open("a") as links:
        links.write("C,E,1G,10,\nE,D,1G,20,\n")
    (drained / "demands.csv").write_text("source,target,rate\nA,B,300\nC,D,900\n")
    options = "--failures", "none", "--iterations", 5000, "--json"
    done = igptune("optimize", drained, "-o", tmp_path / "plan.json", *options)
    assert json.loads(done.stdout)["result"]["worst_utilization"] == pytest.approx(0.6)


def test_a_target_that_is_met_exits_0_and_writes_its_way_down(igptune, tmp_path):
    write_network(two_planes(), network := tmp_path / "net")
    words = "optimize", network, "-o", tmp_path / "plan.json", "--failures", "none", "--jobs", 1
    (tmp_path / "steps").mkdir()
    (tmp_path / "steps/changes-7.json").write_text("{}")
    done = igptune(*words, "--target", "60%", "--iterations", 900, "--way-down", tmp_path / "steps")
    assert "The target of 60.0% is met with 2 changes." in done.stdout
    assert "left from another run: changes-7.json" in done.stderr
    assert "No edge router carries more transit" in done.stdout
    plan, step = (
        json.loads((tmp_path / name).read_text()) for name in ("plan.json", "steps/changes-2.json")
    )
    assert (plan["result"]["target"], plan["result"]["target_met"]) == (0.6, True)
    assert (plan["format"], plan["options"]["max_factor"]) == (1, 3)
    assert step["metrics"] == plan["metrics"]
    assert "Write 80%" in igptune(*words, "--target", "80", expect=2).stderr
    assert "Add --target" in igptune(*words, "--way-down", tmp_path, expect=2).stderr


def test_a_missed_target_exits_1_and_still_writes_the_best_plan(igptune, folder):
    plan = folder / "plan.json"
    words = "--failures", "none", "--target", "30%", "--iterations", 500, "--jobs", 1
    done = igptune("optimize", folder, "-o", plan, *words, expect=1)
    assert "NOT met. With 1 change, the total excess over it is 30.0 points." in done.stdout
    assert re.search(r"A > B +40.0% +with no failure +no +200 Mbit/s", done.stdout)
    assert json.loads(plan.read_text())["result"]["target_met"] is False
