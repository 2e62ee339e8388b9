"""Exports with vendors' kinds. No vendor's image runs here: containerlab only checks the file."""

import re
from dataclasses import replace

import pytest
import yaml
from junoscfg import Format, convert_config

from igptune import import_network, read_network, render
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import Lan, Link, Plan, Policy, Router
from igptune.platforms import all_platforms
from igptune.platforms.junos.containers import in_braces
from tests.configs.samples import TUNNELS, mixed, overloaded, square
from tests.configs.syntax import frr_errors, iosxr_errors, junos_errors
from tests.lab.engine import SSH_IMAGE, needs_engine
from tests.networks import build

JUNOS, XR = "juniper_vjunosrouter=registry.example/vjunos:25.2", "cisco_xrd=registry.example/xrd:24"
KINDS = [kind.name for platform in all_platforms() for kind in platform.kinds]


@pytest.fixture
def export(igptune, tmp_path):
    def run(network, *vendors, more=(), expect=0):
        write_network(network, tmp_path / "net")
        options = [word for vendor in vendors for word in ("--vendor", vendor)]
        done = igptune(
            "lab", "export", "net", "-o", "x", *options, *more, cwd=tmp_path, expect=expect
        )
        if expect:
            assert not (tmp_path / "x").exists()
            return done.stderr
        assert "never been run on a vendor's image" in done.stdout
        return tmp_path / "x"

    return run


def as_set(text):
    return convert_config(text, from_format=Format.STRUCTURED, to_format=Format.SET, validate=False)


def star(links):
    ends = [("hub", f"r{number}", 100, 10) for number in range(links)]
    return build(ends, {("hub", "r0"): 1}, [Router("hub", "junos")])


@needs_engine
@pytest.mark.parametrize("kind", KINDS)
def test_containerlab_takes_each_kind_and_knows_its_ports(export, engine, kind):
    absent = "127.0.0.1:1/absent"
    folder = export(mixed(), f"{kind}={absent}", more=["--ssh", "--image", SSH_IMAGE])
    said = engine.run("containerlab", "validate", "--debug", cwd=folder).stderr
    assert "Topology is valid" in said
    if kind == "cisco_xrd":
        # Its ports are checked only by a deploy, whose last step before any container is the pull.
        said = engine.run("containerlab", "deploy", cwd=folder, expect=1).stderr
        engine.run("docker", "network", "rm", "clab-test")
        assert f"Failed to pull image image={absent}" in said
    else:
        links = yaml.safe_load((folder / "test.clab.yml").read_text())["topology"]["links"]
        ports = [end.partition(":")[2] for link in links for end in link["endpoints"]]
        wanted = [(port, f"eth{int(port[-1]) + 1}") for port in ports if "/" in port]
        mapped = re.findall(r'interface "(\S+)" \(ifAlias\) to "(\S+)"', said)
        assert sorted(mapped) == sorted(wanted) != []


@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_startup_configs_are_the_rendered_ones_on_the_kinds_ports(export, tmp_path, protocol):
    write_plan(TUNNELS, tmp_path / "plan.json")
    folder = export(square(protocol), JUNOS, XR, more=["--plan", "plan.json"])
    in_lab = read_network(folder)
    rendered = {name[0]: text for name, text in render(in_lab, TUNNELS, full=True).items()}
    junos, xr = as_set((folder / "a.cfg").read_text()), (folder / "b.cfg").read_text()
    assert not junos_errors(junos)
    assert "label-switched-path" in junos
    assert set(junos.splitlines()) <= set(rendered["a"].splitlines())
    body = xr[xr.index("hostname b") :].removesuffix("end\n")
    assert not iosxr_errors(body)
    assert body in rendered["b"]
    assert "tunnel-te" in body
    wired = import_network(folder / "test.clab.yml", capacity="1G")
    ends = (
        {(d.source, d.target, d.interface.removesuffix(".0")) for d in network.directions}
        for network in (wired, in_lab)
    )
    assert (
        next(ends) == next(ends) >= {("a", "c", "ge-0/0/1"), ("b", "d", "GigabitEthernet0/0/0/1")}
    )


