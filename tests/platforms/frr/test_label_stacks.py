"""Real label stacks: igptune's configs in isisd and pathd, on a kernel with MPLS."""

import re
from collections import Counter
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from igptune.configs import Renderer
from igptune.errors import CheckFailedError
from igptune.lab.host import locate
from igptune.lab.topology import build_topology
from igptune.model import Igp, MetricChange, Plan, Policy, Router, Scenario
from igptune.platforms.frr.device import Frr
from igptune.routing import Routing
from tests.lab.support import eventually, needs_lab
from tests.networks import build
from tests.platforms.frr import guest, uml
from tests.push.bench import Bench
from tests.push.server import ExecRouter

needs_uml = pytest.mark.skipif(
    not (locate(uml.KERNEL) and locate("modprobe")),
    reason="label stacks need Debian's user-mode-linux and kmod",
)

# A reaches W by B and by C. What C sends to D crosses A, and is not for A's policy to take.
LINKS = [(*ends, 100, 20 if ends == "WD" else 10) for ends in ("AB", "AC", "BW", "CW", "AD", "WD")]
DEMANDS = {("A", "D"): 30, ("A", "B"): 10, ("A", "C"): 6, ("C", "D"): 8}
ROUTERS = [
    Router(name, "frr", loopback=f"10.255.0.{n}", sid=n, srgb_base=20000 if name == "W" else 16000)
    for n, name in enumerate("ABCDW", 1)
]
NETWORK = build(LINKS, DEMANDS, ROUTERS, igp=Igp("isis"))
LOOPBACKS = {router.name: router.loopback for router in ROUTERS}
PREFIXES = dict(zip("BCD", IPv4Network("198.18.0.0/15").subnets(2), strict=False))
PACKETS = 80  # for each unit of a demand
SENDINGS = 10


def policy(source, via, target):
    return Policy(source + target, source, target, (via,), 1)


FIRST = Plan(policies=(policy("A", "W", "D"), policy("A", "C", "B")))
# One policy stays, and loses a first hop to the metric. One gets another waypoint, and one is new.
SECOND = Plan(
    (MetricChange("L3", "B", "W", 15, 10),),
    policies=(policy("A", "W", "D"), policy("A", "D", "B"), policy("A", "B", "C")),
)

# Quick to converge, but patient with a busy machine: a failure shows by the loss of carrier.
TIMERS = """\
{% if block == "router" %}
 lsp-gen-interval 1
 spf-interval 1
{% elif block == "interface" %}
 isis hello-interval 1
 isis hello-multiplier 60
{% endif %}
"""
BGP = """\
router bgp 65000
 no bgp network import-check
 neighbor {peer} remote-as 65000
 neighbor {peer} update-source lo
 neighbor {peer} timers connect 1
 address-family ipv4 unicast
  {line}"""

TO_B = "segment-routing", "traffic-eng", "policy color 30000 endpoint 10.255.0.2"
THEIRS = "candidate-path preference 50"
DAEMONS = {"isis": "isisd", "sr-te": "pathd", "bgp": "bgpd"}
DAEMONS |= dict.fromkeys(("interface", "mpls", "nexthop-group"), "zebra")


class GuestRouter(ExecRouter):
    """vtysh is slow to start. So daemons are asked directly, and the config once after a change."""

    sudo = False

    def __init__(self, machine, name):
        self.machine, self.name, self.replies = machine, name, {}

    def run(self, command, feed=""):
        found = re.search(r"\nvtysh -c '(show (\S+)[a-z ]*)'\n", feed)
        if found and (daemon := DAEMONS.get(found[2])):
            return 0, self.machine.call(guest.show, self.name, daemon, found[1])
        if "configure terminal" in command + feed:
            self.replies.clear()
        if not found or feed not in self.replies:
            self.replies[feed] = self.machine.call(guest.shell, self.name, command, feed)
        return self.replies[feed]

    def text(self):
        return self.run("vtysh -c 'show running-config'")[1]

    def configure(self, *lines):
        text = "\n".join(["configure terminal", *lines])
        assert self.run(f"vtysh -c '{text}'") == (0, "")


def topology(templates):
    """The whole configs of the first plan, and what the manual says that Linux must have."""
    (templates / "frr").mkdir()
    (templates / "frr/lab.j2").write_text(TIMERS)
    (templates / "frr/full.j2").write_text('{% set lab = 1 %}{% include "igptune/frr/full.j2" %}')
    renderer = Renderer(NETWORK, templates=templates)
    plain = build_topology(NETWORK, renderer.addressing, renderer.full(FIRST))
    daemons, nodes = {"A": "pathd=yes\nbgpd=yes\n", "D": "bgpd=yes\n"}, []
    for node in plain.nodes:
        files = {**node.files, "daemons": node.files["daemons"] + daemons.get(node.name, "")}
        sysctls = {**node.sysctls, "net.mpls.platform_labels": "28000"}
        own = [f"ip route add local {x} dev lo" for to, x in PREFIXES.items() if to == node.name]
        nodes.append(replace(node, files=files, sysctls=sysctls, commands=tuple(own)))
    return replace(plain, nodes=tuple(nodes))


