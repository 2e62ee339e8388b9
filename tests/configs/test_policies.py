"""Segment routing policies as Junos and IOS-XR text, and what no platform is given."""

import re
from dataclasses import replace

import pytest
from junoscfg import Format, convert_config

from igptune.configs import Renderer, render
from igptune.errors import InputError
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import Drain, Exit, Plan, Policy, Router, Traffic
from igptune.platforms.junos.containers import KINDS
from tests.configs.golden_files import assert_golden
from tests.configs.samples import (
    LATER_POLICIES,
    POLICIES,
    TUNNELS,
    link,
    square,
    ways_of,
    with_sids,
)
from tests.configs.syntax import ERRORS
from tests.networks import build
from tests.platforms.test_rsvp import meaning
from tests.push.served import SIMULATED, joined

each_protocol = pytest.mark.parametrize("protocol", ["ospf", "isis"])
each_vendor = pytest.mark.parametrize("platform", SIMULATED)
ONE = Plan(policies=(Policy("p", "a", "d", ("e",), 1),))


@each_protocol
def test_golden_files(protocol):
    network = with_sids(protocol)
    files = render(network, POLICIES)
    later = render(network, LATER_POLICIES, previous=POLICIES)
    full = render(network, POLICIES, full=True)
    files |= {f"later/{name}": later[name] for name in ("a.conf", "d.conf")}
    files |= {f"full/{name}": full[name] for name in ("b.conf", "c.conf")}
    assert_golden(f"{protocol}-policies", files)


@each_protocol
@each_vendor
def test_independent_checkers_accept_every_line(protocol, platform):
    for options in ({}, {"full": True}, {"previous": LATER_POLICIES}):
        for text in render(with_sids(protocol), POLICIES, platform=platform, **options).values():
            assert ERRORS[platform](text) == []


@each_protocol
@each_vendor
@pytest.mark.parametrize("network", [with_sids, square])
def test_routers_read_the_labels_of_whole_configs_as_the_plans_ways(protocol, platform, network):
    files = render(network(protocol), POLICIES, platform=platform, full=True)
    routers = joined({n: files[f"{n}.conf"] for n in "abcde"}, dict.fromkeys("abcde", platform))
    assert routers["a"].fabric.steering() == ways_of(POLICIES)
    assert all(("SIDs" in text.split("\n")[0]) == (network is square) for text in files.values())


@each_vendor
@pytest.mark.parametrize(
    ("old", "new"), [(Plan(), POLICIES), (POLICIES, LATER_POLICIES), (LATER_POLICIES, Plan())]
)
def test_changes_lead_to_the_whole_config_and_their_inverse_back(platform, old, new):
    network = with_sids("isis")
    renderer = Renderer(network, platform)
    files = render(network, new, previous=old, platform=platform)
    start, end = (renderer.full(plan, segment_routing=True) for plan in (old, new))
    for name in "abcde":
        given = "".join(renderer.needs(plan).get(name, "") for plan in (old, new))
        before, after = (side[name].config + given for side in (start, end))
        change, undo = (files.get(f"{name}.{suffix}", "") for suffix in ("conf", "undo"))
        assert meaning(platform, before, change) == meaning(platform, after)
        assert meaning(platform, before, change, undo) == meaning(platform, before)


def test_a_later_plan_leaves_what_stays_alone_and_never_removes_a_policy_that_it_alters():
    files = render(with_sids(), LATER_POLICIES, previous=POLICIES)
    assert "segment-routing" not in files["b.conf"]
    assert re.findall("Stage: (.*)", files["a.conf"]) == ["build", "shift", "clean"]
    assert re.findall(r"delete .* source-routing-path igptune-(\w)-\w+\n", files["a.conf"]) == ["b"]
    assert re.findall(r"no policy igptune-(\w)", files["d.conf"]) == ["c"]


def changed(network, name, **fields):
    routers = (replace(r, **fields) if r.name == name else r for r in network.routers)
    return replace(network, routers=tuple(routers))


def with_an_exit_at_d():
    network = with_sids()
    exits = Exit("out", "c"), Exit("out", "d")
    rates = network.traffic.with_ends(5, 1, 0).rates.copy()
    rates[0, 0, 5] = 10
    return replace(network, exits=exits, traffic=Traffic(rates))


def star(count):
    """Router a reaches d over each of the others."""
    names = [f"w{number}" for number in range(count)]
    links = [link(f"{end}{name}", end, name) for name in names for end in "ad"]
    routers = [Router(name, "junos", sid=n) for n, name in enumerate(["a", "d", *names])]
    policies = tuple(Policy(f"p{name}", "a", "d", (name,), 0.01) for name in names)
    return build(links, {}, routers), Plan(policies=policies)


def both(*drains, **fields):
    return with_sids(), replace(ONE, drains=drains, **fields)


