"""What is special about FRR, on real routers."""

from dataclasses import replace

import pytest

from igptune.errors import CheckFailedError
from igptune.lab.launch import launch
from igptune.model import Igp, Lsp, MetricChange, Plan, Router
from igptune.push.pull import pull
from igptune.push.push import Push
from tests.configs.samples import link
from tests.lab.support import needs_lab
from tests.networks import build
from tests.push.bench import Bench
from tests.push.real_frr import LabRouter
from tests.push.server import Fault

# Invented names and addresses will do, as the routers were built from the same files.
NETWORK = build(
    [link("L1", "a", "b"), link("L2", "a", "b", 20, metric_ba=30, a_interface="Bundle-Ether12")],
    {("a", "b"): 1},
    [Router("a", "frr"), Router("b", "frr")],
    igp=Igp("isis"),
)
PLAN = Plan((MetricChange("L1", "a", "b", 100), MetricChange("L2", "a", "b", 10)))


@pytest.fixture(scope="module")
def lab():
    with launch(NETWORK, Plan(), "netns", None) as (lab, _):
        yield lab


def bench_of(lab, folder, shell="sh"):
    return Bench(folder, NETWORK, {name: LabRouter(lab.nodes[name], shell) for name in "ab"})


@needs_lab
@pytest.mark.parametrize("shell", ["sh", "vtysh"])
def test_push_pull_and_roll_back(lab, tmp_path, shell):
    with bench_of(lab, tmp_path, shell) as bench:
        old = bench.configs()
        bench.push(PLAN)
        pulled = pull(NETWORK, bench.hosts)
        assert [(x.metric, x.metric_ba, x.a_interface) for x in pulled.links] == [
            (100, 10, "eth1"),
            (10, 30, "Bundle-Ether12"),
        ]
        assert pulled.routers[0] == replace(NETWORK.routers[0], loopback="10.255.0.1")
        assert "isis metric level-2 100" in lab.nodes["a"].path("/etc/frr/frr.conf").read_text()
        bench.rollback()
        assert bench.configs() == old


@needs_lab
def test_tunnels_are_not_taken_for_gone_or_overlooked(lab, tmp_path):
    with bench_of(lab, tmp_path) as bench:
        bench.push(Plan(lsps=(Lsp("lsp", "a", "b", ("L2",), 0.5),)), accept_peak=9)
        with pytest.raises(CheckFailedError, match=r"a: it has tunnels of another plan: lsp\d+"):
            bench.push(PLAN)
        bench.servers["a"].fault = Fault("refuse", "ip -oneline", "")
        with pytest.raises(CheckFailedError, match="a: 'ip' failed"):
            bench.rollback()
        bench.rollback()
        assert "lsp" not in lab.nodes["a"].net(["ip", "link"])


@needs_lab
@pytest.mark.parametrize(
    ("shell", "line", "reason"),
    [
        ("sh", " isis metrix 5", "Unknown command"),
        ("sh", " no ip address 192.0.2.9/24", "Can't find address"),
        ("vtysh", " isis metrix 5", "Unknown command"),
    ],
)
def test_a_line_that_frr_rejects_leaves_nothing_behind(lab, tmp_path, shell, line, reason):
    (tmp_path / "frr").mkdir()
    (tmp_path / "frr/metrics.j2").write_text(
        '{% include "igptune/frr/metrics.j2" %}\n'
        f"{{% if metrics[0][1] == 100 %}}\ninterface eth1\n{line}\nexit\n{{% endif %}}"
    )
    with bench_of(lab, tmp_path, shell) as bench:
        old = bench.configs()
        with pytest.raises(CheckFailedError, match=f"(?s){reason}.*Every router is back"):
            Push(NETWORK, PLAN, bench.hosts, bench.settings(), templates=tmp_path).commit(print)
        assert bench.configs() == old
