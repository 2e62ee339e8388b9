"""Ctrl-C, typed on a terminal or sent at a chosen moment, ends a command without a mess."""

import json
import os
import subprocess
import sys

import pytest

from igptune.formats.network.folder import read_network, write_network
from tests.cli.terminal import on_a_terminal
from tests.commands import run_command
from tests.files import LINKS
from tests.networks import random_network
from tests.preloaded import REAL

CTRL_C = "\x03"
# The command, after some code that arranges a press.
SCRIPT = """
import ctypes, os, signal, sys, threading, time
from igptune.cli.main import main

def press():
    signal.raise_signal(signal.SIGINT)

def on_import(module, action):
    def hook(event, arguments):
        if event == "import" and arguments[0] == module and not done:
            done.append(True)
            action()
    done = []
    sys.addaudithook(hook)

def before(owner, name, action):
    usual = getattr(owner, name)
    setattr(owner, name, lambda *given, **named: (action(), usual(*given, **named))[1])

def garbled():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("the extension failed to load") from None

def dropped():
    ctypes.CFUNCTYPE(None)(press)()
    time.sleep(3600)

def printed_and_ignored():
    try:
        press()
    except KeyboardInterrupt:
        sys.excepthook(*sys.exc_info())
    time.sleep(3600)

def in_compiled_code():
    mutex, lock = ctypes.create_string_buffer(128), ctypes.CDLL(None).pthread_mutex_lock
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    lock(mutex), lock(mutex)

{}
main()
"""


def pressed(code, *words, expect=130, **options):
    command = [sys.executable, "-c", SCRIPT.format(code), *map(str, words)]
    return run_command(command, expect, **options)


@pytest.mark.parametrize(
    ("module", "how", "verb"),
    [
        ("typer", "press", "evaluate"),
        ("numpy", "garbled", "evaluate"),
        ("numpy", "dropped", "evaluate"),
        ("numpy", "printed_and_ignored", "evaluate"),
        ("numpy", "in_compiled_code", "evaluate"),
        ("numpy", "garbled", "lab verify"),
        ("numpy", "dropped", "lab verify"),
    ],
)
def test_whatever_becomes_of_the_exception(module, how, verb):
    done = pressed(f"on_import({module!r}, {how})", *verb.split(), "nowhere")
    assert (done.stdout, done.stderr) == ("", "")


def test_a_lab_gets_the_time_that_it_needs_to_clean_up():
    code = """
def slowly():
    try:
        press()
    finally:
        time.sleep(0.2)
        print("cleaned up", file=sys.stderr)
sys.modules["igptune.cli.ctrl_c"]._GRACE = 0
on_import("numpy", slowly)
"""
    assert pressed(code, "lab", "verify", "nowhere").stderr == "cleaned up\n"


def test_a_command_may_still_say_what_it_leaves():
    code = """
def warning():
    try:
        press()
    finally:
        sys.modules["logging"].getLogger("igptune").warning("it is unfinished")
on_import("numpy", warning)
"""
    assert pressed(code, "evaluate", "nowhere").stderr == "warning: it is unfinished\n"


def test_a_network_is_written_whole(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    code = "from igptune.formats.network import links; before(links, 'write_links', press)"
    pressed(code, "import", "links.csv", "-o", "net", cwd=tmp_path)
    assert len(read_network(tmp_path / "net").links) == 3


def test_a_file_that_is_being_written_leaves_nothing(folder, tmp_path):
    words = "traffic", "generate", folder(), "-o", tmp_path / "out" / "demands.csv"
    pressed("before(os, 'fsync', press)", *words)
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(("presses", "code"), [(2, 0), (3, 130)])
def test_only_a_third_press_abandons_a_plan(folder, tmp_path, presses, code):
    script = f"""
from igptune.planner import optimization
before(optimization, "check_met", lambda: [press() for _ in range({presses})])
"""
    plan = tmp_path / "plan.json"
    pressed(script, "optimize", folder(), "-o", plan, "--iterations", 10, "--jobs", 1, expect=code)
    assert plan.exists() == (code == 0)


@pytest.mark.parametrize(
    ("command", "unbuffered"), [("optimize", ""), ("sweep --over max-changes --values 1", "1")]
)
def test_files_are_written_though_the_reader_has_gone(folder, tmp_path, command, unbuffered):
    words = *command.split(), folder(), "-o", tmp_path / "out", "--iterations", "10", "--jobs", "1"
    with subprocess.Popen(
        [REAL / "igptune", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    ) as process:
        process.stdout.close()
        assert b"BrokenPipe" not in process.stderr.read()
    assert process.returncode == 1 and (tmp_path / "out").exists()


def test_on_a_terminal_a_search_writes_its_best_plan(tmp_path):
    write_network(random_network(2, size=25, extra=40), tmp_path / "net")
    words = "optimize", "net", "-o", "plan.json", "--time-limit", "60", "--no-bound", "--jobs", "1"
    with on_a_terminal(REAL / "igptune", *words, cwd=tmp_path) as terminal:
        terminal.wait_for(r"searching \[[#-]+\] [1-9]\d?%, best so far")
        terminal.type(CTRL_C)
        code, screen = terminal.finish()
    assert code == 0 and screen[-1].startswith("Stopped early")
    assert json.loads((tmp_path / "plan.json").read_text())["metrics"]


@pytest.mark.compiles
def test_while_compiling(folder, tmp_path):
    env = {"IGPTUNE_CACHE": os.fspath(tmp_path / "cache")}
    words = "optimize", folder(), "-o", tmp_path / "plan.json"
    with on_a_terminal(REAL / "igptune", *words, env=env) as terminal:
        terminal.wait_for(r"\] .*compiling")
        terminal.type(CTRL_C)
        code, screen = terminal.finish()
    assert (code, [line.split()[0] for line in screen]) == (130, ["Compiling"])
