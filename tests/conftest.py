import gc
import os
import signal
from contextlib import ExitStack

import pytest
from hypothesis import settings

import igptune as package
from tests.commands import run_command
from tests.files import DEMANDS, LINKS
from tests.preloaded import PRELOADED, REAL, commands_folder, preloaded

SLOW = {
    "lab",
    "containers",
    "ssh",
    "browser",
    "monitoring",
    "cluster",
    "compiles",
    "long",
}  # the markers that --quick leaves out
gc.set_threshold(100_000)  # as the command does, and for the same reason
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # likewise, for the workers and the preloading
# A background job ignores Ctrl-C, and so would the commands that its tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    text = "leave out slow tests, and try one seed of each test"
    parser.addoption("--quick", action="store_true", help=text)


def pytest_configure(config):
    examples = 10 if config.getoption("--quick") else 60
    settings.register_profile(
        "seeded", derandomize=True, deadline=None, database=None, max_examples=examples
    )
    settings.load_profile("seeded")
    if PRELOADED not in os.environ:  # which workers inherit
        cleanups = ExitStack()
        config.add_cleanup(cleanups.close)
        os.environ[PRELOADED] = cleanups.enter_context(preloaded())


def pytest_sessionfinish():
    gc.freeze()  # or sweeping Numba's objects at exit takes each process two seconds


def pytest_collection_modifyitems(config, items):
    first_seeds = {}

    def is_quick(item):
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        needs = {mark.name for mark in item.iter_markers()} & SLOW
        return not needs and seed == first_seeds.setdefault(item.function, seed)

    if config.getoption("--quick"):
        items[:] = filter(is_quick, items)


@pytest.fixture(scope="session", autouse=True)
def _commands_without_genie(tmp_path_factory):
    """Netmiko loads genie if it can, which takes a second. Only the tests themselves need that."""
    folder = tmp_path_factory.mktemp("hidden")
    (folder / "genie.py").write_text("raise ImportError\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def igptune():
    """Run the command line; the result has returncode, stdout and stderr.

    With an `env` it starts afresh, as it then matters what the process begins with.
    """

    def run(*arguments, **options):
        folder = REAL if "env" in options else commands_folder()
        return run_command([folder / "igptune", *map(str, arguments)], **options)

    return run


@pytest.fixture
def folder(tmp_path):
    """Write a triangle's files, with any of them replaced, and return the folder."""

    def write(links=LINKS, demands=DEMANDS, routers=None, settings=None):
        place = tmp_path / "net"
        place.mkdir(exist_ok=True)
        for name, content in (
            ("links.csv", links),
            ("demands.csv", demands),
            ("routers.csv", routers),
            ("network.yaml", settings),
        ):
            (place / name).unlink(missing_ok=True)
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (place / name).write_bytes(data)
        return place

    return write


@pytest.fixture
def triangle(folder):
    return package.read_network(folder())


@pytest.fixture
def imported(tmp_path):
    """Import texts, or {file name: text}, with a capacity for the links that have none."""

    def run(*texts, **options):
        files = {}
        for number, text in enumerate(texts):
            files |= text if isinstance(text, dict) else {f"file{number}": text}
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return package.import_network(
            *(tmp_path / name for name in files), **{"capacity": "1G"} | options
        )

    return run
