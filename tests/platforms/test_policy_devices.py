"""What Junos and IOS-XR make of their own config and output, where policies are concerned."""

import re

import pytest

from igptune.configs import Renderer
from igptune.platforms.session import UnreadableError
from tests.configs.samples import POLICIES, with_sids
from tests.platforms.iosxr.direct import connected
from tests.platforms.junos.direct import connect
from tests.push.served import joined

SPRING = "set protocols source-packet-routing"
THEIRS = f"{SPRING} source-routing-path theirs"
RSVP = "set protocols mpls label-switched-path theirs to 192.0.2.4\n"
TE = "segment-routing\n traffic-eng\n  "
BGP = "router bgp 1\n neighbor 192.0.2.9\n  address-family ipv4 unicast\n   route-policy IN in\n"
COLORED = f"route-policy IN\n  apply igptune-color\nend-policy\n{BGP}"


def head_end(name, more=""):
    """A device on a, which is Junos, or on d, with its policies and what they need."""
    network = with_sids("isis")
    renderer = Renderer(network)
    configs = {router: lines.config for router, lines in renderer.full(POLICIES).items()}
    configs[name] += more
    router = joined(configs, {r.name: r.platform for r in network.routers})[name]
    device = (connect if name == "a" else connected)(router, network.igp)
    device.read()
    return device, renderer.policies(POLICIES)[name], renderer.needs(POLICIES)[name]


@pytest.mark.parametrize(
    ("name", "more", "reason"),
    [
        ("a", "", None),
        ("a", "delete routing-options forwarding-table", "one next hop only"),
        ("a", "set protocols mpls traffic-engineering bgp-igp", "policies into IP forwarding"),
        ("a", "set protocols isis traffic-engineering tunnel-source-protocol spring-te", "transit"),
        ("a", RSVP, "the LSP theirs also leads to d"),
        ("a", f"{RSVP}{SPRING} preference 6", None),
        ("a", "set protocols ldp preference 8", "LDP has `preference` 8"),
        ("a", f"{THEIRS} to 192.0.2.4", "source-routing-path theirs also leads to d"),
        ("a", f"{THEIRS} to 192.0.2.4\n{THEIRS} color 5", None),
        ("a", f"{THEIRS} to 192.0.2.5", None),
        (
            "a",
            "set groups g protocols source-packet-routing source-routing-path <*> no-ingress\n"
            "set apply-groups g",
            "the group g would add `no-ingress`",
        ),
        ("d", COLORED, None),
        (
            "d",
            "group G\n segment-routing\n  traffic-eng\n   policy '.*'\n    autoroute\n"
            "     include all\nend-group\napply-group G",
            "would inherit autoroute",
        ),
        ("d", BGP, "does not apply igptune-color"),
        ("d", f"{COLORED} nexthop validation color-extcomm sr-policy", "valid and best"),
        ("d", f"{TE}on-demand color 30000\n   dynamic", "igptune's colour"),
        ("d", f"{TE}policy X\n   color 5 end-point ipv4 192.0.2.1", "policy X also leads to"),
        ("d", f"{TE}policy X\n   color 5 end-point ipv4 192.0.2.1\n   shutdown", None),
        ("d", f"{TE}policy X\n   color 5 end-point ipv4 192.0.2.5", None),
        (
            "d",
            "route-policy igptune-steering\n  if next-hop in (192.0.2.1) then\n"
            "    set next-hop 198.18.0.1",
            "replaces the next hop 192.0.2.1",
        ),
    ],
)
def test_what_would_take_a_policys_traffic_is_a_conflict(name, more, reason):
    device, policies, _ = head_end(name, more)
    found = device.policy_conflicts(policies)
    assert [reason in each for each in found] == [True] * bool(reason)


def test_a_controllers_path_is_a_rival_on_junos():
    """As in the Pola PCE examples, but without a colour."""
    device, policies, _ = head_end("a")
    source = "Tunnel-source: Path computation element protocol(PCEP)"
    device.session.replies["show spring"] = f"Name: pce\n  {source}\n  To: 192.0.2.4\n  State: Up"
    assert "source-routing-path pce also leads to d" in device.policy_conflicts(policies)[0]


@pytest.mark.parametrize(
    ("name", "more", "advice"),
    [
        ("a", "", None),
        ("a", f"{THEIRS} to 192.0.2.4\n{THEIRS} color 5", "colour of theirs"),
        ("d", COLORED, None),
        ("d", "", "runs no BGP"),
        ("d", f"{COLORED}{TE}on-demand color 7\n   dynamic", "steers by the colour 7"),
    ],
)
def test_traffic_that_may_miss_the_policies_is_pointed_out(name, more, advice):
    device, policies, _ = head_end(name, more)
    assert [advice in each for each in device.policy_advice(policies)] == [True] * bool(advice)


@pytest.mark.parametrize(
    ("name", "more", "lacking"),
    [
        ("a", "delete protocols isis source-packet-routing", 1),
        ("a", "delete protocols mpls\nset protocols mpls interface all", 0),
        ("d", "router isis 1\n no distribute link-state", 1),
        ("d", "router isis 1\n address-family ipv4 unicast\n  no segment-routing mpls", 1),
        ("d", "route-policy igptune-color\n  no set extcommunity color igptune-color", 1),
        (
            "d",
            "no route-policy igptune-color\nroute-policy igptune-color\n"
            "  if destination in PEERS then\n    set extcommunity color igptune-color",
            0,
        ),
    ],
)
def test_needs_may_be_met_in_the_operators_own_form(name, more, lacking):
    device, _, needs = head_end(name, more)
    assert len(device.lacks(needs)) == lacking


def fault(name, old, new):
    """Of the first policy, if the router's output has `new` in place of `old`."""
    device, policies, _ = head_end(name)
    ask = device.session.ask

    def altered(command, yes_to=None):
        text, count = re.subn(old, new, ask(command, yes_to))
        assert count
        return text

    device.session.ask = altered
    return device.policy_fault(policies.heads[0].state)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        # Older releases, in write-ups and in genie's parsers.
        ("a", r"(?m)^ *(E = |Path Status|ERO Valid|Tunnel Forward).*\n", "", None),
        ("d", r"SID\[\d\]: (\d+)", r"\1 [Prefix-SID, 192.0.2.9]", None),
        ("a", r"(?s).+", "", "does not exist"),
        ("d", r"(?s)Color:.*", "", "does not exist"),
        ("a", "To: 192.0.2.4", "To: 192.0.2.4-7<c>", "leads to 192.0.2.4-7<c>"),
        ("a", "20014", "20099", "has the labels 16015/20099 in igptune-e-"),
        ("d", "20011", "20099", "has the labels 19015/20099 in igptune-e-"),
        ("a", "Path: igptune-igp", "Path: x", "does not use its segment list igptune-igp-"),
        ("a", "Total", "Path: x\nTotal", "also uses the segment list x"),
        ("d", r"100 \(configuration\)", "200 (PCEP)", "is on a path from PCEP, at preference 200"),
        ("d", r"\(active\)", "(active) (reoptimizing)", "is still moving"),
    ],
)
def test_a_policy_is_up_only_on_its_own_labels(name, old, new, expected):
    found = fault(name, old, new)
    assert found.startswith(expected) if expected else found is None


@pytest.mark.parametrize(
    ("name", "old"),
    [("a", "State:"), ("a", "(?s).+"), ("d", "Color:"), ("d", "Admin:"), ("d", "Preference:")],
)
def test_output_that_is_not_understood_proves_nothing(name, old):
    with pytest.raises(UnreadableError):
        fault(name, old, "Something:")
