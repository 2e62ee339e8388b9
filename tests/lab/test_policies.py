"""Real packets follow segment routing policies. The loads here were worked out by hand."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from igptune.configs import Renderer
from igptune.errors import InputError
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.lab import verify
from igptune.model import Exit, Igp, Link, Lsp, MetricChange, Plan, Policy, Router, TeLink
from tests.lab.engine import IMAGE, needs_engine
from tests.lab.support import needs_lab
from tests.networks import build

SRLGS = {"AM": ("first",), "MW": ("site",), "NW": ("site",), "WT": ("site",), "AT": ("last",)}
# Without the new metric, a third of the way from A to W would pass T.
PLAN = Plan(
    (MetricChange("WT", "T", "W", 30),),
    policies=(Policy("split", "A", "T", ("W",), 0.7), Policy("whole", "M", "T", ("N",), 1)),
)
# 70 enter at A, and 10 at N. M's 20 pass A twice, and A's policy never takes them.
NORMAL = {"AT": 36, "AM": 24.5, "AN": 34.5, "MW": 34.5, "NW": 39.5, "WT": 64}
NORMAL |= {"WN": 10, "MA": 10, "NA": 15}
WITHOUT_W = {"AT": 100, "MA": 20, "AN": 20, "NA": 30}
WITHOUT_AM = {"AT": 36, "AN": 49, "NW": 64, "WT": 64, "MW": 20, "WN": 20, "NA": 15}


def detour(routers=(), **fields):
    """A is next to T. The way round is by W, which A reaches over M and over N."""
    ends = ["AT", "AM", "AN", "MW", "NW", "WT"]
    links = [Link(a + b, a, b, 100, 100, 10, 10, srlgs=SRLGS.get(a + b, ())) for a, b in ends]
    demands = {("A", "T"): 60, ("M", "T"): 20, ("up", "T"): 20}
    return build(links, demands, routers, exits=(Exit("up", "A"), Exit("up", "N")), **fields)


@pytest.fixture
def place(tmp_path):
    write_network(detour(), tmp_path / "net")
    write_plan(PLAN, tmp_path / "plan.json")
    return tmp_path


def loads(measured):
    return {r["from"] + r["to"]: 100 * r["measured"] for r in measured["links"] if r["measured"]}


def verified(output):
    """The loads by failure, with those at the end as `restored`."""
    result = json.loads(output)
    found = {each["failure"]: loads(each) for each in result["scenarios"]}
    return found | {"restored": loads(result["restored"])}


def near(expected):
    return pytest.approx(expected, abs=2)


VERIFY = "lab", "verify", "net", "--plan", "plan.json", "--json"


@needs_lab
def test_packets_follow_policies_through_failures(igptune, place):
    def run(igp, failures):
        return verified(igptune(*VERIFY, "--igp", igp, "--failures", failures, cwd=place).stdout)

    with ThreadPoolExecutor() as pool:
        ospf, isis = pool.map(run, ["ospf", "isis"], ["routers", "srlgs,exits"])
    for found in ospf, isis:
        assert found[None] == near(NORMAL)
        assert found["restored"] == near(NORMAL)
    assert ospf["W"] == near(WITHOUT_W)
    assert ospf["N"] == near({"AT": 34, "AM": 56, "MW": 66, "WT": 66, "MA": 10})
    assert ospf["T"] == {}
    assert isis["site"] == near(WITHOUT_W)
    assert isis["first"] == near(WITHOUT_AM)
    assert isis["up@N"]["AM"] == near(80 * 0.7 / 2)


@needs_engine
def test_packets_follow_policies_in_containers(engine, place):
    backend = "--backend", "containerlab", "--unprivileged", "--image", IMAGE
    found = verified(
        engine.run("igptune", *VERIFY, "--failures", "srlgs", *backend, cwd=place).stdout
    )
    assert found["first"] == near(WITHOUT_AM)
    assert found["site"] == near(WITHOUT_W)
    assert found["restored"] == near(NORMAL)


@needs_lab
@pytest.mark.one_frr
def test_two_waypoints_beside_an_lsp_and_over_a_te_link_with_own_configs(igptune, place):
    """The policy's second leg, from M to N, takes the TE link. The configs ask for labels."""
    tunnels = Plan(
        te_links=(TeLink("te", "M", "N", ("MW", "NW"), 5),),
        lsps=(Lsp("lsp", "A", "T", ("AN", "NW", "WT"), 0.2),),
    )
    policy = Policy("far", "A", "T", ("M", "N"), 0.4)
    write_plan(replace(tunnels, policies=(policy,)), place / "plan.json")
    configs = Renderer(detour(igp=Igp("isis"))).full(tunnels, segment_routing=True)
    for name, lines in configs.items():
        (place / f"{name}.conf").write_text(f"{lines.config}end\n")

    def lab(*words):
        return igptune("lab", *words, cwd=place)

    up = lab("up", "net", "--plan", "plan.json", "--igp", "isis", "--configs", ".")
    try:
        assert "1 segment routing policy runs as a tunnel. The lab forwards no labels." in up.stdout
        assert "leaves segment routing off on A, M, N, T, W" in up.stderr
        found = loads(json.loads(lab("measure", "--json").stdout))
        assert [found[way] for way in ("AM", "WN", "AN")] == near([28, 28, 14])
    finally:
        lab("down")


@pytest.mark.parametrize(
    ("overloaded", "plan", "who"),
    [
        ("W", PLAN, "policy 'split'"),
        ("A", PLAN, "policy 'split'"),
        ("W", Plan(lsps=(Lsp("round", "A", "T", ("AM", "MW", "WT"), 1),)), "LSP 'round'"),
    ],
)
def test_a_failure_that_a_head_end_cannot_judge_is_refused(overloaded, plan, who):
    """With AT down, the way by W works, but A has no route to T. With WT down, W has none."""
    network = detour([Router(overloaded, overload=True)], igp=Igp("isis"))
    link = "AT" if overloaded == "W" else "WT"
    with pytest.raises(InputError, match=f"{link}.* overloaded router joins two routers of {who}"):
        verify(network, plan)


@pytest.mark.parametrize("ssh", [False, True])
def test_an_export_emulates_policies_and_says_so(igptune, place, ssh):
    words = "lab", "export", "net", "--plan", "plan.json", "-o", "x", *["--ssh"] * ssh
    said, readme = igptune(*words, cwd=place).stdout, (place / "x" / "README.md").read_text()
    assert "2 segment routing policies run as tunnels. The lab forwards no labels" in said
    assert "forward no labels" in readme
    assert ("cannot be rehearsed" in said) == ("cannot be rehearsed" in readme) == ssh
    devices = {path.stem: path.read_text().count("link add sr") for path in place.glob("x/*.sh")}
    assert devices == {"A": 1, "M": 1, "N": 0, "W": 0, "T": 2}
    assert not any("segment-routing" in path.read_text() for path in place.glob("x/*.conf"))
