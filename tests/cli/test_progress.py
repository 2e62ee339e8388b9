"""What a command shows while it works. One that reads a pipe takes as long as the test likes."""

import json
import os
import re
import subprocess
import sys

import pytest
from rich.cells import cell_len

from igptune.cli.progress import progress_line
from igptune.planner import Options, optimize
from igptune.progress import Task, watched
from tests.cli.terminal import on_a_terminal
from tests.files import LINKS
from tests.networks import random_network
from tests.preloaded import REAL

# A display that is never quiet, around a script.
EAGER = """
import sys, time
from igptune.cli import progress
from igptune.cli.push import password
from igptune.progress import task
progress._QUIET, progress._TICK = 0, 0.001
with progress.Display().showing(), task(sys.argv[1]):
"""


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(path := tmp_path / "links.csv")
    return path


def test_a_line_has_the_time_the_tasks_and_one_share():
    tasks = [Task("sweeping"), Task("searching", 0.459, "best so far 0.8"), Task("bounding", 0.9)]
    assert progress_line(tasks, 75.9) == "[1:15] sweeping: searching 45%, best so far 0.8: bounding"
    assert progress_line([Task("a", 0.5)], 3, bar=True) == "[0:03] a [##########----------] 50%"
    assert progress_line([Task("a", limit=1e-12)], 3) == "[0:03] a 100%"
    assert progress_line([], 3) == "[0:03] working"


def test_names_stay_text():
    assert progress_line([Task("[red]\x1b[2J\r\na")], 0) == r"[0:00] [red]\x1b[2J\r\na"


def test_a_log_gets_plain_lines_and_the_results_stay_apart(pipe):
    words = [REAL / "igptune", "import", pipe, "-o", pipe.parent / "net"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, text=True, **pipes) as process:
        first = process.stderr.readline()
        pipe.write_text(LINKS)
        results = process.communicate()[0]
    minutes, seconds = re.fullmatch(r"\[(\d+):(\d\d)\] [a-z :]+\n", first).groups()
    assert 60 * int(minutes) + int(seconds) >= 2
    assert results.startswith("Wrote")


def test_the_bar_leaves_no_trace_on_a_terminal(pipe, igptune, tmp_path):
    with on_a_terminal(REAL / "igptune", "import", pipe.name, "-o", "a", cwd=tmp_path) as terminal:
        terminal.wait_for("importing: reading the files")
        pipe.write_text(LINKS)
        code, screen = terminal.finish()
    pipe.unlink()
    pipe.write_text(LINKS)
    done = igptune("import", pipe.name, "-o", "a", "--force", cwd=tmp_path)
    assert (code, screen) == (0, [*filter(None, (done.stderr + done.stdout).splitlines())])


def test_the_bar_fits_and_keeps_out_of_prompts_and_half_lines():
    script = """
    input()
    print(password(True), end="", flush=True)
    time.sleep(0.05)
    print(" is whole", file=sys.stderr)
    """
    with on_a_terminal(sys.executable, "-c", EAGER + script, "東京" * 40, columns=30) as terminal:
        terminal.wait_for("東京")
        terminal.type("\n")
        terminal.wait_for("password: ")
        terminal.type("this\n")
        assert terminal.finish()[1][-2:] == ["SSH password: ", "this is whole"]
    bars = re.findall("\r([^\r]+)\x1b", terminal.received)
    assert 20 < max(map(cell_len, bars)) < 30


def test_a_log_that_takes_both_streams_has_whole_lines():
    script = "    print(list(range(5000)))\n    time.sleep(0.1)"
    words = [sys.executable, "-c", EAGER + "    progress._LINE_EVERY = 0\n" + script, "busy"]
    env = os.environ | {"PYTHONUNBUFFERED": ""}
    lines = subprocess.check_output(words, stderr=subprocess.STDOUT, text=True, env=env).split("\n")
    (result,) = (line for line in lines if line.startswith("[0, "))
    assert len(json.loads(result)) == 5000


def test_a_search_is_a_task_with_its_best_plan_so_far():
    def look(_):
        seen.append(progress_line(tasks, 0))

    seen = []
    with watched() as tasks:
        optimize(random_network(2), Options(iterations=300, jobs=1, target=0.01), look)
    assert re.search(r"\] searching \d+%, [\d.]+ points over, with \d+ change", "\n".join(seen))
    assert (seen[-1], tasks) == ("[0:00] checking the plan", [])
