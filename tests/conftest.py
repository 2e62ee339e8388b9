import subprocess
import sys

import pytest
from hypothesis import settings

from igptune import import_network, read_network
from tests.files import DEMANDS, LINKS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def igptune():
    """Run the real command line; the result has returncode, stdout and stderr."""

    def run(*arguments, expect=0, **options):
        command = [sys.executable, "-m", "igptune", *map(str, arguments)]
        options.setdefault("timeout", 600)
        done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert "error: unexpected" not in done.stderr, done.stderr
        assert expect is None or done.returncode == expect, done.stdout + done.stderr
        return done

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
    return read_network(folder())


@pytest.fixture
def imported(tmp_path):
    """Import texts, or {file name: text}, with a capacity for the links that have none."""

    def run(*texts, **options):
        files = {}
        for number, text in enumerate(texts):
            files |= text if isinstance(text, dict) else {f"file{number}": text}
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return import_network(*(tmp_path / name for name in files), **{"capacity": "1G"} | options)

    return run
