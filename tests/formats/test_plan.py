import json

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import read_network
from igptune.formats.plan import plan_to_json, read_plan, write_plan
from igptune.model import Lsp, MetricChange, Plan, Policy, TeLink
from tests.formats.network.test_folder import FROZEN


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "plan.json").write_text(text if isinstance(text, str) else json.dumps(text))
        return read_plan(tmp_path / "plan.json", read_network(FROZEN))

    return read_text


def test_format_1_keeps_its_meaning_and_reads_back_equal(tmp_path):
    network = read_network(FROZEN)
    plan = read_plan(FROZEN / "plan.json", network)
    assert plan == Plan(
        (MetricChange("L2", "C", "B", 14, 10),),
        (TeLink("te1", "A", "C", ("L1", "L2"), 20),),
        (Lsp("lsp1", "A", "B", ("L4", "L5"), 0.25),),
        {"worst_utilization": 0.61},
        {"seed": 1},
    )
    assert plan_to_json(plan) == json.loads((FROZEN / "plan.json").read_text())
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json", network) == plan


def change(**fields):
    return {"link": "L1", "from": "A", "to": "B", "metric": 3} | fields


def lsp(**fields):
    return {"name": "x", "from": "A", "to": "C", "links": ["L1", "L2"], "share": 0.6} | fields


def policy(**fields):
    return {"name": "p", "from": "A", "to": "C", "via": ["B"], "share": 0.6} | fields


def test_policies_need_a_format_that_the_first_release_refuses(read, tmp_path):
    plan = read({"policies": [policy()]})
    assert plan == Plan(policies=(Policy("p", "A", "C", ("B",), 0.6),))
    write_plan(plan, tmp_path / "again.json")
    written = json.loads((tmp_path / "again.json").read_text())
    assert (written["format"], written["policies"]) == (3, [policy()])


def test_everything_may_be_missing(read):
    assert read({}) == Plan()
    assert read({"metrics": [change()]}).metrics == (MetricChange("L1", "A", "B", 3),)


def test_drift_is_a_warning(read, caplog):
    assert read({"metrics": [change(was=4)]}).metrics[0].was == 4
    assert "is 5, not 4" in caplog.text


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("[]", "not a plan"),
        ('{\n"metrics": [}', "plan.json:2: this is not valid JSON"),
        ('{"lsps": [], "lsps": []}', "'lsps' is given twice"),
        ("[" * 5000, "nested deeper"),
        ('{"metrics": [\n{"link": "{"},\n\n{"link": 1}]}', 'plan.json:4: "link" is 1'),
        ({"format": 4}, "Upgrade igptune"),
        ({"metric": []}, "Did you mean 'metrics'"),
        ({"metrics": {}}, "not a list"),
        ({"metrics": [change(link="L11")]}, "no link 'L11'. Did you mean 'L1'"),
        ({"metrics": [change(to="C")]}, "joins 'A' and 'B'"),
        ({"metrics": [change(metric=64)]}, "1 to 63"),
        ({"metrics": [change(metric=True)]}, "whole number"),
        ({"metrics": [change(metric=float("nan"))]}, "whole number"),
        ({"metrics": [change(), change()]}, "listed twice"),
        ({"metrics": [change(link="L3", to="C")]}, "drained"),
        ({"metrics": [change(link="L4", to="A", **{"from": "core"})]}, "a LAN sets no metric"),
        ({"lsps": [lsp(links=["L2"])]}, "broken"),
        ({"lsps": [lsp(links=["L1"])]}, "ends at 'B'"),
        ({"lsps": [lsp(links=["L1", "L1", "L3"])]}, "loops through 'A'"),
        ({"lsps": [lsp(links=[])]}, "empty"),
        ({"lsps": [lsp(links=["L1", "M"])]}, "no link 'M'"),
        ({"lsps": [lsp(to="Z")]}, "unknown router 'Z'"),
        ({"lsps": [lsp(share=25)]}, "share is 25"),
        ({"lsps": [lsp(), lsp(name="y")]}, "add up to 1.2"),
        ({"lsps": [lsp(share=0.1), lsp()]}, "'x' is used twice"),
        ({"policies": [policy(via=[])]}, "has no waypoint"),
        ({"policies": [policy(via="B")]}, "a list of routers"),
        ({"policies": [policy(via=["core"])]}, "unknown router 'core'"),
        ({"policies": [policy(via=["C"])]}, "names 'C' twice"),
        ({"policies": [policy(share=0)]}, "share is 0"),
        ({"policies": [policy()], "lsps": [lsp()]}, "add up to 1.2"),
        ({"policies": [policy(name="x", share=0.1)], "lsps": [lsp()]}, "'x' is used twice"),
        ({"lsps": [lsp(name="L1")]}, "'L1' is used twice"),
        (
            {"te_links": [{"name": "t", "from": "A", "to": "B", "links": ["L1"], "metric": 0}]},
            "TE link 't': metric 0",
        ),
    ],
)
def test_mistake(read, plan, message):
    with pytest.raises(InputError, match=message):
        read(plan)
