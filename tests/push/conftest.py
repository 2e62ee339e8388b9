from contextlib import ExitStack

import pytest

from igptune.push import steps
from tests.configs.samples import square
from tests.push.bench import read_each_database_once, simulated


@pytest.fixture(autouse=True)
def impatient_and_alone(monkeypatch, tmp_path, request):
    """Short waits for simulated routers, and none of the keys or passwords of whoever runs this."""
    monkeypatch.setenv("HOME", str(tmp_path))
    if request.node.get_closest_marker("lab"):
        monkeypatch.setattr(steps, "_POLL", 0.4)  # Each look starts several vtysh, which are slow.
    else:
        monkeypatch.setattr(steps, "_POLL", 0.02)
        monkeypatch.setattr(steps, "_PATIENCE", 0.005)
    read_each_database_once(monkeypatch.setattr)
    monkeypatch.delenv("IGPTUNE_PASSWORD", raising=False)
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)


@pytest.fixture
def start(tmp_path):
    """Starts simulated routers for a network, by default the square."""
    with ExitStack() as stack:
        yield lambda network=None, **options: stack.enter_context(
            simulated(tmp_path, network or square(), **options)
        )
