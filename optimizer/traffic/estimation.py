"""Tomogravity: the traffic matrix nearest to a gravity model that explains the counters.

After Zhang, Roughan, Lund and Donoho, "An Information-Theoretic Approach to Traffic Matrix
Estimation": nearness is relative entropy, so no demand turns negative. A misfit costs its square
while it is small and only its size beyond that, so that a wrong counter keeps its error as a
residual instead of spreading it over the others.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize

from ..errors import InputError
from ..model import Floats, Network, Plan, Traffic
from ..model.counters import Counters
from ..model.network import direction_json
from ..progress import task, tracked
from ..routing import Routing
from .contradictions import contradictions, idle_links
from .uncertainty import parse_share

# A counter is missed by this share for each factor of e by which it moves its demands.
_GIVE = 0.002
# No counter moves its demands by more than e to this power.
_MOST_PULL = 5.0
# What stays within a router is first taken for this share of what gravity gives it.
_LOCAL = 0.3
_MOST_STEPS = 2000  # of L-BFGS-B
# Rates are kept to 1 bit/s.
_DECIMALS = 6


@dataclass(frozen=True)
class Estimate:
    """Estimated traffic with a box and a hose, and how it compares with the counters."""

    network: Network
    traffic: Traffic
    measured: Counters
    modelled: Counters
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """What `traffic estimate --json` prints. A residual is measured less modelled."""
        names = {"loads": list(map(direction_json, self.network.directions))}
        names["sent"] = names["received"] = [{"router": r.name} for r in self.network.routers]

        def entries(kind: str) -> list[dict[str, Any]]:
            measured, modelled = getattr(self.measured, kind), getattr(self.modelled, kind)
            return [
                names[kind][column]
                | {
                    "period": self.traffic.periods[period] or None,
                    "measured": None if np.isnan(seen) else seen,
                    "modelled": modelled[period, column],
                    "residual": None if np.isnan(seen) else seen - modelled[period, column],
                }
                for (period, column), seen in np.ndenumerate(measured)
            ]

        return {
            "demands": int(self.traffic.pairs.sum()),
            "total": float(self.traffic.nominal.sum()),
            "links": entries("loads"),
            "sent": entries("sent"),
            "received": entries("received"),
            "warnings": list(self.warnings),
        }


@task("estimating the demands")
def estimate(
    network: Network,
    counters: Counters,
    plan: Plan | None = None,
    spread: str | float = 0.5,
    tolerance: str | float = 0.05,
) -> Estimate:
    """One matrix for each period of the counters, measured while `plan` was in place.

    The box is `spread` either side of the estimates, and the hose is each router's highest
    totals. Counters that are off by more than `tolerance` draw a warning.
    """
    spread, tolerance = parse_share(spread, "--spread"), parse_share(tolerance, "--tolerance")
    estimator, size = Estimator(network, plan), len(network.routers)
    reads, matrices = estimator.reads, np.empty((len(counters.periods), size, size))
    for period in tracked("period by period", range(len(matrices))):
        matrices[period] = estimator.matrix(counters, period).round(_DECIMALS)
    directions = len(network.directions)
    read = (reads @ matrices.reshape(len(matrices), -1).T).T
    loads, sent, received = np.hsplit(read, [directions, directions + size])
    local = matrices.diagonal(axis1=1, axis2=2).copy()
    matrices *= 1 - np.eye(size)
    if not matrices.any():
        raise InputError(
            "the counters leave no traffic between two routers that reach each other. "
            "Check sent and received in --totals, and the status of the links"
        )

    modelled = replace(counters, loads=loads, sent=sent, received=received)
    low = (matrices.min(axis=0) * max(0.0, 1 - spread)).round(_DECIMALS)
    high = (matrices.max(axis=0) * (1 + spread)).round(_DECIMALS)
    low[high == 0] = high[high == 0] = np.nan
    most_sent, most_received = (
        (np.fmax(fit, seen) - local).max(axis=0).round(_DECIMALS)
        for fit, seen in ((sent, counters.sent), (received, counters.received))
    )
    traffic = Traffic(matrices, counters.periods, low, high, most_sent, most_received)
    used = np.asarray(reads[:directions].sum(axis=1)).ravel() > 0
    expected = np.array([estimator.expected(counters, at) for at in range(len(matrices))])
    warnings = [*idle_links(network, counters, expected)]
    warnings += contradictions(network, counters, modelled, used, tolerance)
    return Estimate(network, traffic, counters, modelled, tuple(warnings))


class Estimator:
    """The matrices that explain counters. The diagonal is what stays within a router.

    `reads` takes a flat matrix to the loads, sent and received that it causes.
    """

    def __init__(self, network: Network, plan: Plan | None) -> None:
        self._network = network
        state, size = Routing(network, plan).state(), len(network.routers)
        each, ones = sparse.eye_array(size), np.ones((1, size))
        totals = sparse.kron(each, ones), sparse.kron(ones, each)
        self.reads = sparse.vstack([state.fractions(), *totals], format="csr")
        self._joined = np.isfinite(state.distance) | np.eye(size, dtype=np.bool_)

    def matrix(self, counters: Counters, period: int = 0) -> Floats:
        """The estimate for one period."""
        prior = np.where(self._joined, gravity(self._network, counters, period), 0)
        (measured,) = counters.at(np.array([period])).joined
        return _fit(self.reads, measured, prior.ravel()).reshape(prior.shape)

    def expected(self, counters: Counters, period: int = 0) -> Floats:
        """The load on each link, both ways together, that gravity alone would give."""
        loads = self.reads @ gravity(self._network, counters, period).ravel()
        return np.asarray(loads[: 2 * len(self._network.links)].reshape(-1, 2).sum(axis=1))

    def slopes(self, matrix: Floats, measured: Floats, rows: sparse.csr_array) -> Floats:
        """How `rows @ matrix` changes with each counter, near the `measured` ones that gave that
        matrix. By counter and row, and 0 for a counter that is NaN."""
        known = np.flatnonzero(~np.isnan(measured))
        weighted = self.reads[known] @ sparse.diags_array(matrix.ravel())
        give = _GIVE * (measured[known] + _GIVE * matrix.sum() / len(measured))
        curvature = (weighted @ self.reads[known].T).toarray() + np.diag(give)
        slopes = np.zeros((len(measured), rows.shape[0]))
        slopes[known] = np.linalg.solve(curvature, (weighted @ rows.T).toarray())
        return slopes


def gravity(network: Network, counters: Counters, period: int = 0) -> Floats:
    """Each pair's rate in proportion to what its source sends and its target receives.

    A total that was not measured is guessed from the load on the router's links.
    """
    loads = counters.loads[period]
    loads = np.where(np.isnan(loads), np.nansum(loads) / max(np.isfinite(loads).sum(), 1), loads)
    leaving = np.zeros((2, len(network.routers)))
    for direction in network.directions:
        if (router := network.router_index.get(direction.source)) is not None:
            leaving[:, router] += loads[direction.index], loads[direction.index ^ 1]
    totals = np.array([counters.sent[period], counters.received[period]])
    known = ~np.isnan(totals)
    sure = totals[known].sum(), leaving[known].sum()
    own_part = sure[0] / sure[1] if min(sure) > 0 else 1 / np.log2(len(network.routers))
    sent, received = np.where(known, totals, own_part * leaving)
    matrix = np.outer(sent, received)
    local = 0 if counters.local is None else _LOCAL * counters.local * known.all(axis=0)
    np.fill_diagonal(matrix, local * matrix.diagonal())
    return matrix * (sent.sum() / matrix.sum()) if matrix.any() else matrix


def _fit(reads: sparse.csr_array, measured: Floats, prior: Floats) -> Floats:
    """Minimize the entropy relative to `prior` plus the misfit of `reads @ rates`, by the dual.

    The rates are prior * exp(reads.T @ pull), with one pull for each counter.
    """
    rates = np.zeros_like(prior)
    known, pairs = np.flatnonzero(~np.isnan(measured)), np.flatnonzero(prior)
    if not len(known) or not len(pairs):
        return rates
    unit = prior.sum() / len(measured)
    reads, measured, prior = reads[known][:, pairs], measured[known] / unit, prior[pairs] / unit
    back = reads.T.tocsr()
    # Scaled by its curvature, each pull is equally easy to find.
    size = np.maximum(measured, reads @ prior) + _GIVE
    scale, give = size**-0.5, _GIVE * (measured + _GIVE)

    def rates_at(scaled: Floats) -> Floats:
        return np.asarray(prior * np.exp(np.minimum(back @ (scaled * scale), 50)))

    def dual(scaled: Floats) -> tuple[float, Floats]:
        fitted, pull = rates_at(scaled), scaled * scale
        value = fitted.sum() + (pull * (give * pull / 2 - measured)).sum()
        return value, (reads @ fitted - measured + give * pull) * scale

    found = minimize(
        dual,
        np.zeros(len(known)),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-_MOST_PULL / scale, _MOST_PULL / scale),
        options={"maxiter": _MOST_STEPS, "ftol": 1e-13, "gtol": 1e-5},
    )
    rates[pairs] = rates_at(found.x) * unit
    return rates
