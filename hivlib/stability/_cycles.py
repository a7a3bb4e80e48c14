"""A numerical search for a cycle that attracts, round an equilibrium with no empty state."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853
from scipy.linalg import null_space
from scipy.optimize import brentq

from hivlib._equations.compiling import UNDEFINED
from hivlib._equations.vector_field import Values, VectorField

MAX_STEPS = 1000  # for each run; counted and not timed, so that every machine gives the same answer
# Distances are between logarithms, so these are relative errors.
ARRIVED = 1e-2
REPEATED = 1e-5


class Cycle(NamedTuple):
    """A point on a cycle, and the time that one lap takes."""

    start: np.ndarray
    period: float


def find(field: VectorField, p: Values, centre: np.ndarray, marker: int) -> Cycle | None:
    """Follow a few far starts. A lap ends as state `marker` rises through its central value."""
    spreads = np.random.default_rng(0).uniform(-1, 1, (2, len(centre)))
    outbreak = np.where(np.arange(len(centre)) == marker, 1e-3, 2.0)
    for factors in (outbreak, 3 ** spreads[0], 100 ** spreads[1]):
        cycle = _settle(field, p, centre, marker, towards(field, p, centre, centre * factors))
        if cycle is None:
            continue
        # A spiral that closes very slowly also repeats, but a start just inside it stays inside.
        again = _settle(field, p, centre, marker, centre + 0.99 * (cycle.start - centre))
        size = _distance(cycle.start, centre)
        if again and _distance(again.start, cycle.start) < 100 * REPEATED * min(size, 1):
            return again
    return None


def towards(field: VectorField, p: Values, centre: np.ndarray, aim: np.ndarray) -> np.ndarray:
    """Return `aim`, corrected so that each conserved total is as at `centre`."""
    points = (centre + aim) * np.random.default_rng(0).uniform(0.5, 2, (2 * len(aim), len(aim)))
    try:
        rates = np.array([field.function(point.tolist(), p) for point in points], dtype=float)
    except UNDEFINED:
        return aim
    units = abs(rates).max(axis=0) + 1e-300
    laws = null_space(rates / units, rcond=1e-10).T / units
    if not len(laws):
        return aim
    # The correction is shared in proportion to size, and the step is cut until all is positive.
    step = aim - centre
    step -= aim * np.linalg.lstsq(laws * aim, laws @ step)[0]
    overshoot = np.max(-step[centre > 0] / centre[centre > 0], initial=0)
    return centre + step / max(1, overshoot / 0.999)


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    return float(abs(np.log(first / second)).max())


def _settle(
    field: VectorField, p: Values, centre: np.ndarray, marker: int, start: np.ndarray
) -> Cycle | None:
    """Return the lap that repeats the one before it, if there is one."""
    before = None
    with np.errstate(all="ignore"):
        for time, point in _laps(field, p, centre, marker, start):
            size = _distance(point, centre)
            if before and size > ARRIVED and _distance(point, before[1]) < REPEATED * min(size, 1):
                return Cycle(point, time - before[0])
            before = time, point
    return None


def _laps(
    field: VectorField, p: Values, centre: np.ndarray, marker: int, start: np.ndarray
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the time and state at the end of each lap. Logarithms keep deep troughs accurate."""

    def relative_rates(_: float, logs: np.ndarray) -> np.ndarray:
        state = centre * np.exp(logs)
        try:
            return np.array(field.function(state.tolist(), p), dtype=float) / state
        except UNDEFINED:
            return np.full(len(state), np.nan)  # the solver then tries a shorter step

    logs = np.log(start / centre)
    if not np.isfinite(relative_rates(0, logs)).all():
        return
    solver = DOP853(relative_rates, 0, logs, 1e100, rtol=1e-8, atol=1e-8)
    for _ in range(MAX_STEPS):
        was_below = solver.y[marker] < 0
        solver.step()
        if solver.status != "running" or not ARRIVED < abs(solver.y).max() < 600:
            return
        if was_below and solver.y[marker] > 1e-12:
            path = solver.dense_output()
            time = brentq(lambda t, path=path: path(t)[marker], solver.t_old, solver.t)
            yield time, centre * np.exp(path(time))
