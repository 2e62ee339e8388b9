"""The journal's lock, and journals that are old or damaged."""

import json
import os
import shutil
from pathlib import Path

import pytest

from igptune.configs import render
from igptune.errors import CannotRunError, InputError
from igptune.push.journal import holding, read_journal
from tests.push.pushes import PLAN, push

pytestmark = pytest.mark.ssh


def test_two_runs_cannot_share_a_journal(start):
    bench = start()
    with holding(bench.journal_path), pytest.raises(CannotRunError, match="another igptune"):
        push(bench)


def test_a_child_process_does_not_keep_the_journal_locked(start):
    """Any thread that starts a command makes such a child, until the command is loaded."""
    bench, (waiting, release) = start(), os.pipe()
    with holding(bench.journal_path):
        child = os.fork()
        if not child:
            os.read(waiting, 1)
            os._exit(0)
    try:
        push(bench)
    finally:
        os.write(release, b".")
        os.waitpid(child, 0)
        os.close(waiting)
        os.close(release)
    assert bench.states() == {"a": "new", "b": "new"}


def test_a_journal_of_format_1_is_rolled_back(start):
    bench = start(plain=True)
    old = bench.configs()
    for name, text in render(bench.network, PLAN).items():
        if name.endswith(".conf"):
            bench.routers[name[0]].running.load(text)
    shutil.copy(Path(__file__).with_name("journal-format-1.json"), bench.journal_path)
    bench.rollback(hosts=bench.hosts)
    assert bench.configs() == old


@pytest.mark.parametrize(
    ("document", "reason"),
    [({"format": 5}, "Upgrade igptune"), ({"metrics": []}, "not a journal"), ([], "not a journal")],
)
def test_other_files_are_not_taken_for_a_journal(tmp_path, document, reason):
    (tmp_path / "j.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=reason):
        read_journal(tmp_path / "j.json")


def test_a_journal_that_has_lost_its_inverse_is_refused(tmp_path):
    document = json.loads(Path(__file__).with_name("journal-format-1.json").read_text())
    del document["changes"][0]["undo"]["config"]
    (tmp_path / "j.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="not a journal"):
        read_journal(tmp_path / "j.json")
