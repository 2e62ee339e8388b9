import pytest

from igptune.push import steps


@pytest.fixture(autouse=True)
def impatient_and_alone(monkeypatch, tmp_path):
    """Short waits, and none of the keys or passwords of whoever runs the tests."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(steps, "_POLL", 0.02)
    monkeypatch.setattr(steps, "_PATIENCE", 0.1)
    monkeypatch.delenv("IGPTUNE_PASSWORD", raising=False)
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
