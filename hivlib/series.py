"""The Laplace–Adomian series of a polynomial model, to any order, with or without restarts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.polynomial import polyval

from hivlib._display import for_console
from hivlib._equations.algebra import exact
from hivlib._equations.values import initial_state, number, whole_number
from hivlib.errors import ModelError
from hivlib.model import Model
from hivlib.simulation import Run, sample_times

TIME = sp.Symbol("t")
MAX_ORDER = 200
MAX_WORK = 2_000_000  # products of two polynomials in floating point, which take a few seconds


class AdomianSeries:
    """The series x₀ + x₁ + … that the Laplace–Adomian method gives for a polynomial model.

    Write the model as x' = c + g(x), with c constant. Then x₀ = x(0) + ct, and each later term is
    the integral of an Adomian polynomial of g. The sum up to xₙ agrees with the Taylor series up
    to tⁿ, so it is good only for a short time.

    Parameters
    ----------
    model : Model
        Its right-hand sides must be polynomials in the states.
    order : int
        The number of iterations, which is the index of the last term. It is at most 200, and a
        request that would take more than some seconds is refused.

    References
    ----------
    Bashiru et al. (2023) apply the method to an HIV model. doi:10.53704/fujnas.v12i1.441.

    Examples
    --------
    >>> from hivlib import Model
    >>> logistic = Model({"I": "beta*I*(1 - I)"}, infected=["I"], new_infections={"I": "beta*I"},
    ...                  parameters={"beta": 1}, initial={"I": 0.5})
    >>> series = AdomianSeries(logistic, order=3)
    >>> series.terms()["I"]
    [1/2, t/4, 0, -t**3/48]
    >>> sp.factor(series.terms(symbolic=True)["I"][1])
    -I*beta*t*(I - 1)
    >>> round(float(series.simulate(6)["I"][-1]), 3)  # the true value is 0.998
    -2.5
    >>> round(float(series.simulate(6, step=0.5)["I"][-1]), 3)
    0.998
    """

    def __init__(self, model: Model, order: int) -> None:
        self._model = model
        self._order = whole_number("order", order, 0, MAX_ORDER)
        self._states = [sp.Symbol(name) for name in model.states]
        for name, rate in model.rhs.items():
            if not rate.is_polynomial(*self._states):
                raise ModelError(
                    f"The equation for {name} is not a polynomial in the states, as this series "
                    "needs. Use simulate(), or make a denominator such as N a constant parameter."
                )

    def __repr__(self) -> str:
        states = ", ".join(self._model.states)
        return for_console(f"<Laplace–Adomian series of {states}, order {self._order}>")

    def terms(self, *, symbolic: bool = False) -> dict[str, list[sp.Expr]]:
        """Return x₀, x₁, … for each state, as polynomials in ``t`` with exact coefficients.

        Parameters
        ----------
        symbolic : bool
            If true, parameters stay symbols and a state's name stands for its initial value. Such
            formulas grow very fast with the order.

        Returns
        -------
        dict of lists of SymPy expressions
        """
        if "t" in self._model.states:
            raise ModelError("The model uses the name 't', which a series needs. Rename it.")
        rates = self._rates(symbolic, repeats=1 + self._order**2 / 4)  # exact terms grow long
        start = self._states if symbolic else [exact(value) for value in self._start(None)]
        series = self._iterator(rates, sp.S)(start)
        return {
            name: [sp.Add(*(c * TIME**power for power, c in enumerate(term))) for term in terms]
            for name, terms in zip(self._model.states, series, strict=True)
        }

    def simulate(
        self,
        t_end: float | Sequence[float],
        initial: Mapping[str, float] | None = None,
        *,
        step: float | None = None,
        points: int | None = None,
    ) -> Run:
        """Sum the series from t = 0 to `t_end`, and report as `Model.simulate` does.

        Parameters
        ----------
        t_end, initial, points
            As in `Model.simulate`.
        step : float, optional
            The series restarts from its own last value after each such interval. The error then
            falls like ``step**order``.

        Returns
        -------
        Run
        """
        start = self._start(initial)
        times = sample_times(t_end, points)
        end = float(times[-1])
        step = end if step is None else number("step", step)
        if step == 0:
            raise ModelError("step is 0. Give a positive length of time.")
        iterate = self._iterator(self._rates(symbolic=False, repeats=max(1, end / step)), float)
        values = np.empty((len(start), len(times)))
        for origin in step * np.arange(max(1, math.ceil(end / step - 1e-9))):
            first, last = np.searchsorted(times, [origin, origin + step * (1 + 1e-6)])
            with np.errstate(all="ignore"):  # an overflow is raised below instead
                sums = [_sum(terms) for terms in iterate(start)]
                values[:, first:last] = [polyval(times[first:last] - origin, s) for s in sums]
                start = [polyval(step, s) for s in sums]
            if not np.isfinite(values[:, first:last]).all():
                raise ModelError(
                    f"The series overflows after t = {origin:g}. Give a shorter step= or t_end."
                )
        states = dict(zip(self._model.states, values, strict=True))
        negative = tuple(name for name, curve in states.items() if curve.min() < 0)
        model = self._model
        units = model.time_unit, model.state_unit
        definitions = {name: model.expr(name) for name in model.definitions}
        return Run(times, states, negative, *units, dict(model.parameters), {}, definitions)

    def _start(self, given: Any) -> list[float]:
        return list(initial_state(self._model.states, self._model.initial, given).values())

    def _rates(self, symbolic: bool, repeats: float) -> list[sp.Expr]:
        """Return the right-hand sides, unless the work on them would be over the limit."""
        rates = [x if symbolic else self._model.exact(x) for x in self._model.rhs.values()]
        parts = set(sp.preorder_traversal(sp.Tuple(*rates)))
        if any(part.is_number and not part.is_real for part in parts):
            raise ModelError("A rate is undefined at these values. Check the denominators.")
        if len(parts) * (self._order + 2) ** 2 * repeats > 4 * MAX_WORK:
            raise ModelError(
                f"This series is over the limit of {MAX_WORK:,} products. Lower the order, or give "
                "simulate() a longer step."
            )
        return rates

    def _iterator(self, rates: Sequence[sp.Expr], kind: Callable) -> Callable:
        """Return a function from an initial condition to the terms of each state.

        A term is an array of coefficients of 1, t, t², …, which `kind` makes floats or formulas.
        """
        empty = dict.fromkeys(self._states, sp.S.Zero)
        inflows = [kind(rate.xreplace(empty)) for rate in rates]
        varies = cache(lambda expr: not expr.free_symbols.isdisjoint(empty))
        zero = np.array([kind(0)])

        def iterate(start: Sequence[Any]) -> list[list[np.ndarray]]:
            x = {s: [np.array([x0, c])] for s, x0, c in zip(empty, start, inflows, strict=True)}

            @cache
            def adomian(expr: sp.Expr, n: int) -> np.ndarray:
                """For a product uv this is u₀vₙ + u₁vₙ₋₁ + … + uₙv₀."""
                if not varies(expr):
                    return zero if n else np.array([kind(expr)])
                if expr.is_Symbol:
                    return x[expr][n]
                if expr.is_Add:
                    return _sum(adomian(term, n) for term in expr.args)
                u, v = expr.as_two_terms() if expr.is_Mul else (expr.base, expr / expr.base)
                last = n if varies(u) else 0
                return _sum(np.convolve(adomian(u, k), adomian(v, n - k)) for k in range(last + 1))

            for n in range(self._order):
                for terms, rate, inflow in zip(x.values(), rates, inflows, strict=True):
                    slope = _sum([adomian(rate, n), zero if n else zero - inflow])
                    # Dividing a Laplace transform by s integrates the function from 0.
                    terms.append(np.concatenate([zero, slope / np.arange(1, len(slope) + 1)]))
            return list(x.values())

        return iterate


def _sum(polynomials: Iterable[np.ndarray]) -> np.ndarray:
    """Add arrays of coefficients, several times as fast as NumPy's polyadd does."""
    *shorter, total = sorted(polynomials, key=len)
    total = total.copy()
    for polynomial in shorter:
        total[: len(polynomial)] += polynomial
    return total
