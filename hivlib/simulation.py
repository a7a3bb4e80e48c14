"""A model's solution over time. A population that goes negative is reported, never clipped.

The solver is LSODA, through `odeint`. SciPy warns of each failure that it also returns, and we turn
that warning off during the call. Python's warning filters are shared by all threads, so run
simulations side by side in processes, and not in threads.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, pairwise
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint

from hivlib import plots
from hivlib._display import for_console
from hivlib._equations.algebra import KINKS, expanded_size
from hivlib._equations.names import ByName, as_dict, canonical, known_name
from hivlib._equations.system import System
from hivlib._equations.values import is_list, number, whole_number
from hivlib._equations.vector_field import UNDEFINED, Compiled, Values, VectorField
from hivlib._evaluation import value_of
from hivlib.errors import ModelError
from hivlib.threshold import population

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 1_000_000
SHORTEST = 1e-100
MAX_EVALUATIONS = 1_000_000
CHECKS = 400  # the solution is looked at this often, however few times were asked for
FLOOR = 1e-200  # the default absolute tolerance, which leaves the error relative
ROUNDING = 1e-14  # the share of the largest state that a difference such as N - S - R loses
SMALLEST_RTOL = 3e-14  # LSODA refuses less than a hundred times the machine's precision
MARGIN = 100  # how far the true error may exceed a tolerance
# LSODA's own first step overflows if a state and the floor are both below NEARLY_EMPTY.
NEARLY_EMPTY = 1e-100
FIRST_STEP = 1e-120  # the share of the run that it is then given
BLOW_UP = "the solution blows up"
_CAUSES: dict[type, str] = {OverflowError: BLOW_UP, ZeroDivisionError: "a rate divides by zero"}


@dataclass(frozen=True, eq=False)
class Run:
    """A solution: ``run.t`` holds the times and ``run["I"]`` one compartment.

    ``run["N"]`` gives a definition, and ``run["beta"]`` a parameter, at the values that the run had
    at each time. For a table, use ``pandas.DataFrame(run.states, index=run.t)``.

    Attributes
    ----------
    t : numpy.ndarray
        The times.
    states : dict
        An array for each compartment.
    changes : dict
        The new parameter values at each time of change, in order.
    negative : tuple of str
        The compartments that fall below zero by more than the solver's error.
    """

    t: np.ndarray
    states: dict[str, np.ndarray]
    negative: tuple[str, ...]
    time_unit: str
    state_unit: str
    parameters: dict[str, float]  # before any change
    changes: dict[float, dict[str, float]]
    definitions: dict[str, sp.Expr]  # in states and parameters

    def __contains__(self, name: str) -> bool:
        name = canonical(name)
        return name in self.states or name in self.definitions or name in self.parameters

    def __getitem__(self, name: str) -> np.ndarray:
        name = known_name(name, "run[...]", [*self.states, *self.definitions, *self.parameters])
        if name in self.states:
            return self.states[name]
        if name in self.definitions:
            expr = self.definitions[name]
            values = {symbol.name: self[symbol.name] for symbol in expr.free_symbols}
            return np.full(len(self.t), value_of(expr, values))
        curve = np.full(len(self.t), self.parameters[name])
        for time, changed in self.changes.items():
            if name in changed:
                curve[self.t >= time] = changed[name]
        return curve

    def __iter__(self) -> NoReturn:
        raise ModelError("A run is no list or dictionary. Use run.states, and run.t for the times.")

    def __repr__(self) -> str:
        warning = f"; negative: {', '.join(self.negative)}" if self.negative else ""
        return for_console(f"<Run of {', '.join(self.states)} to t = {self.t[-1]:g}{warning}>")

    def plot(self, *names: str, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw compartments against time, with a mark at each change.

        Parameters
        ----------
        *names : str
            States or definitions; by default every state.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        **style
            For matplotlib's ``plot``.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> ax = model.simulate(10).plot("I1", "A")
        """
        curves = {canonical(name): self[name] for name in names or self.states}
        # A definition may be a rate or a share, so its unit is not known.
        units = self.time_unit, self.state_unit if curves.keys() <= self.states.keys() else ""
        ax = plots.trajectories(self.t, curves, self.negative, units, ax, style)
        plots.mark_changes(ax, self.changes)
        return ax


def values_along(run: Run) -> dict[str, Any]:
    """Return a run's time, states and parameters: arrays, or numbers for what does not change."""
    changed = {name for values in run.changes.values() for name in values}
    return {"t": run.t, **run.parameters, **{name: run[name] for name in changed}, **run.states}


