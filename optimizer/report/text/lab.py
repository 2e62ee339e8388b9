"""What a lab did, for the terminal."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...lab import Trial, Verdict
from ...lab.measuring.sampling import Measurement
from ...model import Network
from ...model.mistakes import listed
from ..formatting import counted, percent, rate, sections, table, way

_MOST_LINES = 6


def verdict_text(verdict: Verdict) -> str:
    """A row for each scenario, what went wrong, and the verdict."""
    network = verdict.network
    trials = [(trial.scenario.label, trial) for trial in verdict.trials]
    if verdict.restored:
        trials.append(("all restored", verdict.restored))
    losses = any(trial.predicted_lost or trial.measurement.lost for _, trial in trials)
    header = ["Scenario", "Next hops", "Busiest link", "Predicted", "Measured", "Largest error"]
    header += ["Cut off", "Not delivered"] if losses else []
    rows = [[label, *_row(network, trial)][: len(header)] for label, trial in trials]
    metrics = [
        f"Link {m.link}: {m.router} runs metric {m.running}, not {m.planned}"
        for m in verdict.wrong_metrics
    ]
    failed = [(label, trial) for label, trial in trials if not trial.passed]
    details = [_cut_short(f"With {label}:", _faults(network, trial)) for label, trial in failed[:3]]
    if verdict.passed:
        largest = max(trial.errors.max() for _, trial in trials)
        outcome = (
            f"Passed: in {counted(len(verdict.trials), 'scenario')}, every next hop is as "
            f"predicted and every link is within {_points(largest)} of its prediction."
        )
    else:
        outcome = (
            f"FAILED: {counted(len(metrics), 'wrong metric')}; {len(failed)} of the "
            f"{counted(len(trials), 'row')} above not as predicted. --json lists every difference."
        )
    summary = table(header, rows, right=",".join(header[3:]))
    link, predicted, measured = _row(network, verdict.worst)[1:4]
    peak = (
        f"Peak: {link} with {verdict.worst.scenario.label}, {measured} for a predicted {predicted}."
    )
    notes = _arrivals(verdict), _last_resorts(verdict)
    return sections(summary, peak, *notes, *details, "\n".join(metrics), outcome)


def measurement_text(network: Network, failed: Iterable[str], measurement: Measurement) -> str:
    """Each direction that carries traffic, busiest first."""
    used = measurement.utilization
    busiest = [network.all_directions[i] for i in np.argsort(-used, kind="stable") if used[i]]
    rows = [
        [way(d), rate(used[d.index] * d.capacity), "" if d.unlimited else percent(used[d.index])]
        for d in busiest
    ]
    lost = f", of which {rate(measurement.lost)} did not arrive" if measurement.lost else ""
    return sections(
        table(["Link", "Load", "Utilization"], rows, right="Load,Utilization"),
        f"Sent {counted(measurement.packets, 'packet')}{lost}. {failed_text(failed)}",
    )


def failed_text(failed: Iterable[str]) -> str:
    """Which links are failed."""
    return f"Failed links: {', '.join(failed) or 'none'}."


def _points(error: float) -> str:
    return f"{100 * error:.1f} points"


def _row(network: Network, trial: Trial) -> list[str]:
    busiest = trial.busiest
    return [
        f"{len(trial.wrong_routes)} WRONG" if trial.wrong_routes else "equal",
        way(network.all_directions[busiest]),
        percent(trial.predicted[busiest]),
        percent(trial.measurement.utilization[busiest]),
        _points(trial.errors.max()),
        rate(trial.predicted_lost),
        rate(trial.measurement.lost),
    ]


def _faults(network: Network, trial: Trial) -> list[list[str]]:
    def hops(pairs: Iterable[tuple[str, str]]) -> str:
        return " and ".join(f"{link} to {router}" for router, link in pairs) or "no route"

    routes = [
        f"{r.router} reaches {r.target} by {hops(r.installed)}, not {hops(r.predicted)}"
        for r in trial.wrong_routes
    ]

    def load(at: int) -> str:
        direction, used = (
            network.all_directions[at],
            (trial.predicted, trial.measurement.utilization),
        )
        rates = map(rate, trial.loads[:, at])
        predicted, measured = rates if direction.unlimited else (percent(each[at]) for each in used)
        return f"{way(direction)} carries {measured}, not {predicted}"

    loads = [load(at) for at in sorted(trial.wrong_loads, key=lambda at: -trial.errors[at])]
    loss = f"{rate(trial.measurement.lost)} did not arrive, not {rate(trial.predicted_lost)}"
    return [routes, loads, [loss] if trial.wrong_loss else []]


def _arrivals(verdict: Verdict) -> str:
    network = verdict.network
    loads = verdict.trials[0].loads[:, network.leaving].T
    rows = [
        [each.link.name, *map(rate, both)]
        for each, both in zip(network.exits, loads, strict=True)
        if both.any()
    ]
    text = table(["Exit", "Predicted", "Measured"], rows, right="Predicted,Measured")
    return f"What left at each exit, with no failure:\n{text}" if rows else ""


def _last_resorts(verdict: Verdict) -> str:
    if not (labels := [trial.scenario.label for trial in verdict.trials if trial.last_resort]):
        return ""
    return (
        "OSPF takes a router under max-metric where there is no other way, and the prediction does "
        f"too: {listed(labels, 4)}. evaluate counts that traffic as cut off."
    )


def _cut_short(title: str, groups: Iterable[list[str]]) -> str:
    def lines() -> Iterator[str]:
        for group in groups:
            yield from islice(group, _MOST_LINES)
            if len(group) > _MOST_LINES:
                yield f"and {len(group) - _MOST_LINES} more like that"

    return "\n  ".join([title, *lines()])
