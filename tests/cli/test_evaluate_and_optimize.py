import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from igptune.formats.network import write_network
from tests.networks import random_network


@pytest.fixture
def folder(tmp_path):
    network = tmp_path / "net"
    network.mkdir()
    (network / "links.csv").write_text(
        "name,a,b,capacity,metric,delay_ms\n"
        "ab,A,B,100,10,1\nac,A,C,100,10,1\ncb,C,B,100,10,2\nstub,B,[red]D,1G,10,1\n"
    )
    (network / "demands.csv").write_text("source,target,rate\nA,B,60\nA,[red]D,20\n")
    return network


def test_evaluate_json(igptune, folder):
    found = json.loads(igptune("evaluate", folder, "--json").stdout)
    assert (found["max_utilization"], found["worst_failure"]) == (0.8, None)
    assert found["links"][2] == {
        "link": "ac",
        "from": "A",
        "to": "C",
        "load": 0,
        "utilization": 0,
        "worst_utilization": 0.8,
    }
    assert found["lost"] == [{"failure": "stub", "rate": 20}]
    assert found["delay_ms"] == {"mean": 1.5, "max": 2, "longest_path": 2}


def test_evaluate_text_reports_lost_traffic_and_leaves_names_alone(igptune, folder):
    text = igptune("evaluate", folder, "--failures", "routers").stdout
    assert "router [red]D  20 Mbit/s" in text


def test_the_saved_worst_matrix_causes_the_worst_case(igptune, tmp_path):
    write_network(random_network(1), network := tmp_path / "net")
    saved = tmp_path / "worst.csv"
    worst = igptune("evaluate", network, "--spread", "50%", "--save-worst", saved, "--json")
    saved.replace(network / "demands.csv")
    replay = igptune("evaluate", network, "--json")
    assert json.loads(replay.stdout)["worst_utilization"] == pytest.approx(
        json.loads(worst.stdout)["worst_utilization"], rel=1e-5
    )


def test_optimize_writes_a_plan_that_evaluates_to_its_result(igptune, folder, tmp_path):
    plan = tmp_path / "plan.json"
    done = igptune("optimize", folder, "-o", plan, "--failures", "none", "--max-changes", 1)
    assert "No routing can bring the peak below 40.0%. This plan meets that." in done.stdout
    assert "No metric can help" in done.stdout
    saved = json.loads(plan.read_text())
    assert saved["metrics"] == [{"link": "ab", "from": "A", "to": "B", "metric": 20, "was": 10}]
    assert saved["options"]["max_changes"] == 1
    found = json.loads(igptune("evaluate", folder, "--plan", plan, "--json").stdout)
    assert found["max_utilization"] == saved["result"]["max_utilization"] == 0.4


def test_exit_codes_and_no_plan_after_a_failure(igptune, folder, tmp_path):
    plan = tmp_path / "plan.json"
    assert (
        "A > [red]D" in igptune("optimize", folder, "-o", plan, "--max-delay", 1.5, expect=1).stderr
    )
    assert (
        "NAME=NUMBER"
        in igptune("optimize", folder, "-o", plan, "--parameter", "x", expect=2).stderr
    )
    assert "cannot write" in igptune("optimize", folder, "-o", tmp_path, expect=2).stderr
    assert not plan.exists()


def test_ctrl_c_on_a_terminal_writes_the_best_plan(tmp_path):
    write_network(random_network(2, size=25, extra=40), network := tmp_path / "net")
    command = [sys.executable, "-m", "igptune", "optimize", network, "-o", tmp_path / "plan.json"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*command, "--time-limit", "120", "--no-bound"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0:00:01" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Wrote" not in shown:
            shown += os.read(screen, 4096)
        assert process.wait() == 0
    os.close(screen)
    assert b"searching" in shown
    assert b"Stopped early" in shown
    assert json.loads((tmp_path / "plan.json").read_text())["metrics"]
