"""The parameters that can be swept, and their values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..errors import InputError, Mistake
from ..formats.tables import values as cells
from ..model import Network
from ..model.drains import drained
from ..model.mistakes import quote, suggest
from ..planner import Options
from ..planner.constraints import fastest_routing
from ..planner.options import delays_needed
from ..traffic import resolve

# None is "no limit".
Value = float | None
Delay = Literal["longest", "mean"]

# The usual delay bounds, as multiples of the lowest.
_DELAY_STEPS = (1.0, 1.05, 1.1, 1.25, 1.5)


def lowest_delay(network: Network, which: Delay) -> float:
    """The delay with every demand on its fastest path, rounded up to 0.01 ms. No plan is faster."""
    for problem, fix in delays_needed(network, "a sweep over delay"):
        raise InputError(Mistake(problem, fix))
    delays = fastest_routing(network).state().delays()[0][network.traffic.pairs]
    delays = delays[~np.isnan(delays)]
    if not delays.any():
        raise InputError("no demand has a delay to sweep. Fill in delay_ms in links.csv")
    return (
        math.ceil(round(100 * float(delays.max() if which == "longest" else delays.mean()), 6))
        / 100
    )


@dataclass(frozen=True)
class Parameter:
    """An option of `optimize`. If it `is_limit`, a plan for one value also suits any higher."""

    name: str
    title: str
    usual: tuple[Value, ...] = ()
    is_limit: bool = True
    delay: Delay | None = None

    @property
    def _field(self) -> str:
        return self.name.replace("-", "_")

    def show(self, value: Value) -> str:
        """A value as `--values` takes it."""
        return "none" if value is None else f"{value:.10g}"

    def settings(
        self, network: Network, options: Options, values: Iterable[str | Value] | None
    ) -> dict[Value, Options]:
        """The options for each of the values, or of the usual ones, in rising order."""
        if getattr(options, self._field) != getattr(Options(), self._field):
            raise InputError(f"--{self.name} is what the sweep varies. Give it in --values instead")
        floor = None
        if self.delay:
            traffic = options.uncertainty, options.spread, options.from_history, options.periods
            floor = lowest_delay(
                resolve(drained(network, options.all_drains), *traffic), self.delay
            )
        if values is None:
            values = self._usual(network, options, floor)
        chosen = {self._parse(value, floor) for value in values}
        if not chosen:
            raise InputError("--values is empty. Give a comma list such as 1,2,4")
        ordered = sorted(chosen, key=lambda value: math.inf if value is None else value)
        return {value: self._set(options, value) for value in ordered}

    def _usual(self, network: Network, options: Options, floor: Value) -> list[Value]:
        if floor is not None:
            return [*(round(floor * step, 2) for step in _DELAY_STEPS), None]
        if self.name == "max-metric":
            allowed = range(options.min_metric, network.igp.max_metric + 1)
            return [value for value in self.usual if value is None or int(value) in allowed]
        return list(self.usual)

    def _parse(self, value: str | Value, floor: Value) -> Value:
        text = str(value).strip().lower()
        words: dict[str, Value] = {"lowest": floor} if self.delay else {}
        if self.delay or None in self.usual:
            words["none"] = None
        if text in words:
            return words[text]
        try:
            return cells.whole(text) if self.is_limit and not self.delay else cells.number(text)
        except ValueError as error:
            fix = " or ".join([str(error), *words])
            raise InputError(f"--values {quote(text)} does not suit {self.name}. {fix}") from None

    def _set(self, options: Options, value: Value) -> Options:
        change: dict[str, Any] = {self._field: value}
        if self.name == "te-links" and not value:
            change["te_paths"] = None
        if self.name == "max-lsps":
            change["lsps"] = True
        if self.name == "max-policies":
            change["sr"] = True
        return replace(options, **change)


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("max-delay", "Delay bound (ms)", delay="longest"),
        Parameter("mean-delay", "Mean delay bound (ms)", delay="mean"),
        Parameter("failure-weight", "Failure weight", (0, 0.25, 0.5, 0.75, 1), is_limit=False),
        Parameter("max-metric", "Largest metric", (2, 4, 8, 20, 63, 255, None)),
        Parameter("max-changes", "Changes allowed", (0, 1, 2, 4, 8, 16, None)),
        Parameter("te-links", "Pairs with TE links", (0, 1, 2, 4, 8)),
        Parameter("max-lsps", "LSPs allowed", (0, 1, 2, 5, 10, 20, None)),
        Parameter("max-policies", "Policies allowed", (0, 1, 2, 5, 10, 20, 50, None)),
    )
}


def parameter_named(name: str) -> Parameter:
    """The parameter that `--over` names."""
    word = name.strip().lstrip("-").replace("_", "-")
    if word not in PARAMETERS:
        raise InputError(f"--over {quote(name)} cannot be swept. {suggest(word, PARAMETERS)}")
    return PARAMETERS[word]
