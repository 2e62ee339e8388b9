import numpy as np
import pytest

from igptune.errors import CannotRunError
from igptune.lab.measuring import sampling


@pytest.fixture(autouse=True)
def seeded(monkeypatch):
    random = np.random.default_rng(1)
    monkeypatch.setattr(np.random, "default_rng", lambda *_: random)


def coin_router(counts):
    """Pair (0, 1) splits over directions 0 and 1, (1, 0) over 2 and 3, and (0, 2) is lost."""
    left = np.random.default_rng().binomial([counts[0, 1], counts[1, 0]], 0.5)
    carried = [left[0], counts[0, 1] - left[0], left[1], counts[1, 0] - left[1]]
    return np.array(carried), int(counts[0, 2])


def test_noise_stays_well_inside_the_tolerance():
    matrix = np.array([[0, 180.0, 25], [70, 0, 0], [0, 0, 0]])
    runs = [sampling.sample(coin_router, matrix, np.full(4, 100.0)) for _ in range(60)]
    errors = np.array([run.utilization for run in runs]) - [0.9, 0.9, 0.35, 0.35]
    assert np.abs(errors.mean(axis=0)).max() < 0.002
    assert errors.std(axis=0).max() < 0.005
    assert [run.lost for run in runs] == pytest.approx([25] * 60, rel=0.01)


def test_a_small_link_in_a_large_network_needs_few_packets():
    matrix = np.array([[0, 600_000.0, 0], [150, 0, 0], [0, 0, 0]])
    found = sampling.sample(coin_router, matrix, np.array([400_000.0, 400_000, 100, 100]))
    assert found.utilization == pytest.approx([0.75] * 4, abs=0.02)
    assert found.packets < 100_000


def test_counters_that_never_settle_are_an_error(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_PACKETS", 10_000)

    def disturbed(counts):
        return np.random.default_rng().integers(500, size=1), 0

    with pytest.raises(CannotRunError, match="still noisy"):
        sampling.sample(disturbed, np.array([[0, 50.0], [0, 0]]), np.array([100.0]))
