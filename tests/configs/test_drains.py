"""A maintenance window as files: the drain apart from what precedes it, and the way back."""

import re
from dataclasses import replace

import pytest

from igptune.configs import Renderer, render
from igptune.errors import InputError
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import Drain, Igp, Lsp, MetricChange, Plan, TeLink
from igptune.platforms import PLATFORM_NAMES
from tests.configs.golden_files import assert_golden
from tests.configs.samples import link, mixed, square
from tests.configs.syntax import ERRORS
from tests.networks import build
from tests.push.served import SIMULATED
from tests.release.interface import run

each_protocol = pytest.mark.parametrize("protocol", ["ospf", "isis"])
EVERYTHING = Plan(
    (MetricChange("L1", "ju", "fr", 14, 10),),
    drains=(*(Drain("router", name) for name in ("fr", "ju", "xr")), Drain("link", "L3")),
)
WINDOW = Plan(
    (MetricChange("ae", "a", "e", 5, 15), MetricChange("bd", "b", "d", 12, 10)),
    drains=(Drain("router", "b"),),
)


def lines_of(text):
    return [line for line in text.splitlines() if line[0] not in "#!"]


@each_protocol
def test_golden_files(protocol):
    assert_golden(f"{protocol}-drains", render(mixed(protocol, process="CORE"), EVERYTHING))


@each_protocol
@pytest.mark.parametrize("platform", PLATFORM_NAMES)
def test_independent_checkers_accept_every_line(protocol, platform):
    files = render(mixed(protocol), EVERYTHING, platform=platform)
    assert ERRORS[platform]("".join(files.values())) == []


@each_protocol
def test_pasted_files_give_the_whole_configs_of_the_plan_and_then_the_first_ones(protocol):
    network = square(protocol)
    plan = replace(WINDOW, drains=(*WINDOW.drains, Drain("router", "e"), Drain("link", "cd")))
    first, drained = (
        {n: SIMULATED[network.router(n).platform](n, x.config) for n, x in whole.items()}
        for whole in map(Renderer(network).full, (Plan(), plan))
    )
    old = {name: router.speaker() for name, router in first.items()}

    def after(files, suffix):
        for file in (file for file in files if file.endswith(suffix)):
            first[file[0]].commit(first[file[0]].running.copy().load(files[file]))
        return {name: router.speaker() for name, router in first.items()}

    new = {name: router.speaker() for name, router in drained.items()}
    files = render(network, plan)
    assert after(files, "conf") == new != old
    assert after(files, "undo") == old
    assert after(files, "conf") == new
    assert after(render(network, previous=plan), "conf") == old


@pytest.mark.parametrize(
    ("igp", "highest"),
    [(Igp("ospf"), 65535), (Igp("isis"), 16777214), (Igp("isis", metric_style="narrow"), 63)],
)
def test_an_srlg_gets_the_highest_metric_at_each_router_of_its_links_that_are_up(igp, highest):
    network = mixed()
    ducted = ("L1", "L4", "ix-xr")
    links = tuple(replace(x, srlgs=("duct",)) if x.name in ducted else x for x in network.links)
    edits = Renderer(replace(network, links=links, igp=igp)).edits(
        Plan(drains=(Drain("srlg", "duct"),))
    )
    assert [
        (edit.stage, edit.host.router.name, port.direction.link.name, new)
        for edit in edits
        for port, _, new in edit.metrics
    ] == [("drain", *end, highest) for end in [("fr", "L1"), ("ju", "L1"), ("xr", "ix-xr")]]


def test_from_one_window_to_the_next_each_metric_changes_once():
    first = Plan(WINDOW.metrics[:1], drains=(Drain("link", "ac"), Drain("router", "c")))
    second = Plan(
        (MetricChange("ac", "a", "c", 7, 10), MetricChange("ab", "a", "b", 9, 10)),
        drains=(Drain("link", "ae"), Drain("router", "c")),
    )
    files = render(square(), second, previous=first)
    assert {
        name: re.findall(r"(\d)\.0 metric (\d+)", files[name]) for name in files if name[0] == "a"
    } == {
        "a.undrain.conf": [("2", "7")],
        "a.undrain.undo": [("2", "65535")],
        "a.shift.conf": [("0", "9")],
        "a.shift.undo": [("0", "10")],
        "a.conf": [("4", "65535")],
        "a.undo": [("4", "5")],
    }
    assert "overload" not in "".join(files.values())


