import json

import pytest

from igptune.formats.network.folder import read_network

LINKS = "a,b,capacity\nA,B,1G\nB,C,1G\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "net").mkdir()
    (tmp_path / "net/links.csv").write_text(LINKS)
    (tmp_path / "loads.csv").write_text("from,to,load\nA,B,400\nB,C,350\nC,B,240\n")
    (tmp_path / "totals.csv").write_text("router,sent,received\nA,400,280\nB,130,140\nC,240,350\n")
    return tmp_path


def test_generate_fills_a_network_but_replaces_demands_only_when_forced(igptune, folder):
    command = "traffic", "generate", "net", "--utilization", "45%"
    assert json.loads(igptune(*command, "--json", cwd=folder).stdout)["demands"] == 6
    evaluated = json.loads(igptune("evaluate", "net", "--json", cwd=folder).stdout)
    assert evaluated["max_utilization"] == pytest.approx(0.45)
    first = (folder / "net/demands.csv").read_text()
    for output in ([], ["-o", "net"], ["-o", "loads.csv"], ["-o", "."]):
        assert "--force" in igptune(*command, *output, cwd=folder, expect=2).stderr
    assert (folder / "net/demands.csv").read_text() == first
    igptune(*command, "--seed", 1, "-o", "net", "--force", cwd=folder)
    assert (folder / "net/demands.csv").read_text() != first
    assert (folder / "net/links.csv").read_text() == LINKS


def test_demands_in_another_format_are_never_shadowed(igptune, folder):
    (folder / "net/demands.tsv").write_text("source\ttarget\trate\nA\tB\t1\n")
    done = igptune("traffic", "generate", "net", "--force", cwd=folder, expect=2)
    assert "demands.tsv" in done.stderr
    assert not (folder / "net/demands.csv").exists()


def test_estimate_writes_a_network_with_bounds_and_reports_residuals(igptune, folder):
    command = "traffic", "estimate", "net", "--loads", "loads.csv", "--totals", "totals.csv"
    done = igptune(*command, "-o", "out", "--json", cwd=folder)
    assert "no load is given for 1 of 4" in done.stderr
    there, back, *_ = json.loads(done.stdout)["links"]
    assert (there["from"], there["to"], there["measured"]) == ("A", "B", 400)
    assert abs(there["residual"]) < 1
    assert back["measured"] is back["residual"] is None
    assert back["modelled"] == pytest.approx(280, rel=0.01)
    traffic = read_network(folder / "out").traffic
    assert traffic.high[0, 2] == pytest.approx(1.5 * traffic.nominal[0, 2])
    assert traffic.max_sent == pytest.approx([400, 130, 240], rel=0.01)
    assert not (folder / "net/demands.csv").exists()

    done = igptune(*command, cwd=folder)
    assert "Residual" in done.stdout and "box alone" in done.stderr
    assert (folder / "net/demands.csv").read_text() == (folder / "out/demands.csv").read_text()


def test_a_link_that_was_down_is_named_and_can_be_allowed_for(igptune, folder):
    (folder / "net/links.csv").write_text(LINKS + "A,C,1G\n")
    rows = "A,B,400\nB,A,280\nB,C,350\nC,B,240\nA,C,0\nC,A,0\n"
    (folder / "loads.csv").write_text("from,to,load\n" + rows)
    command = "traffic", "estimate", "net", "--loads", "loads.csv", "--totals", "totals.csv"
    done = igptune(*command, "-o", "wrong", cwd=folder)
    assert "nothing crosses these links either way, though routes do: L3." in done.stderr
    assert "warning" not in igptune(*command, "--fail", "L3", "-o", "out", cwd=folder).stderr
    found = read_network(folder / "out")
    assert found.links[2].status == "up"
    assert found.traffic.nominal[0, 2] == pytest.approx(310, abs=15)