def sample_times(t_end: Any, points: int | None, t0: float = 0.0) -> np.ndarray:
    """Return the times in a list, or evenly spaced ones from `t0` to an end time."""
    if not is_list(t_end):
        count = 401 if points is None else whole_number("points", points, 2, MAX_POINTS)
        times = np.linspace(t0, number("t_end", t_end), count)
    elif points is not None:
        raise ModelError("A list of times leaves no use for points=. Give one or the other.")
    elif not 0 < len(t_end) <= MAX_POINTS:
        raise ModelError(f"A list of times must have from 1 to {MAX_POINTS:,} entries.")
    else:
        times = np.array([number("An output time", time) for time in t_end])
    if times.max() - t0 < SHORTEST:
        raise ModelError(f"t_end must be positive and after t0 = {t0:g}. It is not a duration.")
    if (np.diff(times) <= 0).any():
        raise ModelError("The output times must increase. Sort them, and leave out repeats.")
    return times


def refuse_calendar_years(times: set[float]) -> None:
    """Refuse the times that were given for a run from t = 0, if they look like dates."""
    if len(times) > 1 and min(times) >= 1900 and max(times) <= 2200:
        raise ModelError(
            "These times look like calendar years, but the run would start at t = 0. Give the year "
            "of the initial condition as t0=. If the run does start at 0, give t0=0."
        )


def checked_changes(system: System, given: Any, times: np.ndarray) -> dict[float, dict[str, float]]:
    """Return the new values at each time of change, in order of time."""
    changes: dict[float, dict[str, float]] = {}
    for key, values in as_dict(given, "changes=").items():
        if not hasattr(values, "items"):
            raise ModelError('changes= takes new values for each time: {10: {"beta": 0.2}}.')
        time = number("A time in changes=", key)
        nearest = float(times[abs(times - time).argmin()])
        if math.isclose(nearest, time, rel_tol=1e-12):  # 3*0.1 is meant to be 0.3
            time = nearest
        if time > times[-1]:
            raise ModelError(
                f"changes= has the time {time:g}, after the run ends at {times[-1]:g}. Run for "
                "longer, or leave it out."
            )
        if time in changes:
            raise ModelError(f"changes= gives the time {time:g} twice. Join the two.")
        changes[time] = system.parameter_values(values, f"changes= at t = {time:g}", partial=True)
    return {time: changes[time] for time in sorted(changes) if changes[time]}


def simulate(
    system: System,
    values: Mapping[str, float],
    start: Mapping[str, float],
    times: np.ndarray,
    rtol: float = 1e-9,
    atol: float | None = None,
    units: tuple[str, str] = ("", ""),
    changes: dict[float, dict[str, float]] | None = None,
    t0: float = 0.0,
) -> Run:
    """Solve the equations from `start` at the time `t0`, and report at `times`.

    `changes` is a result of `checked_changes`.
    """
    changes = changes or {}
    if (first := min([times[0], *changes])) < t0:
        raise ModelError(f"The time {first:g} is before t0 = {t0:g}. Count all times on one clock.")
    current = dict(values)
    schedule = {t0: system.in_order(current)}
    for time, changed in changes.items():
        current |= changed
        schedule[time] = system.in_order(current)
    field = population.field_for_runs(system, schedule.values(), [*start.values()])
    x, below = _integrate(field, schedule, [*start.values()], times, rtol, atol)
    states, negative = ByName(zip(start, x, strict=True)), tuple(compress(start, below))
    definitions = {name: formula.expr for name, formula in system.shorthands.items()}
    return Run(times, states, negative, *units, dict(values), changes, definitions)


class _Stopped(Exception):
    """The solver cannot go on."""

    def __init__(self, time: float, cause: str) -> None:
        self.time, self.cause = time, cause


