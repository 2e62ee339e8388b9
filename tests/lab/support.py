"""Networks for lab tests, and ways to look at the machine that runs them."""

import contextlib
import os
import time
from dataclasses import replace
from pathlib import Path

import pytest

from igptune.errors import CannotRunError
from igptune.lab.backends.netns import Namespaces
from igptune.lab.topology import LabTopology
from igptune.model import Igp, Lan, Link, Lsp, Plan, Router, TeLink
from tests.networks import build


def _obstacle():
    try:
        Namespaces().supervisor(LabTopology("probe", (), ())).close()
    except CannotRunError as error:
        return str(error)
    return ""


def needs(obstacle, marker):
    """Marks a test, and leaves it out if there is an obstacle. In CI, that is a failure."""
    skip = pytest.mark.skipif(bool(obstacle), reason=obstacle)
    return lambda test: getattr(pytest.mark, marker)(skip(test))


needs_lab = needs(_obstacle(), "lab")
needs_lab_with_ssh = needs("`lab up --ssh` needs root" if os.geteuid() else _obstacle(), "lab")


def triangle():
    """A sends 60 to C: half straight there and half by B, on links of 100."""
    return build([("A", "B", 100, 10), ("B", "C", 100, 10), ("A", "C", 100, 20)], {("A", "C"): 60})


def kite():
    """A square with a diagonal from B to D, and a tail from C to E."""
    ends = [("A", "B"), ("B", "C"), ("A", "D"), ("D", "C"), ("B", "D"), ("C", "E")]
    links = [(a, b, 100, 20 if a + b == "BD" else 10) for a, b in ends]
    return build(links, {("A", "C"): 40, ("A", "E"): 20, ("B", "C"): 10})


def awkward():
    """Unequal parallel links, a LAN, overload, a drain, a link that is down, and a leaf."""
    leaf, busy = "São Paulo: edge 'one'", "no"
    links = [
        Link("slow", "A", "B", 100, 100, 20, 10, srlgs=("duct",), a_interface="eth0"),
        Link("fast", "A", "B", 400, 200, 10, 10, members=2, a_interface="bond0.7"),
        Link("b-lan", "B", "lan", 400, 400, 5, 0),
        Link("c-lan", "C", "lan", 400, 400, 5, 0, srlgs=("duct",)),
        Link("no-lan", busy, "lan", 100, 100, 5, 0),
        Link("short cut", "A", busy, 100, 100, 1, 1),
        Link("drained", "A", "C", 400, 400, status="drained"),
        Link("unlit", "B", "C", 400, 400, 1, 1, status="down"),
        Link("tail", "C", leaf, 10, 10),
    ]
    demands = {("A", "C"): 80, ("B", "A"): 60, (busy, "B"): 20, (leaf, "A"): 4, ("A", busy): 30}
    return build(links, demands, [Router(busy, overload=True)], lans=(Lan("lan"),))


def keywords(protocol="ospf"):
    """The kite with a LAN for its tail, and routers that containerlab or YAML could mistake."""
    names = dict(zip("ABCDE", ["host", "Macvlan", "mgmt-net", "no", "São Paulo"], strict=True))
    links = [replace(link, a=names[link.a], b=names[link.b]) for link in kite().links[:5]]
    links += [Link(f"lan-{end}", names[end], "lan", 100, 100, 10, 0) for end in "CE"]
    demands = {("host", "mgmt-net"): 40, ("host", "São Paulo"): 20, ("Macvlan", "mgmt-net"): 10}
    return build(links, demands, lans=(Lan("lan"),), igp=Igp(protocol))


KEYWORD_TUNNELS = Plan(
    te_links=(TeLink("beside", "Macvlan", "no", ("L2", "L4"), 15),),
    lsps=(Lsp("zigzag", "host", "mgmt-net", ("L1", "L5", "L4"), 0.25),),
)


def processes_with(marker):
    """The live processes that have `marker` in their environment."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if marker.encode() in (process / "environ").read_bytes():
                found.append((process / "comm").read_text().strip())
    return found


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
