"""Policies on FRR, as far as they need no kernel with MPLS."""

from dataclasses import replace

import pytest

from igptune.configs import Renderer
from igptune.errors import CheckFailedError, InputError
from igptune.lab.launch import launch
from igptune.model import Igp, Lan, Plan, Policy, Router
from igptune.platforms.policies import Policies
from igptune.push import steps
from igptune.push.pull import pull
from tests.lab.support import eventually, needs_lab, triangle
from tests.networks import build
from tests.platforms.test_frr import configure, soon
from tests.push.bench import Bench
from tests.push.real_frr import LabRouter

PLAN = Plan(policies=(Policy("p", "A", "C", ("B",), 1),))


def with_srgbs(network, **blocks):
    routers = tuple(
        Router(name, "frr", f"10.255.0.{n}", sid=n, srgb_base=base, srgb_size=size)
        for n, name in enumerate(network.router_index, 1)
        for base, size in [blocks.get(name, (16000, 8000))]
    )
    return replace(network, routers=routers)


@pytest.mark.parametrize(("other", "refused"), [("D", True), ("E", True), ("B", False)])
def test_a_head_end_must_share_the_srgb_base_of_its_neighbours(other, refused):
    links = [(a, b, 100, 10) for a, b in ("AD", "DB", "BC")] + [(x, "l", 100, 10, 0) for x in "AE"]
    network = with_srgbs(build(links, {("A", "C"): 1}, lans=(Lan("l"),)), **{other: (30000, 99)})
    if refused:
        with pytest.raises(InputError, match=f"16000, but next to it .{other}. has 30000"):
            Renderer(network).edits(PLAN)
    else:
        labels = " index 10 mpls label 16002\n   index 20 mpls label 30003\n"
        assert labels in Renderer(network).edits(PLAN)[0].do.config


def test_a_split_is_refused():
    plan = Plan(policies=(replace(PLAN.policies[0], share=0.5),))
    with pytest.raises(InputError, match="FRR cannot weigh segment lists"):
        Renderer(with_srgbs(triangle())).edits(plan)


def test_a_policy_gets_another_waypoint_without_being_removed():
    links = [(a, b, 100, 10) for a, b in ("AB", "BC", "AD", "DC")]
    later = Plan(policies=(replace(PLAN.policies[0], via=("D",)),))
    edits = Renderer(with_srgbs(build(links, {("A", "C"): 1}))).edits(later, PLAN)
    assert [edit.stage for edit in edits] == ["build", "shift", "clean"]
    assert "no " not in edits[1].do.config + edits[1].undo.config


def turn_on(lab, network):
    renderer = Renderer(network)
    for name, host in renderer.addressing.hosts.items():
        lines = renderer.policy_lines.of(host, "enable", Policies())
        configure(lab.nodes[name], lines.rstrip())


def blocks(network):
    return [(router.sid, router.srgb_base, router.srgb_size) for router in network.routers]


@needs_lab
@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_frr_announces_the_sids_and_srgbs_of_a_whole_config(tmp_path, protocol):
    """B's block covers FRR's default local one, and C's is larger than FRR takes."""
    plain = replace(triangle(), igp=Igp(protocol))
    network = with_srgbs(plain, B=(15500, 1000), C=(100_000, 900_000))
    with launch(plain, Plan(), "netns", None) as (lab, _):
        turn_on(lab, network)
        with Bench(tmp_path, network, {n: LabRouter(x) for n, x in lab.nodes.items()}) as bench:
            wanted = [(1, 16000, 8000), (2, 15500, 1000), (3, 100_000, 65535)]
            eventually(lambda: blocks(soon(lambda: pull(plain, bench.hosts))) == wanted)


@needs_lab
def test_a_policy_whose_label_is_not_in_the_kernel_is_undone(tmp_path, monkeypatch):
    """Through a login whose shell is vtysh. --trust-needs does not make up for pathd."""
    monkeypatch.setattr(steps, "_PATIENCE", 0.02)
    network = with_srgbs(replace(triangle(), igp=Igp("isis")))
    with launch(network, Plan(), "netns", None) as (lab, _):
        turn_on(lab, network)
        routers = {name: LabRouter(node, "vtysh") for name, node in lab.nodes.items()}
        with Bench(tmp_path, network, routers) as bench:
            with pytest.raises(CheckFailedError, match="A: pathd does not run"):
                bench.push(PLAN, trust_needs=True)
            lab.nodes["A"].run(["sh", "-c", "pathd -d -P 0 >/dev/null 2>&1"])
            soon(lambda: bench.job(PLAN).propose(trust_needs=True))
            old = bench.configs()
            with pytest.raises(CheckFailedError, match=r"(?s)first label, 16002.*back as it was"):
                bench.push(PLAN, trust_needs=True, accept_peak=9)
            assert bench.configs() == old
