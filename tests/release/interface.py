"""Everything that a program can rely on in whichever igptune is imported, as lists of facts.

    python -m tests.release.interface PART... prints them as JSON.

It uses only what a program may use, so it runs on any release. Add a line to `COMMANDS` for each
new JSON output or exit code, and to `VALUES` for each new word that an option takes.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import logging
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from importlib import import_module
from importlib.metadata import entry_points
from importlib.resources import files
from pathlib import Path
from unittest.mock import patch

import jinja2
import typer

import igptune

INPUT = Path(__file__).with_name("input")
SHORT = "--failures none --iterations 300 --jobs 1"
HOSTS = "--hosts igptune-lab/hosts.yaml"
MAKE_PLAN = (
    "optimize network -o plan.json --start start.json --keep-metrics --max-lsps 4 "
    "--failures none --uncertainty none --iterations 0"
)
# They run in this order, in a copy of `INPUT`. `> FILE` keeps the output for a later one.
COMMANDS = [
    "--version",
    "init example",
    "init example",
    "import pair -o imported",
    "evaluate",
    "evaluate nowhere",
    f"{MAKE_PLAN} --json",
    f"optimize pair -o best.json {SHORT} --max-changes 1 --ilp-bound --upgrade far=1G --json",
    f"optimize pair -o best.json {SHORT} --grow 10% --json",
    f"optimize pair -o best.json {SHORT} --max-delay 0.5",
    f"optimize pair -o best.json {SHORT} --target 1% --json",
    "evaluate network --plan plan.json --failures links,routers,srlgs,members --grow 5% --json",
    f"optimize pair -o window.json {SHORT} --drain near --json",
    "evaluate pair --plan window.json --failures links --json",
    "paths network a d --plan plan.json --fail ab --json",
    "optimize network -o policies.json --sr --keep-metrics --failures none --uncertainty none "
    "--iterations 0 --json",
    "paths network a d --plan policies.json --fail ab --json",
    "headroom pair --grow 5% --json",
    "headroom pair --growth-rate 30% --limit 60% --failures none --iterations 300 --jobs 1 --json",
    f"sweep pair --over max-delay --values 1,none {SHORT} --grow 5% --json",
    f"sweep pair --over max-delay --values 0.5 {SHORT}",
    "report network --plan plan.json -o report.html --failures links --json",
    "render network --plan plan.json -o configs",
    "traffic generate pair -o generated --json",
    "traffic estimate pair --loads loads.csv -o estimated --json",
    "traffic flows pair flows.csv -o measured --json",
    "lab export network -o exported",
    "lab measure",
    "rollback",
]
LAB_COMMANDS = [
    "lab verify pair --json > verified.json",
    "report pair --lab verified.json -o report.html",
    f"optimize pair -o best.json {SHORT}",
    "render pair --full -o unchanged",
    "lab verify pair --failures none --plan best.json --configs unchanged --json",
    "lab up pair --ssh",
    f"push pair --plan best.json {HOSTS} --pause 0 --commit",
    "rollback --pause 0",
    f"pull pair {HOSTS} -o pulled",
    "lab fail near",
    f"push pair --plan best.json {HOSTS}",
    "lab measure --json",
    "lab restore",
    "lab down",
]
VALUES = {
    "failures": "none links routers srlgs members links,exits",
    "uncertainty": "none box hose box-hose",
    "objective": "max fortz fortz-weighted fortz-max-out fortz-max-in fortz-thorup",
    "method": "auto threshold:threshold,k_max,i_max pso:w_max,j_max,i_max incremental:q1,q2 "
    "multistart:q1,q2 metl:w_min,band,neighbours,tabu,stall,diversify metl:w_max,w_min",
}
# Facts that begin with this may go, but no new one may come.
NEEDS = "needs "
# How many attributes deep a template's variables are followed.
_DEPTH = 3


def run(command):
    """The exit code and the output of a command, run in this process, which stays as it was."""
    (script,) = entry_points(group="console_scripts", name="igptune")
    log = logging.getLogger("igptune")
    handlers, level, propagate = log.handlers, log.level, log.propagate
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # or the command would take it over
    with (
        patch.object(sys, "argv", ["igptune", *shlex.split(command)]),
        contextlib.redirect_stdout(io.StringIO()) as output,
    ):
        try:
            script.load()()
        except SystemExit as end:
            return end.code, output.getvalue()
        finally:
            log.handlers, log.propagate = handlers, propagate
            log.setLevel(level)
            signal.signal(signal.SIGINT, usual)
    return 0, output.getvalue()


def json_keys(value, path=""):
    """The path of every key, as in `.links[].load`."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, f"{path}[]")