REFUSED = [
    (changed(with_sids(), "e", sid=None), ONE, "node SID of e, and none is ever invented"),
    (changed(with_sids(), "d", sid=None), ONE, "node SID of d"),
    (changed(with_sids(), "e", srgb_size=14, sid=1), ONE, "SID 14 of 'd' is beyond the 14 labels"),
    (changed(with_sids(), "e", overload=True), ONE, "through 'e', which is drained or overloaded"),
    (*both(Drain("router", "e")), "through 'e', which is drained"),
    (*both(Drain("link", "ae"), Drain("link", "ed")), "no way leads that is in service"),
    (*both(te_links=TUNNELS.te_links[:1]), "policies and TE links"),
    (*both(policies=POLICIES.policies, lsps=TUNNELS.lsps), "'a' to 'd' has an LSP beside it"),
    (*both(policies=(Policy("p", "a", "d", ("b", "e"), 1),)), "several waypoints"),
    (with_an_exit_at_d(), ONE, "would also take the traffic for the exit there"),
    (changed(with_sids(), "a", ecmp_width=1), POLICIES, "2 segment lists.* ECMP width of 1"),
    (changed(with_sids(), "a", platform="frr"), POLICIES, "FRR cannot weigh"),
    (replace(with_sids(), igp=square("isis", metric_style="narrow").igp), ONE, "wide metrics"),
    (*star(8), "9 segment lists.* Junos takes 8"),
]


@pytest.mark.parametrize(("network", "plan", "reason"), REFUSED, ids=[x[2] for x in REFUSED])
def test_what_routers_would_not_do_as_planned_is_refused(network, plan, reason):
    if network.router("a").platform == "frr":
        network = replace(network, links=tuple(replace(x, a_interface=None) for x in network.links))
    with pytest.raises(InputError, match=reason):
        render(network, plan)
    if "node SID of" not in reason:
        with pytest.raises(InputError, match=reason):
            render(network, plan, full=True)


def test_what_is_near_a_refusal_is_rendered():
    assert "a.conf" in render(*star(7))
    assert "hop1" in render(*both(Drain("link", "ae")))["a.shift.conf"]
    assert "d.conf" in render(*both(lsps=TUNNELS.lsps[1:]))
    assert "a.conf" in render(changed(with_sids(), "a", sid=None), ONE)


def test_a_policy_can_be_removed_though_it_could_not_be_made():
    files = render(changed(with_sids(), "e", overload=True), previous=ONE)
    assert "delete protocols source-packet-routing source-routing-path" in files["a.conf"]


def test_policies_cannot_replace_te_links_in_one_go():
    with pytest.raises(InputError, match="First remove the old plan"):
        render(with_sids(), ONE, previous=Plan(te_links=TUNNELS.te_links))


def test_a_guessed_srgb_and_several_waypoints_are_pointed_out(caplog):
    render(with_sids(), POLICIES)
    assert "srgb_base" not in caplog.text
    assert "several waypoints" not in caplog.text
    split = tuple(Policy(via, "a", "d", (via,), 0.5) for via in "ce")
    files = render(changed(with_sids(), "e", srgb_base=None), Plan(policies=split))
    assert "no srgb_base for e," in caplog.text
    assert "a to d: when one of several waypoints fails" in caplog.text
    assert "label 16014 leads from e to d" in files["a.conf"]


@pytest.mark.parametrize("full", [False, True])
def test_a_users_template_cannot_lose_a_policy(tmp_path, full):
    (tmp_path / "junos").mkdir()
    (tmp_path / "junos/full.j2").write_text("set system host-name x\ncommit\n")
    text = render(with_sids(), ONE, templates=tmp_path, full=True)["a.conf"]
    assert re.search(r"weight 1000\ncommit\n\Z", text)
    macros = "enable", "needs", "build", "steer", "unsteer", "unbuild"
    empty = "".join(f"{{% macro {name}() %}}{{% endmacro %}}" for name in macros)
    (tmp_path / "junos/policies.j2").write_text(empty)
    with pytest.raises(InputError, match=r"junos/policies\.j2 gives no lines"):
        render(with_sids(), ONE, templates=tmp_path, full=full)


def test_a_virtual_mx_boots_with_the_same_policies():
    config = render(with_sids(), POLICIES, full=True)["a.conf"]
    braces = KINDS[0].startup(config, 3)
    read = convert_config(braces, from_format=Format.STRUCTURED, to_format=Format.SET)
    wanted = {line for line in config.splitlines() if "source-packet-routing " in line}
    assert wanted | {"set chassis network-services enhanced-ip"} <= set(read.splitlines())
    assert re.search(r"primary igptune-e-\w+ \{\n +weight 300;", braces)


def test_the_command_names_the_stages(igptune, tmp_path):
    write_network(with_sids(), tmp_path / "net")
    write_plan(POLICIES, tmp_path / "old.json")
    write_plan(LATER_POLICIES, tmp_path / "new.json")
    plans = "--plan", "new.json", "--previous", "old.json"
    done = igptune("render", "net", *plans, "-o", "out", cwd=tmp_path)
    assert "First build the segment lists on a, d." in done.stdout
    assert "Last remove the old segment lists from a, d." in done.stdout
    assert (tmp_path / "out/d.needs").exists()
