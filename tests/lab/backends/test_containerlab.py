import json
import os
import shlex
import sys
from pathlib import Path

import pytest

from igptune.formats.network.folder import write_network
from tests.lab import exported
from tests.lab.support import awkward, needs_lab, processes_with, triangle

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("example", ["small", "backbone"])
def test_the_ready_labs_are_current(igptune, tmp_path, example):
    igptune("lab", "export", ROOT / "inventory" / example, "-o", tmp_path)
    kept = {p.name: p.read_text() for p in (ROOT / "labs" / example).iterdir() if p.is_file()}
    fresh = {p.name: p.read_text() for p in tmp_path.iterdir()}
    assert kept == fresh, f"run: igptune lab export inventory/{example} -o labs/{example}"
    assert exported.read_export(tmp_path / f"{example}.clab.yml").name == example


def test_an_export_has_the_plan_and_the_igp(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    plan = {"metrics": [{"link": "L3", "from": "C", "to": "A", "metric": 77}]}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    igptune("lab", "export", "net", "--plan", "plan.json", "--igp", "isis", "-o", "x", cwd=tmp_path)
    topology = exported.read_export(tmp_path / "x" / "test.clab.yml")
    assert [n.name for n in topology.nodes if "isis metric 77" in n.files["frr.conf"]] == ["C"]
    assert all(node.daemons == ["isisd"] for node in topology.nodes)
    assert [a.node + b.node for a, b in topology.wires] == ["AB", "BC", "AC"]


def test_an_export_keeps_an_edited_file(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    igptune("lab", "export", "net", "-o", "x", cwd=tmp_path)
    (tmp_path / "x" / "A.conf").write_text("mine")
    assert "A.conf" in igptune("lab", "export", "net", "-o", "x", cwd=tmp_path, expect=2).stderr
    assert (tmp_path / "x" / "A.conf").read_text() == "mine"


def _environment_with(folder, scripts):
    folder.mkdir()
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}", "TMPDIR": str(folder.parent)}


as_root = pytest.mark.skipif(os.geteuid() != 0, reason="the containerlab backend needs root")


@needs_lab
@as_root
def test_the_containerlab_backend_runs_the_exported_files(igptune, tmp_path):
    write_network(awkward(), tmp_path / "net")
    script = shlex.join([sys.executable, exported.__file__, str(tmp_path / "state")])
    scripts = {name: f'exec {script} {name} "$@"' for name in ("containerlab", "docker")}
    env = _environment_with(tmp_path / "bin", scripts)
    options = "--backend", "containerlab", "--failures", "none"
    assert "Passed" in igptune("lab", "verify", tmp_path / "net", *options, env=env).stdout
    assert not processes_with(f"TMPDIR={tmp_path}")
    assert not list(tmp_path.glob("igptune-lab-*"))


@needs_lab
@as_root
def test_a_failed_deploy_is_explained_and_destroyed(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    script = 'echo "$1" >>"$TMPDIR/calls"; echo cannot pull the image; exit 1'
    env = _environment_with(tmp_path / "bin", {"containerlab": script, "docker": "exit 1"})
    done = igptune("lab", "verify", tmp_path / "net", "--backend=containerlab", env=env, expect=3)
    assert "cannot pull the image" in done.stderr
    assert (tmp_path / "calls").read_text().split() == ["deploy", "destroy"]
    assert not list(tmp_path.glob("igptune-lab-*"))
