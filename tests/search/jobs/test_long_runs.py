"""Resuming from a checkpoint, and searching on a real Dask cluster on loopback."""

import pytest

from igptune.errors import CannotRunError, InputError
from igptune.planner import Options, optimize
from igptune.search.annealing import cooler
from igptune.search.annealing.chain import advance
from igptune.search.jobs import cluster, scheduler
from tests.networks import meshed_network

NETWORK = meshed_network(2, size=20)


def test_an_interrupted_search_resumes_where_it_was(tmp_path):
    file = tmp_path / "search.json"
    options = Options(iterations=40_000, jobs=1, bound=False, checkpoint=file)

    def press_halfway(progress):
        if progress.stage == "searching" and progress.spent > 0.5:
            raise KeyboardInterrupt

    first = optimize(NETWORK, options, press_halfway)
    assert first.interrupted
    with pytest.raises(InputError, match="another network"):
        optimize(meshed_network(3), options)
    seen = []
    second = optimize(NETWORK, options, seen.append)
    assert seen[0].spent >= 0.5
    assert seen[0].value <= first.after.worst_utilization + 1e-9
    assert second.moves < 45_000
    assert not file.exists()


def test_a_cooling_that_its_moves_end_long_before_its_time_has_few_rounds(monkeypatch):
    rounds = []

    def counted(problem, chain, round_, stop):
        rounds.append(round_)
        assert len(rounds) < 100
        return advance(problem, chain, round_, stop)

    monkeypatch.setattr(cooler, "advance", counted)
    optimize(NETWORK, Options(iterations=20_000, time_limit=1000, jobs=1, bound=False))
    assert max(each.end for each in rounds if each.cooling.purpose == "anneal") == 1


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    (file := tmp_path / "notes.txt").write_text("keep me")
    with pytest.raises(InputError, match="not a checkpoint"):
        optimize(NETWORK, Options(iterations=10, checkpoint=file))
    assert file.read_text() == "keep me"


@pytest.mark.cluster
def test_losing_workers_loses_nothing(dask, caplog, monkeypatch):
    address, _, workers = dask
    common = {"iterations": 20_000, "bound": False, "jobs": 2}
    here = optimize(NETWORK, Options(**common)).plan

    def search_and_kill(worker):
        def kill(progress):
            if progress.spent > 0.3:
                worker.kill()

        plan = optimize(NETWORK, Options(scheduler=address, **common), kill).plan
        assert worker.wait(5) == -9
        return plan

    assert search_and_kill(workers[0]) == here
    assert "this machine alone" not in caplog.text
    monkeypatch.setattr(cluster, "PATIENCE", 2)
    assert search_and_kill(workers[1]) == here
    assert "this machine alone" in caplog.text
    monkeypatch.setattr(scheduler, "PATIENCE", 5)
    with pytest.raises(CannotRunError, match="has no workers"):
        optimize(NETWORK, Options(scheduler=address))
