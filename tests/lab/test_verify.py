import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from igptune.formats.network import write_network
from tests.lab.support import awkward, needs_lab, triangle


def measured(scenario):
    return {(row["link"], row["from"]): row["measured"] for row in scenario["links"]}


@needs_lab
def test_every_kind_of_link_and_failure_in_two_labs_at_once(igptune, tmp_path):
    write_network(awkward(), tmp_path)

    def verify(igp, failures):
        done = igptune("lab", "verify", tmp_path, "--igp", igp, "--failures", failures, "--json")
        result = json.loads(done.stdout)
        assert result["passed"]
        assert result["restored"]["passed"]
        assert all(scenario["routes_match"] for scenario in result["scenarios"])
        return {scenario["failure"]: scenario for scenario in result["scenarios"]}, done.stderr

    with ThreadPoolExecutor() as pool:
        runs = pool.map(verify, ["ospf", "isis"], ["links,members", "routers,srlgs"])
    (ospf, _), (isis, warnings) = runs
    assert (len(ospf), len(isis)) == (10, 7)
    assert "parallel links (slow, fast)" in warnings
    for normal in measured(ospf[None]), measured(isis[None]):
        assert normal["fast", "A"] == pytest.approx(80 / 400, abs=0.02)
        assert normal["slow", "A"] == normal["drained", "A"] == normal["unlit", "B"] == 0
        assert normal["slow", "B"] == pytest.approx(32 / 100, abs=0.02)
        assert normal["c-lan", "lan"] == pytest.approx(80 / 400, abs=0.02)
        assert normal["short cut", "A"] == pytest.approx(30 / 100, abs=0.02)
    assert measured(ospf["fast member"])["fast", "A"] == pytest.approx(80 / 200, abs=0.02)
    assert measured(isis["duct"])["drained", "A"] == pytest.approx(80 / 400, abs=0.02)
    assert ospf["tail"]["lost"] == pytest.approx({"predicted": 4, "measured": 4}, abs=0.2)
    assert isis["C"]["lost"] == pytest.approx({"predicted": 84, "measured": 84}, abs=1)


@pytest.fixture
def own(igptune, tmp_path):
    """Renders whole configs, and gives functions that edit them and verify them."""
    write_network(triangle(), tmp_path / "net")

    def prepare(igp):
        igptune("render", "net", "--full", "--igp", igp, "-o", "own", cwd=tmp_path)

        def edit(router, old, new):
            path = tmp_path / "own" / f"{router}.conf"
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new, 1))

        def verify(*more, expect):
            options = "--configs", "own", "--igp", igp, "--failures", "none"
            return igptune("lab", "verify", "net", *options, *more, expect=expect, cwd=tmp_path)

        return edit, verify

    return prepare


@needs_lab
def test_a_wrong_metric_shows_in_routes_and_packets(own):
    edit, verify = own("ospf")
    edit("A", "cost 20", "cost 19")
    edit("C", "ip address 10.255.0.3/32", "ip address 192.0.2.3/32")
    text = verify(expect=1).stdout
    assert "Link L3: A runs metric 19, not 20" in text
    assert "A reaches C by L3 to C, not L1 to B and L3 to C" in text
    assert "L3 A > C carries 60.0%, not 30.0%" in text


@needs_lab
def test_a_wrong_metric_that_moves_no_route_fails_too(own):
    edit, verify = own("isis")
    edit("B", "isis metric 10", "isis metric 11")
    edit("C", "isis metric 20", "isis metric 21")
    result = json.loads(verify("--json", expect=1).stdout)
    assert not result["passed"]
    assert result["scenarios"][0]["passed"]
    assert result["wrong_metrics"] == [
        {"link": "L1", "from": "B", "planned": 10, "running": 11},
        {"link": "L3", "from": "C", "planned": 20, "running": 21},
    ]


@needs_lab
def test_configs_that_cannot_run_are_refused_together(own, tmp_path):
    edit, verify = own("ospf")
    edit("A", "ip ospf cost 20", "ip ospf kost 20")
    edit("B", "router ospf", "router isis 1")
    (tmp_path / "own" / "C.conf").unlink()
    lines = (tmp_path / "own" / "A.conf").read_text().splitlines()
    said = verify(expect=2).stderr
    assert f"A.conf:{lines.index(' ip ospf kost 20') + 1}: FRR does not take" in said
    assert "B.conf: this is not a whole FRR config" in said
    assert "C.conf: there is no config for C" in said
