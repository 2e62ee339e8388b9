"""The manual stays true: its commands and its Python run, and its links and options exist."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import typer

from igptune.cli.app import app
from tests.lab.support import needs_lab_with_ssh
from tests.preloaded import REAL, commands_folder

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path for path in [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
}
# What these print depends on the processor or on chance, and so may all that follows them.
VARIES = re.compile(r"igptune (optimize|sweep|lab verify|lab up)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(), re.M | re.S)


def commands(page):
    """Each `$ ` line of a page's console blocks, with the output shown under it."""
    text = "".join(blocks(page, "console")).replace("\\\n", " ")
    return [step.partition("\n")[::2] for step in re.split(r"^\$ ", text, flags=re.M)[1:]]


@pytest.fixture
def programs(pytestconfig):
    """The manual is followed with the real commands, so that each is seen to start by itself."""
    return commands_folder() if pytestconfig.getoption("--quick") else REAL


def follow(page, folder, programs):
    path = f"{programs}{os.pathsep}{os.environ['PATH']}"
    exact = True

    def shell(command):
        options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True, "timeout": 600}
        return subprocess.run(["bash", "-c", command], capture_output=True, check=False, **options)

    try:
        for command, shown in commands(page):
            done = shell(command)
            assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
            exact = exact and not VARIES.search(command)
            for line in shown.splitlines() if exact else ():
                assert line.removesuffix("...").strip() in done.stdout + done.stderr, command
    finally:
        if starts_a_lab(page):
            shell("igptune lab down")


def starts_a_lab(page):
    return any(re.search("igptune lab (verify|up)", command) for command, _ in commands(page))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] * (page == "README.md"))
        for page in PAGES
        if commands(page) and not starts_a_lab(page)
    ],
)
def test_documented_commands(page, tmp_path, programs):
    follow(page, tmp_path, programs)


@needs_lab_with_ssh
@pytest.mark.parametrize("page", [page for page in PAGES if starts_a_lab(page)])
def test_documented_commands_with_a_lab(page, tmp_path, programs):
    follow(page, tmp_path, programs)


def test_the_python_example(igptune, tmp_path, programs):
    igptune("init", "backbone", "--example", "backbone", cwd=tmp_path)
    (tmp_path / "example.py").write_text("\n".join(blocks("api.md", "python")))
    output = subprocess.check_output([programs / "python", "example.py"], cwd=tmp_path, text=True)
    before, after = map(float, re.search(r"([\d.]+)% -> ([\d.]+)%", output).groups())
    assert after < 100 < before
    assert (tmp_path / "plan.json").exists()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", PAGES[page].read_text())
    ):
        file = PAGES[page].parent / target if target else PAGES[page]
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    table = PAGES["README.md"].read_text().partition("## Manual")[2]
    listed = {ROOT / link for link in re.findall(r"\]\((docs/[^)#]+)\)", table)}
    assert listed == set((ROOT / "docs").rglob("*.md"))
    assert listed <= set(PAGES.values()), "two pages have one name"


def leaves(command, words=()):
    if not hasattr(command, "commands"):
        return [(" ".join(words), command)]
    return [leaf for name, sub in command.commands.items() for leaf in leaves(sub, (*words, name))]


def test_every_command_has_an_example_and_every_option_is_in_the_manual():
    manual = "".join(path.read_text() for path in PAGES.values())
    for name, command in leaves(typer.main.get_command(app)):
        assert f"igptune {name}" in command.help, name
        assert f"igptune {name}" in manual, name
        options = [option.opts for option in command.params if option.opts[0][0] == "-"]
        assert [flags for flags in options if not any(f in manual for f in flags)] == [], name
