"""Everything that igptune raises on purpose, with the exit code that each kind stands for."""

from collections.abc import Iterable
from dataclasses import dataclass


class IgptuneError(Exception):
    """The base of all errors whose message is meant for the operator."""

    exit_code = 3


class CheckFailedError(IgptuneError):
    """A check ran and failed, or a constraint cannot be met."""

    exit_code = 1


class CannotRunError(IgptuneError):
    """Something that the job needs is missing: rights, a package, a router."""

    exit_code = 3


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input: what, how to fix it, and where."""

    problem: str
    fix: str = ""
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        text = f"{self.problem}. {self.fix}" if self.fix else self.problem
        return f"{place}: {text}" if place else text


class InputError(IgptuneError):
    """Bad input or usage. `mistakes` holds everything found in one pass."""

    exit_code = 2

    def __init__(self, mistakes: str | Mistake | Iterable[Mistake]) -> None:
        if isinstance(mistakes, str):
            mistakes = Mistake(mistakes)
        self.mistakes = (mistakes,) if isinstance(mistakes, Mistake) else tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))
