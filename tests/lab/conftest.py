import pytest

from tests.lab.engine import started


@pytest.fixture(scope="session")
def _engine():
    with started() as engine:
        yield engine


@pytest.fixture
def engine(_engine):
    """A Docker engine with containerlab, which the test must leave as it found it."""
    before = _engine.state()
    yield _engine
    assert _engine.state() == before
