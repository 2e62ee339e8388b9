"""Programs and files of every release keep working. frozen/ has a folder for each release."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from igptune import evaluate, read_network, read_plan
from tests.lab.support import needs_lab_with_ssh
from tests.preloaded import commands_folder
from tests.release import interface
from tests.release.stored import records, served

ROOT = Path(__file__).parents[2]
RELEASES = sorted(Path(__file__).with_name("frozen").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# Changed on purpose: a folder opens without demands, and what needs traffic says so itself.
CHANGED = {"igptune.read_network: gone: need_traffic defaults to True"}


def frozen(release, name):
    return json.loads((release / name).read_text())


@cache
def today(*parts):
    """From a process of its own, since the command line takes over the log."""
    command = [commands_folder() / "python", "-m", "tests.release.interface", *parts]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def breaks(release, *parts):
    promised = frozen(release, "interface.json")
    found = (x for part in parts for x in interface.breaks(promised[part], today(*parts)[part]))
    return [x for x in found if x not in CHANGED]


@each_release
def test_flags_names_json_keys_exit_codes_and_template_variables_stay(release):
    assert breaks(release, *(part for part in interface.PARTS if part != "lab_commands")) == []


@needs_lab_with_ssh
@each_release
def test_the_labs_json_keys_and_exit_codes_stay(release):
    assert breaks(release, "lab_commands") == []


def test_an_interface_may_grow_but_neither_shrink_nor_ask_for_more():
    released = {"f": ["a=", "b=", "needs a"], "g": ["exit 1"]}
    grown = {"f": ["a=", "b=", "c="], "g": ["exit 1"], "h": ["needs x"]}
    assert list(interface.breaks(released, grown)) == []
    assert list(interface.breaks(released, {"f": ["a=", "needs a", "needs c"]})) == [
        "f: gone: b=",
        "f: new: needs c",
        "g: gone: exit 1",
    ]


def as_far_as(known, found):
    """`found` without the fields that have been added since `known`."""
    if isinstance(known, dict) and isinstance(found, dict):
        return {key: as_far_as(known[key], found[key]) for key in known if key in found}
    if isinstance(known, list) and isinstance(found, list) and len(known) == len(found):
        return list(map(as_far_as, known, found))
    return found


@each_release
def test_a_stored_network_and_plan_open_whole(release):
    expected = frozen(release, "expected.json")["records"]
    assert all(expected[part] for part in ("lans", "metrics", "te_links", "lsps"))
    assert as_far_as(expected, records(release)) == expected

    network = read_network(release / "network")
    plan = read_plan(release / "plan.json", network)
    found = evaluate(network, plan, "none", uncertainty="none")
    assert found.max_utilization == pytest.approx(plan.result["max_utilization"])


@pytest.mark.ssh
@each_release
def test_a_stored_journal_is_rolled_back(release, igptune, tmp_path):
    configs = frozen(release, "expected.json")["configs"]
    shutil.copy(release / "journal.json", tmp_path / "igptune-journal.json")
    with served(tmp_path, read_network(release / "network"), configs) as bench:
        before = bench.configs()
        for change in frozen(release, "journal.json")["changes"]:
            bench.routers[change["router"]].running.load(change["do"]["config"])
        assert bench.configs() != before
        igptune("rollback", "--pause", 0, cwd=tmp_path)
        assert bench.configs() == before


@needs_lab_with_ssh
@each_release
def test_a_stored_journal_is_rolled_back_on_real_routers(release, igptune, tmp_path):
    def run(*words):
        return igptune(*words, cwd=tmp_path).stdout

    def on_each_router(script):
        return [run("lab", "shell", name, "--", "sh", "-ec", script(name)) for name in changed]

    def apply(name):
        lines = [(c["do"]["shell"], c["do"]["config"]) for c in changes if c["router"] == name]
        return "".join(
            f"{shell}vtysh -c 'configure terminal\n{config}'\n" for shell, config in lines
        )

    def state(_):
        return "ip -o link | cut -d: -f2; ip rule; vtysh -c 'show run' | grep -E 'metric|route'"

    shutil.copy(release / "lab-journal.json", tmp_path / "igptune-journal.json")
    changes = frozen(release, "lab-journal.json")["changes"]
    changed = sorted({change["router"] for change in changes})
    run("lab", "up", release / "network", "--ssh")
    try:
        before = on_each_router(state)
        on_each_router(apply)
        assert on_each_router(state) != before
        run("rollback", "--pause", 0, "--hosts", "igptune-lab/hosts.yaml")
        assert on_each_router(state) == before
    finally:
        run("lab", "down")