@pytest.mark.parametrize("protocol", ["ospf", "isis"])
@pytest.mark.parametrize("tunnels", [False, True])
def test_braces_say_what_the_set_lines_say_in_junos_own_layout(protocol, tunnels):
    network, plan = (square(protocol), TUNNELS) if tunnels else (overloaded(mixed(protocol)), None)
    texts = render(network, plan, platform="junos", full=True).values()
    configs = ["".join(f"{s}\n" for s in t.splitlines() if s.startswith("set ")) for t in texts]
    assert any(configs)
    for config in filter(None, configs):
        theirs = convert_config(config, from_format=Format.SET, to_format=Format.STRUCTURED)
        ours = in_braces(config)
        assert sorted(as_set(ours).splitlines()) == sorted(as_set(theirs).splitlines())
        keywords = ({line.split()[0] for line in text.splitlines()} for text in (ours, theirs))
        # junoscfg puts a lone statement on the line of its block.
        assert next(keywords) ^ next(keywords) <= {"host-name", "export", "maximum-ecmp"}


def test_frr_agrees_with_its_vendor_neighbours_on_timers_and_mtu(export):
    links = [("j", "f", 100, 10), ("f", "g", 100, 10)]
    links += [Link(f"{end}-lan", end, "lan", 100, 100, 10, 0) for end in "jg"]
    routers = [Router("j", "junos"), Router("g", "iosxr")]
    folder = export(build(links, {("j", "g"): 1}, routers, lans=(Lan("lan"),)), JUNOS)
    topology = yaml.safe_load((folder / "test.clab.yml").read_text())["topology"]
    assert [link["mtu"] for link in topology["links"]] == [1500, 1600, 1500, 1500]
    assert topology["nodes"]["g"]["kind"] == "linux"
    config = (folder / "g.conf").read_text()
    assert "hello" not in config
    assert "no zebra nexthop kernel enable" in config
    assert not frr_errors(config)


def test_a_router_with_many_links_gets_more_ports_or_is_refused(export):
    said = export(star(13), "juniper_vjunosevolved=image", expect=2)
    assert "'hub' has 13 links, and juniper_vjunosevolved has 12 ports" in said
    config = as_set((export(star(13), JUNOS) / "hub.cfg").read_text())
    assert "set chassis fpc 0 pic 0 number-of-ports 13\n" in config


@pytest.mark.parametrize(
    ("vendors", "said"),
    [
        (["junos=image"], "juniper_vjunosrouter"),
        (["juniper_vmx"], "needs the name of an image"),
        ([JUNOS, "juniper_vmx=image"], "given twice"),
        ([XR], "which no router has"),
    ],
)
def test_vendors_that_make_no_sense_are_refused(export, vendors, said):
    assert said in export(star(2), *vendors, expect=2)


def test_a_tunnel_between_a_vendor_and_frr_is_refused(export, tmp_path):
    write_plan(replace(TUNNELS, lsps=()), tmp_path / "plan.json")
    assert "cannot signal RSVP" in export(square(), JUNOS, more=["--plan", "plan.json"], expect=2)


POLICIES = Plan(policies=(Policy("p1", "a", "d", ("e",), 0.5), Policy("p2", "b", "c", ("d",), 1)))


def test_vendors_get_real_policies_and_the_labs_network_has_their_sids(export, tmp_path):
    write_plan(POLICIES, tmp_path / "plan.json")
    folder = export(square("isis"), JUNOS, XR, more=["--plan", "plan.json"])
    label = {router.name: 16000 + router.sid for router in read_network(folder).routers}
    assert len(set(label.values())) == 5
    junos, xr = as_set((folder / "a.cfg").read_text()), (folder / "b.cfg").read_text()
    assert not junos_errors(junos)
    assert f"label {label['e']}" in junos
    assert f"mpls label {label['d']}" in xr
    assert not list(folder.glob("*.sh"))
    assert "policies are in the `.cfg` files" in (folder / "README.md").read_text()


@pytest.mark.parametrize("sid", [None, 7])
def test_vendors_run_segment_routing_if_the_network_does(export, sid):
    network = square("isis")
    routers = replace(network.routers[0], sid=sid), *network.routers[1:]
    folder = export(replace(network, routers=routers), JUNOS, XR, more=["--ssh"])
    assert read_network(folder).router("a").sid == sid
    assert ("ipv4-index 7" in (folder / "a.cfg").read_text()) == bool(sid)
    assert ("prefix-sid index" in (folder / "b.cfg").read_text()) == bool(sid)


def test_policies_are_refused_where_frr_would_get_a_vendors_labels(export, tmp_path):
    write_plan(POLICIES, tmp_path / "plan.json")
    said = export(square(), JUNOS, more=["--plan", "plan.json"], expect=2)
    assert "the lab's FRR forwards none: b, d. Give --vendor for each platform" in said