def _outcomes(commands):
    seen = set()
    for line in commands:
        command, _, file = line.partition(" > ")
        code, output = run(command)
        if file:
            Path(file).write_text(output)
        place = f"igptune {command}" + " (again)" * (command in seen)
        seen.add(command)
        yield place, f"exit {code}"
        if command.endswith("--json") and output:
            yield from ((place, key) for key in json_keys(json.loads(output)))


def _interrupted():
    """The exit code after Ctrl-C, pressed while the command waits to read a file."""
    os.mkfifo("pipe")
    with subprocess.Popen(
        [sys.executable, "-m", "igptune", "import", "pipe", "-o", "never"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with Path("pipe").open("w"):
            process.send_signal(signal.SIGINT)
        return process.wait()


def commands():
    """Exit codes and JSON keys."""
    yield from _outcomes(COMMANDS)
    yield "Ctrl-C", f"exit {_interrupted()}"


def lab_commands():
    """The same for the commands that start routers."""
    try:
        yield from _outcomes(LAB_COMMANDS)
    finally:
        run("lab down")


def flags():
    """Each command's arguments and options."""

    def of(command, name):
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            if parameter in arguments:
                words = [f"argument {arguments.index(parameter) + 1}"]
            else:
                words = [flag + "=" * (not parameter.is_flag) for flag in parameter.opts]
            yield from ((name, word) for word in words)
            if parameter.multiple or parameter.nargs == -1:
                yield name, f"{words[0]} repeats"
            if parameter.required:
                yield name, NEEDS + words[0]
        for verb, inner in getattr(command, "commands", {}).items():
            yield from of(inner, f"{name} {verb}")

    (script,) = entry_points(group="console_scripts", name="igptune")
    home = inspect.getmodule(script.load())
    app = getattr(home, "app", None) or import_module(".app", home.__package__).app
    yield from of(typer.main.get_command(app), "igptune")


def _attributes(thing):
    """The public attributes that igptune gives a class, or an object of it."""
    kind = thing if isinstance(thing, type) else type(thing)
    own = [base for base in kind.__mro__ if base.__module__.startswith("igptune")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names.update(getattr(thing, "__dict__", ()) if own else ())
    return sorted(name for name in names if not name.startswith("_"))


def _arguments(function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield str(parameter.replace(annotation=parameter.empty))
            continue
        yield f"{parameter.name}="
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"argument {position} is {parameter.name}"
        if parameter.default is parameter.empty:
            yield NEEDS + parameter.name
        elif isinstance(parameter.default, str | int | float | None):
            yield f"{parameter.name} defaults to {parameter.default!r}"


def names():
    """The names in `igptune.__all__`, with their arguments and attributes."""
    for name in igptune.__all__:
        thing, place = getattr(igptune, name), f"igptune.{name}"
        if isinstance(thing, type) and issubclass(thing, Exception):
            yield place, f"exit {thing.exit_code}"
            yield from ((place, f"is a {base.__name__}") for base in thing.__mro__)
            continue
        yield from ((place, fact) for fact in _arguments(thing))
        for attribute in _attributes(thing) if isinstance(thing, type) else ():
            yield place, f".{attribute}"
            if inspect.isfunction(method := getattr(thing, attribute, None)):
                yield from ((f"{place}.{attribute}", fact) for fact in _arguments(method))

    told = []
    found = igptune.optimize(
        igptune.read_network("pair"), igptune.Options(iterations=1), told.append
    )
    handed = {
        "progress": told[0],
        "scenarios[]": found.after.scenarios[0],
        "mistakes[]": igptune.InputError("wrong").mistakes[0],
    }
    for place, record in handed.items():
        yield from ((place, f".{field.name}") for field in dataclasses.fields(record))


def values():
    """The words that options take."""
    network = igptune.read_network("network")
    for option, words in VALUES.items():
        for word in words.split():
            value, _, parameters = word.partition(":")
            given = {"failures": "none", "uncertainty": "none", option: value}
            given["parameters"] = dict.fromkeys(filter(None, parameters.split(",")), 2)
            given["spread"] = None if given["uncertainty"] == "none" else "10%"
            igptune.optimize(network, igptune.Options(iterations=0, bound=False, **given))
            yield f"--{option}", word


def _variables(path, value, depth=0):
    """A variable, and all that a template can reach from it, as in `host.ports[].name`."""
    yield path
    if isinstance(value, dict):
        value = [*value.items()]
    if isinstance(value, tuple) and len(set(map(type, value))) > 1:
        for position, inner in enumerate(value):
            yield from _variables(f"{path}[{position}]", inner, depth)
    elif isinstance(value, list | tuple | set):
        for inner in value:
            yield from _variables(f"{path}[]", inner, depth)
    elif depth < _DEPTH:
        for name in _attributes(value):
            yield from _variables(f"{path}.{name}", getattr(value, name), depth + 1)


def templates():
    """The templates that `--templates` can replace, with their macros and variables."""
    network = igptune.read_network("network")
    plan = igptune.read_plan("start.json", network)
    plan = dataclasses.replace(plan, lsps=(igptune.Lsp("lsp", "a", "d", ("ae", "ed"), 0.3),))
    new_context, seen = jinja2.Template.new_context, set()

    def watched(template, *arguments, **options):
        context = new_context(template, *arguments, **options)
        for name in context.get_all().keys() - template.globals.keys() if template.name else ():
            if not name.startswith("_") and not callable(context[name]):
                seen.update((template.name, path) for path in _variables(name, context[name]))
        return context

    with patch.object(jinja2.Template, "new_context", watched):
        for platform in ("frr", "junos", "iosxr"):
            for full in (False, True):
                igptune.render(network, plan, platform=platform, full=full)
            if hasattr(igptune, "Drain"):
                window = igptune.Plan(drains=(igptune.Drain("router", "b"),))
                igptune.render(network, window, platform=platform)
            if hasattr(igptune, "Policy"):
                steered = igptune.Plan(policies=(igptune.Policy("sr", "a", "d", ("e",), 1.0),))
                igptune.render(network, steered, platform=platform, full=True)
    for name, path in seen:
        parent, dot, last = path.rpartition(".")
        yield (f"{name.partition('/')[0]}: {parent}" if parent else name), dot + last
    for name in {name for name, _ in seen}:
        tree = jinja2.Environment().parse((files("igptune.templates") / name).read_text())
        yield from ((name, f"macro {macro.name}") for macro in tree.find_all(jinja2.nodes.Macro))


PARTS = {part.__name__: part for part in (flags, names, values, commands, templates, lab_commands)}


@contextlib.contextmanager
def in_a_copy_of_the_input():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(INPUT, folder, dirs_exist_ok=True)
        yield


def facts(part):
    """One part's facts, by the place that they are about."""
    found = defaultdict(set)
    with in_a_copy_of_the_input():
        for place, fact in PARTS[part]():
            found[place].add(fact)
    return {place: sorted(found[place]) for place in sorted(found)}


def breaks(released, current):
    """What would stop a program that was written against the `released` facts."""
    for place, promised in released.items():
        now = set(current.get(place, ()))
        for fact in sorted(now.symmetric_difference(promised)):
            if fact.startswith(NEEDS) == (fact in now):
                yield f"{place}: {'new' if fact in now else 'gone'}: {fact}"


if __name__ == "__main__":
    json.dump({part: facts(part) for part in sys.argv[1:]}, sys.stdout)