def test_what_the_files_have_drained_gets_no_edit_in_either_direction(caplog):
    network = square()
    network = replace(
        network,
        routers=tuple(replace(r, overload=r.name == "b") for r in network.routers),
        links=tuple(replace(x, status="drained") if x.name == "cd" else x for x in network.links),
    )
    plan = Plan(drains=(Drain("router", "b"), Drain("link", "cd")))
    assert render(network, plan) == {}
    assert set(render(network, previous=replace(plan, metrics=WINDOW.metrics[:1]))) == {
        "a.conf",
        "a.undo",
    }
    assert "have router b, link cd out of service, so that stays drained" in caplog.text
    # With nothing else in the plan, the files look just as they do after a pull in the window.
    with pytest.raises(InputError, match=r"router b, link cd out of service.*igptune rollback"):
        render(network, previous=plan)


@pytest.mark.parametrize("drain", [Drain("router", "e"), Drain("link", "ed")])
def test_a_tunnel_that_is_pinned_across_a_drain_is_refused(drain):
    plan = Plan(lsps=(Lsp("lsp", "a", "d", ("ae", "ed"), 0.3),), drains=(drain,))
    with pytest.raises(InputError, match=f"'lsp' is pinned across {drain.label}"):
        render(square(), plan)


def test_tunnels_change_between_the_drains_and_the_igp_share_keeps_off_the_drain(caplog):
    old = Plan(te_links=(TeLink("te", "b", "c", ("bd", "cd"), 15),), drains=(Drain("router", "e"),))
    new = Plan(lsps=(Lsp("lsp", "a", "d", ("ae", "ed"), 0.3),), drains=(Drain("router", "b"),))
    renderer = Renderer(square("isis"))
    stages = dict.fromkeys(edit.stage for edit in renderer.edits(new, old))
    assert list(stages) == ["undrain", "build", "shift", "clean", "drain"]
    assert "b" not in renderer.tunnels(new)
    render(square("isis"), replace(new, drains=(Drain("router", "d"),)))
    assert "start or end on its router: lsp" in caplog.text


@each_protocol
def test_routers_that_the_overload_bit_cuts_off_are_named(protocol, caplog):
    ends = ["ab", "bc", "ca", "cd", "bx"]
    network = build([link(a + b, a, b) for a, b in ends], {}, igp=Igp(protocol))
    render(network, Plan(drains=(Drain("router", "a"), Drain("router", "d"))))
    assert "cuts off" not in caplog.text
    render(network, Plan(drains=(Drain("router", "c"),)))
    assert ("on c cuts off d at once" in caplog.text) == (protocol == "isis")


def test_own_templates_fall_back_and_cannot_lose_the_drain(tmp_path):
    (tmp_path / "iosxr").mkdir()
    (tmp_path / "iosxr/full.j2").write_text("hostname {{ host.hostname }}\n")
    assert render(square(), WINDOW, templates=tmp_path) == render(square(), WINDOW)
    with pytest.raises(InputError, match=r"'b' cannot be drained, as iosxr/full\.j2"):
        render(square(), WINDOW, templates=tmp_path, full=True)
    (tmp_path / "iosxr/overload.j2").write_text("")
    with pytest.raises(InputError, match=r"'b' cannot be drained, as iosxr/overload\.j2"):
        render(square(), WINDOW, templates=tmp_path)


def test_the_command_shows_the_whole_window(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_network(square(), tmp_path / "net")
    write_plan(WINDOW, tmp_path / "window.json")

    def steps(command):
        code, said = run(command)
        assert code == 0
        assert said.endswith((tmp_path / "out/order.txt").read_text())
        assert "changes to 2 of 5 routers" in said
        found = re.findall(r"(\S+\.(?:conf|undo)) +([\d.]+)%|do the (work)", said)
        return [(file, float(peak)) if file else work for file, peak, work in found]

    # From b to a go half of d's 900, with half and then all of b's 300. At last all of d's go to c,
    # with half of b's, whose two links tie again under max-metric.
    assert steps("render net --plan window.json -o out") == [
        ("a.conf", 60),
        ("b.shift.conf", 75),
        ("b.conf", 105),
        "work",
        ("b.undo", 75),
        ("b.shift.undo", 60),
        ("a.undo", 60),
    ]
    assert lines_of((tmp_path / "out/b.conf").read_text())[1:] == [" max-metric router-lsa", "root"]
    assert steps("render net --previous window.json -o out")[0] == ("b.conf", 75)
