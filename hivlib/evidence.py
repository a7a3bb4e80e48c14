"""Computed evidence for claims.

Each function tests one statement, which `what` puts in words, and returns whether the test passed.
If it can neither confirm nor refute the statement, it raises `ClaimError`. It does so too for an
expression that is too large to multiply out: over 20,000 terms, or of a degree over 300.

Symbols are matched by name. All symbols count as positive, whatever assumptions they were made
with. SymPy's own ``diff`` and ``subs`` do not match by name, so take their symbols from the model:
``model.r0_formula().diff(model.expr("β"))``. The derivative by any other symbol is 0.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from hivlib._display import Displayed, View, for_console, num, paragraph, tex
from hivlib._equations import signs
from hivlib._equations.names import as_sympy, namesakes, plain_symbols
from hivlib._equations.values import as_floats
from hivlib.errors import ClaimError

__all__ = ["am_gm", "close", "digits", "identity", "less", "nonnegative", "positive", "sampled"]


@dataclass(frozen=True)
class Evidence(Displayed):
    """The outcome of one test. Only the functions of this module, and `claim`, make one."""

    what: str
    passed: bool
    kind: str  # "symbolic", "numerical", "sampled", or "undecided" for an attempt at a proof
    detail: str
    symbols: tuple[str, ...] = ()  # a proof is for all positive values of these

    def _sentence(self) -> str:
        outcome = "Confirmed" if self.passed else "Refuted"
        outcome = "Undecided" if self.kind == "undecided" else outcome
        return f"{outcome}: “{self.what}” ({self.detail})"

    def __repr__(self) -> str:
        return for_console(self._sentence())

    def _view(self) -> View:
        return paragraph(f"{'✓' if self.passed else '✗'} {self._sentence()}")

    def __bool__(self) -> bool:
        return self.passed

    def require(self) -> None:
        """Raise `ClaimError` unless the test passed. Use it for a step that has no claim."""
        if not self.passed:
            raise ClaimError(repr(self))


def _exact(thing: Any, what: str) -> list[sp.Expr]:
    """Return the entries of an expression, matrix or list, which must be exact."""
    listed = isinstance(thing, list | tuple | np.ndarray | sp.MatrixBase)
    entries = [as_sympy(entry) for entry in (sp.flatten(thing) if listed else [thing])]
    if not entries or not all(isinstance(entry, sp.Expr) for entry in entries):
        raise ClaimError(f"{what}: give SymPy expressions. For text, use model.expr().")
    if any(entry.has(sp.Float, sp.nan, sp.zoo, sp.oo, -sp.oo) for entry in entries):
        raise ClaimError(
            f"{what}: algebra needs exact, finite numbers. Use model.exact(), or compare "
            "floating-point numbers with close()."
        )
    return [plain_symbols(entry) for entry in entries]


def _floats(thing: Any, what: str) -> np.ndarray:
    values = as_floats(thing)
    if values is None or not values.size or not np.isfinite(values).all():
        raise ClaimError(f"{what}: give finite numbers, not {thing!r}.")
    return values


def _in_one_shape(things: Iterable[Any], what: str) -> tuple[np.ndarray, ...]:
    """Refuse shapes that NumPy would compare all against all, such as a row and a column."""
    arrays = [_floats(thing, what) for thing in things]
    with suppress(ValueError):
        if (alike := np.broadcast_arrays(*arrays))[0].size == max(a.size for a in arrays):
            return alike
    raise ClaimError(f"{what}: the shapes {[a.shape for a in arrays]} differ. Make them equal.")


def _proof(entries: list[sp.Expr], what: str, method: str) -> Evidence:
    symbols = tuple(f"${tex(s)}$" for s in sorted(sp.Tuple(*entries).free_symbols, key=str))
    scope = f"for all positive {', '.join(symbols)}" if symbols else "at one set of values"
    return Evidence(what, True, "symbolic", f"{method}, {scope}", symbols)


def _value_at(expr: sp.Expr, point: signs.Point, what: str) -> str:
    """Describe a counterexample, unless it comes from taking SymPy's pi for the model's."""
    if both := namesakes(expr, set(map(str, expr.free_symbols))):
        raise ClaimError(f"{what}: {both[0]} is both a symbol and a constant. Use the symbol.")
    value = signs.interval(expr, point)
    shown = num(value, 4) if 1e-300 < abs(value) < 1e300 else value.str(4, radius=False)
    where = ", ".join(f"${tex(symbol)}$ = {num(number)}" for symbol, number in point.items())
    return f"{shown} at {where}" if where else shown


def identity(left: Any, right: Any, what: str) -> Evidence:
    """Test whether two expressions, matrices or lists are equal for all positive symbols.

    Parameters
    ----------
    left, right
        SymPy expressions, matrices or lists, with no floating-point numbers. They may contain
        roots, powers, exponentials and logarithms. `right` may be a single 0.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence
        It names the symbols that the proof covers. With no symbols, it is for one set of values.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> identity((x + 1) ** 2, x**2 + 2 * x + 1, "the square is right")
    Confirmed: “the square is right” (the two sides are equal, for all positive $x$)
    """
    lefts, rights = _exact(left, what), _exact(right, what)
    shapes = [np.array(side, dtype=object).shape for side in (left, right)]
    matrices = {shape for shape in shapes if len(shape) == 2}
    rights = rights * len(lefts) if rights == [0] else rights
    if len(lefts) != len(rights) or (len(matrices) > 1 and not all(1 in m for m in matrices)):
        raise ClaimError(f"{what}: the two sides have different shapes, {shapes}.")
    differences = [a - b for a, b in zip(lefts, rights, strict=True)]
    for difference in differences:
        if (point := signs.nonzero_at(difference)) is not None:
            gap = _value_at(difference, point, what)
            with suppress(ArithmeticError):  # a short formula says more than a number
                if point and sp.count_ops(difference) < 40:
                    formula = tex(signs.factored(difference))
                    gap = f"${formula}$" if len(formula) < 100 else gap
            return Evidence(what, False, "symbolic", f"the two sides differ by {gap}")
    if not all(map(signs.provably_zero, differences)):
        raise ClaimError(f"{what}: found no proof and no counterexample. Simplify the two sides.")
    return _proof(lefts + rights, what, "the two sides are equal")


def _sign(expr: Any, what: str, strict: bool) -> Evidence:
    entries = _exact(expr, what)
    unproved = [entry for entry in entries if not signs.provably_positive(entry, strict)]
    for entry in unproved:
        if (point := signs.negative_at(entry)) is not None:
            value = _value_at(entry, point, what)
            return Evidence(what, False, "symbolic", f"the value is {value}")
        if strict and signs.provably_zero(entry):
            return Evidence(what, False, "symbolic", "the value is exactly 0")
    if not all(map(signs.provably_zero, unproved)):
        raise ClaimError(f"{what}: found no proof and no counterexample. Simplify the expression.")
    return _proof(entries, what, "exact algebra shows the sign")


def positive(expr: Any, what: str) -> Evidence:
    """Test whether an expression, or each in a list, is positive for all positive symbols.

    To use a hypothesis, substitute it into the expression: for R0 > 1, write R0 = 1 + r.

    Parameters
    ----------
    expr
        A SymPy expression, a matrix or a list, with no floating-point numbers.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> positive(x / (1 + x), "a share is positive").passed, positive(1 - x, "1 > x").passed
    (True, False)
    """
    return _sign(expr, what, strict=True)


def nonnegative(expr: Any, what: str) -> Evidence:
    """Test whether an expression, or each in a list, is at least 0 for all positive symbols.

    Parameters
    ----------
    expr
        A SymPy expression, a matrix or a list, with no floating-point numbers.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> nonnegative((1 - sp.Symbol("x")) ** 2, "a square is not negative").passed
    True
    """
    return _sign(expr, what, strict=False)


def am_gm(expr: sp.Expr, what: str) -> Evidence:
    """Prove n − (a sum of n positive terms whose product is 1) ≤ 0, by the AM–GM inequality.

    Parameters
    ----------
    expr
        The whole bracket, as a SymPy expression.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> am_gm(2 - x - 1 / x, "the bracket is never positive").passed
    True
    """
    expr, *others = _exact(expr, what)
    if others:
        raise ClaimError(f"{what}: am_gm takes one bracket. Call it once for each.")
    count, rest = expr.as_coeff_Add()
    weights = (-rest).as_coefficients_dict().items()
    is_mean = all(weight > 0 and signs.provably_positive(term, True) for term, weight in weights)
    product = sp.Mul(*(term**weight for term, weight in weights))
    if is_mean and sum(w for _, w in weights) == count and signs.provably_zero(product - 1):
        return _proof([expr], what, f"by AM–GM, since the {count} terms have the product 1")
    return nonnegative(-expr, what)


def digits(printed: str, computed: Any, what: str) -> Evidence:
    """Test whether a printed number is the computed one, rounded or cut to its last digit.

    Parameters
    ----------
    printed : str
        The number as the paper has it.
    computed : float
        Our value.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> digits("0.757", 0.75724, "R0 is as printed").passed
    True
    """
    pattern = r"\s*[-+−]?(\d+\.?\d*|\.\d+)([eE][-+−]?\d{1,3})?\s*"
    if not isinstance(printed, str) or not re.fullmatch(pattern, printed):
        raise ClaimError(f'{what}: cannot read {printed!r}. Give it as text: "1.50" or "1.2e-3".')
    if (values := _floats(computed, what)).size != 1:
        raise ClaimError(f"{what}: give one computed number, not {values.size}.")
    number, value = Decimal(printed.replace("−", "-")), values.item()
    _, figures, place = number.as_tuple()
    # The last digits of a computed value are rounding error: 0.12499999999999999 is 0.125.
    rounded = Decimal(f"{value:.{max(13, len(figures) + 1)}g}")
    excess = (rounded - number).scaleb(-int(place)) * (-1 if number.is_signed() else 1)
    detail = f"printed {printed.replace('-', '−')}, computed {num(value, max(6, len(figures) + 1))}"
    return Evidence(what, bool(-0.5 <= excess < 1), "numerical", detail)


def close(value: Any, target: Any, rtol: float, what: str) -> Evidence:
    """Test whether each entry of `value` is within `rtol` times its own entry of `target`.

    A target of 0 has no scale of its own, so that entry is compared on the scale of the largest
    target. To be confirmed it must also be below 1, which is less than one person. If it is not,
    this raises `ClaimError`: use `less` with a bound. Small entries share the rounding error of the
    largest, so they need not agree to more than eight digits.

    Parameters
    ----------
    value, target
        Numbers or arrays.
    rtol : float
        The relative difference that is allowed.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> close(0.999, 1, 0.01, "the run has settled").passed
    True
    """
    value, target = _in_one_shape([value, target], what)
    if not isinstance(rtol, Real) or not 0 <= float(rtol) < np.inf:
        raise ClaimError(f"{what}: rtol is {rtol!r}. Give a finite number, 0 or more.")
    if not (largest := abs(target).max()):
        raise ClaimError(f"{what}: nothing is relatively close to 0. Use less() with a bound.")
    scale = np.where(target == 0, largest, abs(target))
    error = abs(value - target) / scale
    allowed = np.maximum(float(rtol), np.minimum(1e-8, float(rtol) * largest / scale))
    passed = bool((error <= allowed).all())
    if passed and (abs(value[target == 0]) >= 1).any():
        raise ClaimError(f"{what}: a target is 0, but its value is 1 or more. Use less() for it.")
    at = np.argmax(error - allowed)
    where = "where they differ most, " if value.size > 1 else ""
    measure = "relative difference" if target.flat[at] else f"difference divided by {num(largest)}"
    detail = (
        f"{where}the values are {num(value.flat[at])} and {num(target.flat[at])}; their {measure} "
        f"is {num(error.flat[at], 2)}, and at most {num(allowed.flat[at], 2)} is allowed"
    )
    return Evidence(what, passed, "numerical", detail)


def less(values: Any, what: str) -> Evidence:
    """Test whether a list of numbers, or of arrays point by point, is strictly increasing.

    Two neighbours that differ by less than one part in a million raise `ClaimError`, since the
    difference may be an error of the computation.

    Parameters
    ----------
    values : list
        Two or more numbers or arrays.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> less([0.76, 1], "R0 is below 1").passed
    True
    """
    ordered = isinstance(values, Iterable) and not isinstance(values, str | set | dict)
    if not ordered or len(values := list(values)) < 2:
        raise ClaimError(f"{what}: give two or more values to compare, in a list.")
    arrays = _in_one_shape(values, what)
    gaps = [(b - a) / (np.maximum(abs(a), abs(b)) + 1e-300) for a, b in pairwise(arrays)]
    if abs(smallest := float(np.min(gaps))) <= 1e-6:
        raise ClaimError(f"{what}: two of the values are too close to be ordered.")
    detail = f"compared at {arrays[0].size} points"
    if arrays[0].size == 1:
        chain = " < ".join(num(array.item(), 5) for array in arrays)
        detail = chain if smallest > 0 else f"the test {chain} fails"
    return Evidence(what, smallest > 0, "numerical", detail)


def sampled(margins: Any, what: str) -> Evidence:
    """Record a search in which a negative margin is a counterexample.

    A search that finds no counterexample proves nothing, so it supports only the verdict ``open``.

    Parameters
    ----------
    margins : array
        One number for each sample.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> sampled([0.2, 0.01, 3.0], "each sampled state is stable").passed
    True
    """
    margins = _floats(margins, what)
    if -1e-13 * margins.max() < margins.min() < 0:
        raise ClaimError(f"{what}: the negative margins are so small that they may be rounding.")
    failures = int((margins < 0).sum())
    return Evidence(what, not failures, "sampled", f"{failures} of {margins.size:,} samples fail")
