"""Estimated and generated traffic, for the terminal."""

import numpy as np

from ...model import Traffic
from ...traffic.estimation import Estimate
from ..formatting import counted, percent, rate, sections, table, way


def _size(traffic: Traffic) -> str:
    demands, total = counted(int(traffic.pairs.sum()), "demand"), rate(traffic.nominal.sum())
    if len(traffic.periods) > 1:
        return f"{demands} in {len(traffic.periods)} periods, {total} on average"
    return f"{demands}, {total} in all"


def generated_text(traffic: Traffic, model: str, utilization: float, failures: str) -> str:
    """One line on what was generated."""
    when = "with no failure" if failures == "none" else f"under --failures {failures}"
    return f"Generated {_size(traffic)} ({model}). The peak is {percent(utilization)} {when}."


def estimate_text(estimate: Estimate, top: int) -> str:
    """The size of an estimate, and the `top` largest residuals, each in its worst period."""
    measured, modelled = estimate.measured.loads, estimate.modelled.loads
    residual = measured - modelled
    size = np.nan_to_num(np.abs(residual), nan=-1)
    periods = estimate.traffic.periods
    directions, rows = estimate.network.directions, []
    fullest = np.nan_to_num(measured).max(axis=0) / [each.capacity for each in directions]
    for index in np.argsort(-size.max(axis=0), kind="stable")[:top].tolist():
        cell = int(size[:, index].argmax()), index
        if size[cell] >= 0:
            rates = (f"{side[cell]:z,.1f}" for side in (measured, modelled, residual))
            rows.append([way(directions[index]), *rates, periods[cell[0]]])
    header = ["Link", "Measured", "Modelled", "Residual", "Period" if any(periods) else ""]
    missed = np.nansum(np.abs(residual)) / np.nansum(measured)
    busiest = way(directions[fullest.argmax()])
    return sections(
        f"Estimated {_size(estimate.traffic)}. Other matrices fit the same counters.\n"
        f"The fullest link measures {percent(fullest.max())}: {busiest}.\n"
        f"The residuals add up to {percent(missed)} of the measured load. The largest, in Mbit/s:",
        table(header, rows, right="Measured,Modelled,Residual"),
    )