def static(tail, more=""):
    return f"ip route {PREFIXES[tail]} {LOOPBACKS[tail]}{more}"


def give_routes(routers):
    """A learns D's prefix by BGP, and has the others as static routes. One lacks the colour."""
    routers["C"].configure(static("D"))
    routers["D"].configure(BGP.format(peer=LOOPBACKS["A"], line=f"network {PREFIXES['D']}"))
    routers["A"].configure(
        *(*TO_B, f"no {THEIRS}", "exit", "exit", "exit"),
        "ip route 192.0.2.0/24 10.255.0.4",
        *(static(tail, " color 30000") for tail in "BC"),
        "route-map COLOUR permit 10\n set sr-te color 30000\nexit",
        BGP.format(peer=LOOPBACKS["D"], line=f"neighbor {LOOPBACKS['D']} route-map COLOUR in"),
    )
    eventually(lambda: routers["A"].run(f"ip route show {PREFIXES['D']}")[1])


def check_loads(machine, plan, *failed):
    """Every packet arrives, and every link carries the model's load, to within 1.5 points."""
    links = tuple(i for i, link in enumerate(NETWORK.links) if link.a + link.b in failed)
    if links:
        machine.call(guest.fail_only, links)
    flows = [(a, PREFIXES[b], rate * PACKETS) for (a, b), rate in DEMANDS.items()]
    sent = Counter()
    for (_, target), rate in DEMANDS.items():
        sent[target] += rate * PACKETS
    # On a busy machine, tables can hold still for a while before every hop forwards.
    for _ in range(SENDINGS):
        counts = machine.call(guest.send, flows)
        if (arrived := {target: counts[target] for target in sent}) == sent:
            break
    state = "grep . /proc/sys/net/mpls/conf/*/input; ip -M route; ip neigh"
    assert arrived == sent, {name: machine.call(guest.shell, name, state) for name in LOOPBACKS}
    scenario = Scenario(links=links)
    loads = Routing(NETWORK, plan).loads([scenario], NETWORK.traffic.rates[0]).load[0]
    ports = Renderer(NETWORK).addressing.ports
    measured = {
        d.source + d.target: counts[d.source, ports[d.index].name] / PACKETS
        for d in NETWORK.directions
    }
    assert measured == pytest.approx(dict(zip(measured, loads, strict=True)), abs=1.5)
    return measured


def check_refusals(bench):
    """At A, a second static route cancels the colour. B's files hide its neighbour's SRGB."""
    routes = static("B", " color 30000"), static("B", " 200")
    bench.routers["A"].configure(*routes, *TO_B, f"{THEIRS} name theirs dynamic")
    bench.network = replace(NETWORK, routers=tuple(replace(r, srgb_base=16000) for r in ROUTERS))
    plan = Plan(policies=(FIRST.policies[1], policy("B", "C", "D")))
    with pytest.raises(CheckFailedError) as refusal:
        bench.job(plan, FIRST).propose()
    bench.network = NETWORK
    refusal.match("A: no route has the next hop 10.255.0.2 and color 30000")
    refusal.match(f"A: the policy to B has `{THEIRS} name theirs")
    refusal.match("B: pathd does not run")
    refusal.match(r"B: the neighbour \S+ has another SRGB, where 1600(\d) becomes 2000\1")


@needs_lab
@needs_uml
@pytest.mark.long
def test_label_stacks_carry_the_models_loads(tmp_path, caplog):
    caplog.set_level("INFO", "igptune")
    with uml.booted() as machine:
        machine.call(guest.start, NETWORK, topology(tmp_path))
        routers = {name: GuestRouter(machine, name) for name in LOOPBACKS}
        with Bench(tmp_path / "push", NETWORK, routers) as bench:
            check_refusals(bench)
            give_routes(routers)
            assert check_loads(machine, FIRST)["WD"] > 29
            assert "16005/20004" in routers["A"].run(f"ip route show {PREFIXES['D']}")[1]

            old = sorted(routers["A"].text().splitlines())
            bench.job(SECOND, FIRST, timeout=120).commit(print, accept_peak=9)
            assert "A: pathd's routes keep their first hops" in caplog.text
            assert "avoid the policy to D: `ip route 192.0.2.0/24 10.255.0.4`" in caplog.text
            assert re.findall(r"made the policy igptune-(\w+)", caplog.text) == ["D"]
            assert check_loads(machine, SECOND)["BW"] < 1
            bench.rollback()
            assert sorted(routers["A"].text().splitlines()) == old
            check_loads(machine, FIRST)

        # From the waypoint, the way now leads back through the head end.
        assert check_loads(machine, FIRST, "WD")["BA"] > 10
        assert check_loads(machine, FIRST, "WD", "BW", "CW")["AD"] > 37
        device = Frr("A", routers["A"], NETWORK.igp)
        device.read()
        states = [each.state for each in Renderer(NETWORK).policies(FIRST)["A"].heads]
        assert [device.policy_fault(state) for state in states] == ["is down", None]
