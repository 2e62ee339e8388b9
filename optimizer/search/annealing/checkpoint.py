"""Saving annealing between rounds, so that a long search can go on after a stop."""

import hashlib
import json
import logging
from dataclasses import astuple
from typing import Any

import numpy as np

from ...errors import InputError, Mistake
from ...formats.atomic import write_file
from ...model import Lsp, Policy, TeLink
from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..jobs.search import Search
from ..problem import Problem, Setting
from .chain import Chain, Position

log = logging.getLogger(__name__)

_FORMAT = 3


def _fingerprint(problem: Problem) -> str:
    network, traffic = problem.network, problem.network.traffic
    goal = problem.objective, problem.failure_weight, problem.then, problem.target
    asked: tuple[object, ...] = goal, problem.constraints
    # The ceiling during the work may be one that a search has found, so it differs from run to run.
    asked += tuple(ceiling.level for ceiling in problem.ceilings if not ceiling.drained)
    parts = network.routers, network.links, network.exits
    text = repr((*parts, problem.scenarios, asked, _dump(problem.start)))
    digest = hashlib.sha256(text.encode())
    for array in (traffic.rates, traffic.low, traffic.high, traffic.max_sent, traffic.max_received):
        digest.update(b"" if array is None else array.tobytes())
    return digest.hexdigest()


def _dump(setting: Setting) -> dict[str, Any]:
    lists = {"te_links": setting.tunnels, "steered": setting.steered}
    rows = {key: [*map(astuple, entries)] for key, entries in lists.items()}
    return {"metrics": setting.metrics.tolist()} | rows


def _setting(saved: dict[str, Any], problem: Problem) -> Setting:
    tunnels = (TeLink(n, s, t, tuple(links), m) for n, s, t, links, m in saved["te_links"])
    kind = Lsp if problem.constraints.steering == "lsps" else Policy
    steered = (kind(n, s, t, tuple(way), share) for n, s, t, way, share in saved["steered"])
    return Setting(np.array(saved["metrics"], np.int64), tuple(tunnels), tuple(steered))


class Checkpoint:
    """One search's file, or no file."""

    def __init__(self, search: Search) -> None:
        self._path, self._search = search.checkpoint, search
        self._problem = _fingerprint(search.problem) if self._path else ""
        self._saved: dict[str, Any] = {}

    def save(self, position: Position) -> None:
        """Replace the file with this position."""
        if self._path:
            self._saved = {
                "format": _FORMAT,
                "problem": self._problem,
                "seconds": self._search.seconds,
                "phase": position.phase,
                "cooling": position.cooling,
                "turn": position.turn,
                "ties": position.ties,
                "progress": position.progress,
                "chains": [
                    _dump(c.current.setting) | {"rng": int(c.rng[0]), "moves": c.moves}
                    for c in position.chains
                ],
            }
            self.save_best()

    def save_best(self) -> None:
        """Write the position that was saved last, with the best setting as it is now."""
        if self._path and self._saved:
            best = {"best": _dump(self._search.best.setting)}
            write_file(self._path, json.dumps(self._saved | best))

    def resume(self) -> Position | None:
        """The saved position, if any. Restores the search's clock and best setting too."""
        if not self._path or not self._path.exists():
            return None
        try:
            saved = json.loads(self._path.read_bytes())
            if (saved["format"], saved["problem"]) == (_FORMAT, self._problem):
                return self._restore(saved)
            problem = "this checkpoint is for another network, other options or another version"
        except (OSError, ValueError, LookupError, TypeError, ArithmeticError):
            problem = "this is not a checkpoint that can be read"
        raise InputError(Mistake(problem, "Give --checkpoint a new file name", str(self._path)))

    def _restore(self, saved: dict[str, Any]) -> Position:
        search = self._search
        evaluator, cases = Evaluator(search.problem), cases_needed(search.problem)
        search.offer(evaluator.evaluate(_setting(saved["best"], search.problem), cases))
        chains = []
        for job in range(search.workers.jobs):
            lap, at = divmod(job, len(saved["chains"]))
            chain = saved["chains"][at]
            rng = np.array([chain["rng"] ^ lap], np.uint64)
            current = evaluator.evaluate(_setting(chain, search.problem), cases)
            chains.append(Chain(current, search.best, rng, moves=int(chain["moves"])))
        search.seconds = float(saved["seconds"])
        search.moves = sum(chain.moves for chain in chains)
        log.info(f"Resuming from {self._path}, {search.seconds:.0f} s into the search.")
        place = int(saved["phase"]), int(saved["cooling"]), float(saved["progress"])
        return Position(*place, chains, int(saved["turn"]), bool(saved["ties"]))