def _integrate(
    field: VectorField,
    schedule: Mapping[float, Values],
    start: Values,
    times: np.ndarray,
    rtol: float,
    atol: float | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a row of values at `times` for each state, and which states go negative.

    `schedule` gives the parameter values from the initial time on, and from each later change on.
    """
    if (rtol := max(rtol, SMALLEST_RTOL)) >= 1:
        raise ModelError(f"rtol is {rtol:g}, which allows any error. Try 1e-9.")
    grid = _subdivided(np.union1d(times, list(schedule)))
    x, floor = _solve(field, schedule, start, grid, rtol, atol)
    if len(events := _events(field, schedule, grid, x)):
        restarts = np.union1d(list(schedule), events)
        schedule = dict(zip(restarts, _values_at(schedule, restarts), strict=True))
        grid = np.union1d(grid, events)
        x, floor = _solve(field, schedule, start, grid, rtol, atol)
    negative = _negative(field, _values_at(schedule, grid), x, MARGIN * rtol, MARGIN * floor)
    return x[np.searchsorted(grid, times)].T.copy(), negative


def _subdivided(times: np.ndarray) -> np.ndarray:
    """Cut each gap between the times into equal parts, none over 1/CHECKS of the whole."""
    parts = np.ceil(np.diff(times) / np.ptp(times) * CHECKS * (1 - 1e-9)).clip(min=1)
    places = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(places[-1] + 1), places, times)


def _values_at(schedule: Mapping[float, Values], times: np.ndarray) -> list[Values]:
    stages = list(schedule.values())
    return [stages[i - 1] for i in np.searchsorted(list(schedule), times, side="right").tolist()]


def _solve(
    field: VectorField,
    schedule: Mapping[float, Values],
    start: Values,
    grid: np.ndarray,
    rtol: float,
    atol: float | None,
) -> tuple[np.ndarray, float]:
    """Return a row of states for each time, and the absolute tolerance that was kept."""
    ps = _values_at(schedule, grid)
    restarts = np.searchsorted(grid, np.union1d(list(schedule), grid[-1]))
    floors = [FLOOR, ROUNDING * (max(start) or 1)] if atol is None else [max(atol, FLOOR)]
    for floor in floors:  # the second is for where rounding puts the first out of reach
        budget = MAX_EVALUATIONS if floor == floors[-1] else MAX_EVALUATIONS // 4
        x = np.array([start], dtype=float)
        try:
            for first, last in pairwise(restarts):
                stage = grid[first : last + 1]
                x = np.vstack([x, _lsoda(field, ps[first], x[-1], stage, rtol, floor, budget)[1:]])
        except _Stopped as stop:
            failure = f"near t = {stop.time:.6g}: {stop.cause}"
            if stop.cause != BLOW_UP:
                continue
            # A state that was lost in a trough can come out negative, and then blow up.
            with suppress(_Stopped):
                if len(stage := stage[stage < stop.time]) > 1:
                    before = _lsoda(field, ps[first], x[-1], stage, rtol, floor, budget)
                    _check_troughs(field, ps, np.vstack([x, before[1:]]), grid, floor, atol)
            break
        _check_troughs(field, ps, x, grid, floor, atol)
        return x, floor
    raise ModelError(
        f"The solver failed {failure}. Check the signs, the denominators and the initial "
        "condition, or stop earlier."
    )


def _events(
    field: VectorField, schedule: Mapping[float, Values], grid: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """Return the times at which a short pulse may act. The solver restarts at each of them.

    A pulse such as max(0, 1 - (u - 20)^2) lies at or between the roots of its brackets.
    """
    events: list[float] = []
    for column, coefficients in _brackets(field).items():
        for p in schedule.values():
            with suppress(*UNDEFINED):
                roots = np.unique(np.concatenate([np.roots(f(p)).real for f in coefficients]))
                for level in [*roots, *(roots[1:] + roots[:-1]) / 2]:
                    above = x[:, column] - level
                    i = np.flatnonzero(np.diff(above < 0))
                    share = above[i] / (above[i] - above[i + 1])
                    events += list(grid[i] + share * (grid[i + 1] - grid[i]))
    # LSODA refuses two times that differ only by rounding.
    closest = 1e-12 * abs(grid).max()
    times = np.unique([next(iter(grid[abs(grid - time) < closest]), time) for time in events])
    return times[np.diff(times, prepend=-np.inf) > closest]


@lru_cache(maxsize=64)
def _brackets(field: VectorField) -> dict[int, list[Compiled]]:
    """For each state, return the coefficients of the polynomials in it inside a function."""
    functions = sp.Tuple(*field.rhs.values()).atoms(sp.exp, sp.Pow, *KINKS)
    found: dict[int, list[Compiled]] = {}
    for bracket in sp.Tuple(*functions).atoms(sp.Add):
        states = [state for state in field.states if bracket.has(state)]
        if len(states) == 1 and expanded_size(bracket) < 50 and bracket.is_polynomial(*states):
            coefficients = Compiled([field.parameters], sp.Poly(bracket, *states).all_coeffs())
            found.setdefault(field.states.index(*states), []).append(coefficients)
    return found


def _lsoda(
    field: VectorField,
    p: Values,
    start: np.ndarray,
    times: np.ndarray,
    rtol: float,
    atol: float,
    budget: int,
) -> np.ndarray:
    """Return a row of states for each time, or raise `_Stopped`."""
    origin, times = times[0], times - times[0]  # no equation reads t
    function, left, reached = field.function.__call__, budget + 5 * len(times), 0.0

    def rates(state: np.ndarray, t: float) -> list[float]:
        nonlocal left, reached
        left, reached = left - 1, t
        if left < 0:
            raise _Stopped(origin + t, "it needs too many steps")
        try:
            return function(state.tolist(), p)
        except UNDEFINED:  # a rate such as I^1.5 must not fail on noise below 0
            return function([0.0 if -MARGIN * atol < x < 0 else x for x in state.tolist()], p)

    def slopes(state: np.ndarray, t: float) -> np.ndarray:
        # Finite differences would lose a small state in a sum such as N - S - I.
        return _jacobian(field, state, p)

    first = FIRST_STEP * times[-1] if max(atol, min(start)) < NEARLY_EMPTY else 0.0
    # No step may be longer than the gaps that it spans, or a short event could pass unseen.
    gaps = np.diff(times)
    stops = times[-1:] if gaps.min() > 0.999 * gaps.max() else times[1:]
    # Before SciPy 1.17, LSODA prints a complaint at each tiny step. mxhnil=1 is the fewest allowed.
    steps = {"h0": first, "hmax": gaps.max(), "tcrit": stops, "mxstep": left, "mxhnil": 1}
    try:
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            x, info = odeint(
                rates, start, times, Dfun=slopes, rtol=rtol, atol=atol, full_output=True, **steps
            )
    except UNDEFINED as error:
        cause = _CAUSES.get(type(error), "a root or logarithm is undefined")
        raise _Stopped(origin + reached, cause) from None
    if info["message"] != "Integration successful." or not np.isfinite(x).all():
        raise _Stopped(origin + reached, "it cannot keep to the tolerance")
    return x


def _check_troughs(
    field: VectorField,
    ps: Sequence[Values],
    x: np.ndarray,
    times: np.ndarray,
    floor: float,
    atol: float | None,
) -> None:
    """Refuse a solution in which states that are lost in the solver's error start to grow."""
    lost = (abs(x) < MARGIN * floor) & np.logical_or.accumulate(x != 0)
    for row in np.flatnonzero(lost.any(axis=1)).tolist():
        among = np.flatnonzero(lost[row])
        block = _jacobian(field, np.where(lost[row], 0, x[row]), ps[row])[np.ix_(among, among)]
        if np.linalg.eigvals(block).real.max() * np.ptp(times) > 1:
            raise ModelError(
                f"The solver lost track of {', '.join(str(field.states[i]) for i in among)} below "
                f"{MARGIN * floor:.0e}, so it cannot time the regrowth after t = {times[row]:.6g}. "
                "Stop earlier, or start nearer an equilibrium."
                + ("" if atol is None else " You can also leave out atol=.")
            )


def _negative(
    field: VectorField, ps: Sequence[Values], x: np.ndarray, relative: float, noise: float
) -> np.ndarray:
    """Tell the states that go negative from those that only carry the error of larger ones."""
    below, clear = x < -noise, x.min(axis=0) < -noise - relative * abs(x).max()
    if (below.any(axis=0) != clear).any():
        # A slight dip is real if the equations point out of the region where no state is negative.
        for row in np.flatnonzero(below.any(axis=1)).tolist():
            edge = np.maximum(x[row], 0)
            error = abs(_jacobian(field, edge, ps[row])) @ (relative * edge + noise)
            with suppress(*UNDEFINED):
                if (below[row] & (field.function(edge.tolist(), ps[row]) < -error)).any():
                    return x.min(axis=0) < -noise
    return clear


def _jacobian(field: VectorField, x: Any, p: Values) -> np.ndarray:
    try:
        return field.jacobian(x, p)
    except UNDEFINED:  # as for I^1.5 in the noise below 0
        return _jacobian(field, abs(x), p) if min(x) < 0 else np.zeros((len(x), len(x)))
