"""The method `auto`."""

from dataclasses import dataclass

from ..annealing.run import anneal
from ..jobs.search import Search
from ..method import Method


@dataclass(frozen=True)
class Auto(Method):
    """Simulated annealing on the critical cases."""

    def run(self, search: Search) -> None:
        """Anneal, unless there is no budget at all."""
        if min(search.budget.seconds, search.budget.moves) > 0:
            anneal(search)


METHOD = Auto
