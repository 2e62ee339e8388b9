"""What `optimize` can be asked, and which requests it refuses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import InputError, Mistake
from ..formats.tables import values
from ..model import Drain, Network, Plan
from ..model.costs import OBJECTIVES
from ..model.mistakes import listed, quote
from ..model.scenario import failure_kinds
from ..model.steerable import NARROW_METRICS, Kind, is_narrow
from ..routing.delays import without_delay

DEFAULT_SECONDS = 30.0
FACTOR_WITH_A_TARGET = 3.0
ADD_STEERING = "Add --sr, --lsps or --te-links M"
_HIGHEST_TARGET = 10.0  # anything above is a percentage where a fraction belongs

_LEAST = {
    "iterations": 0,
    "jobs": 1,
    "seed": 0,
    "min_metric": 1,
    "max_metric": 1,
    "max_changes": 0,
    "te_links": 0,
    "te_paths": 1,
    "max_lsps": 0,
    "max_policies": 0,
    "ilp_routes": 1,
    "time_limit": 0,
    "bound_time": 0,
    "failure_weight": 0,
    "max_factor": 1,
    "max_added_delay": 0,
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `igptune optimize`, under the same names. The manual explains them."""

    failures: str = "links"
    uncertainty: str | None = None
    spread: str | float | None = None
    from_history: bool = False
    time_limit: float | None = None
    iterations: int | None = None
    jobs: int | None = None
    seed: int = 0
    method: str = "auto"
    parameters: Mapping[str, float] = field(default_factory=dict)
    objective: str = "max"
    then: str | None = None
    failure_weight: float | None = None
    min_metric: int = 1
    max_metric: int | None = None
    symmetric: bool = False
    max_changes: int | None = None
    max_delay: float | None = None
    mean_delay: float | None = None
    start: Plan | None = None
    keep_metrics: bool = False
    te_links: int = 0
    te_paths: int | None = None
    allow_tunnel_ties: bool = False
    lsps: bool = False
    max_lsps: int | None = None
    restoration: bool = True
    bound: bool = True
    bound_time: float = 10.0
    ilp_bound: bool = False
    ilp_routes: int | None = None
    scheduler: str | None = None
    checkpoint: Path | None = None
    target: float | None = None
    max_factor: float | None = None
    max_added_delay: float | None = None
    periods: Sequence[str] | None = None
    drains: Sequence[Drain] = ()
    max_exit_shift: str | float | None = None
    sr: bool = False
    max_policies: int | None = None

    @property
    def all_drains(self) -> tuple[Drain, ...]:
        """Those of the start, and those asked for."""
        return tuple(dict.fromkeys([*(self.start.drains if self.start else ()), *self.drains]))

    @property
    def factor(self) -> float | None:
        """By how many times a metric may change, if there is a limit."""
        unsaid = self.max_factor is None and self.target is not None
        return FACTOR_WITH_A_TARGET if unsaid else self.max_factor

    @property
    def seconds(self) -> float:
        """The time for the search: no limit if only `iterations` is given."""
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_SECONDS if self.iterations is None else math.inf

    @property
    def wants_lsps(self) -> bool:
        """Whether LSPs are to be placed; a limit on them implies it."""
        return self.lsps or self.max_lsps is not None

    @property
    def wants_policies(self) -> bool:
        """The same for segment routing policies."""
        return self.sr or self.max_policies is not None

    @property
    def steering(self) -> Kind | None:
        """Which of the two it is, if any."""
        return "policies" if self.wants_policies else "lsps" if self.wants_lsps else None

    @property
    def max_steered(self) -> int | None:
        """The limit on their number, if any."""
        return self.max_policies if self.wants_policies else self.max_lsps

    def record(self) -> dict[str, Any]:
        """For the plan file: the main options, and all others that are not at their default."""
        always, default = ("failures", "method", "objective", "seed"), Options()
        record = {
            f.name: getattr(self, f.name)
            for f in fields(self)
            if f.name in always or getattr(self, f.name) != getattr(default, f.name)
        }
        for local in ("scheduler", "checkpoint", "drains"):
            record.pop(local, None)
        record |= {"max_factor": self.factor} if self.factor else {}
        return record | ({"start": True} if self.start else {})

    def check(self, network: Network) -> None:
        """Refuse, with every reason, what is out of range or does not go together."""
        found = [*self._ranges(network), *self._pairings(), *self._delays(network)]
        found += [*self._steering(network), *self._exits(network)]
        if found:
            raise InputError(Mistake(problem, fix) for problem, fix in found)

    def _ranges(self, network: Network) -> Iterator[tuple[str, str]]:
        for name, least in _LEAST.items():
            if (value := getattr(self, name)) is not None and not least <= value < math.inf:
                yield f"{_flag(name)} {value:g} is out of range", f"Give {least} or more"
        if self.failure_weight is not None and self.failure_weight > 1:
            yield f"--failure-weight {self.failure_weight:g} is out of range", "Give 0 to 1"
        if self.target is not None and not 0 < self.target <= _HIGHEST_TARGET:
            fix = "Give a utilization above 0, such as 80%; in Python, 0.8"
            yield f"--target {100 * self.target:g}% is out of range", fix
        for name in ("objective", "then"):
            if (value := getattr(self, name)) not in (*OBJECTIVES, None):
                yield (
                    f"{_flag(name)} {value!r} is not known",
                    f"Choose from {', '.join(OBJECTIVES)}",
                )
        highest = network.igp.max_metric
        for name in ("min_metric", "max_metric"):
            if (value := getattr(self, name) or 0) > highest:
                yield (
                    f"{_flag(name)} {value} is more than this IGP allows",
                    f"Give {highest} or less",
                )
        if self.max_metric is not None and self.min_metric > self.max_metric >= 1:
            yield "--min-metric is above --max-metric", "Swap them"

    def _pairings(self) -> Iterator[tuple[str, str]]:
        if self.failure_weight is not None and self.objective != "max":
            yield "--failure-weight weighs peaks, so it needs --objective max", "Try fortz-weighted"
        if self.then == self.objective and self.failure_weight is None:
            yield f"--then {self.then} cannot break ties of the same objective", "Choose another"
        if self.te_paths is not None and not self.te_links:
            yield "--te-paths counts the paths of TE links", "Add --te-links M"
        if self.keep_metrics and not (self.steering or self.te_links or self.all_drains):
            yield "--keep-metrics leaves nothing to optimize", ADD_STEERING
        if self.ilp_bound and (not self.bound or self.objective != "max"):
            yield (
                "--ilp-bound bounds the peak",
                "Use it with --objective max and without --no-bound",
            )
        if self.ilp_routes is not None and not self.ilp_bound:
            yield "--ilp-routes is about the ILP bound", "Add --ilp-bound"
        if self.ilp_bound and (
            self.te_links or self.steering or (self.start and self.start.te_links)
        ):
            yield "--ilp-bound holds for metrics alone", "Drop it, or the tunnels and policies"
        if self.checkpoint and self.method != "auto":
            yield "only --method auto can be resumed", "Go on from the plan with --start instead"
        failure_kinds(self.failures)

    def _steering(self, network: Network) -> Iterator[tuple[str, str]]:
        start = self.start or Plan()
        if self.wants_lsps and self.wants_policies:
            yield "LSPs and policies would compete for a head end's traffic", "Use --sr or --lsps"
        if self.wants_policies and (self.te_links or start.te_links):
            yield "node SIDs are not known to follow TE links", "Use --sr or TE links"
        if self.wants_policies and is_narrow(network):
            yield NARROW_METRICS
        if not self.restoration and not self.wants_lsps:
            fix = "Policies always reconverge: drop it" if self.wants_policies else "Add --lsps"
            yield "--no-restoration is about LSPs", fix
        for word, flag, wanted, started in (
            ("LSPs", "--lsps", self.wants_lsps, start.lsps),
            ("policies", "--sr", self.wants_policies, start.policies),
        ):
            if wanted and self.objective != "max":
                problem = f"{word} are placed for the lowest peak only"
                yield problem, f"Use --objective max with {flag}"
            if started and not self.steering:
                yield f"the --start plan has {word}, which new metrics would outdate", f"Add {flag}"

    def _delays(self, network: Network) -> Iterator[tuple[str, str]]:
        for name in ("max_delay", "mean_delay", "max_added_delay"):
            if (value := getattr(self, name)) is None:
                continue
            if name not in _LEAST and not 0 < value < math.inf:
                yield f"{_flag(name)} {value:g} is out of range", "Give milliseconds above 0"
            else:
                yield from delays_needed(network, _flag(name))

    def _exits(self, network: Network) -> Iterator[tuple[str, str]]:
        if self.max_exit_shift is None:
            return
        try:
            parse_exit_shift(self.max_exit_shift, 0.0)
        except ValueError as error:
            yield f"--max-exit-shift {quote(self.max_exit_shift)} is not understood", str(error)
        if not network.exits:
            yield "--max-exit-shift limits the traffic that changes exits", "Add exits.csv"


def parse_exit_shift(limit: str | float, total: float) -> float:
    """Mbit/s, from a rate or from a percentage of the `total`. ValueError has the fix."""
    text = str(limit).strip()
    with suppress(ValueError):
        if text.endswith("%") and (share := values.share(text)) >= 0:
            return share * total
        if not 0 < (rate := values.rate(text)) < 1:
            return rate
    raise ValueError("Give a rate as in 20G, or a share of the traffic for exits as in 5%")


def delays_needed(network: Network, flag: str) -> Iterator[tuple[str, str]]:
    """The problem and its fix, if `flag` cannot be checked: a plan may use any link that is up."""
    if unknown := without_delay(network):
        fix = f"Fill in delay_ms for {listed(unknown)} in links.csv"
        yield f"{flag} needs every link's delay", fix


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
