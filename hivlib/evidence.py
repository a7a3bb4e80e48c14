"""Computed evidence for claims.

Each function tests one statement, described by `what`, and returns whether it passed. When it can
neither confirm nor refute the statement it raises `ClaimError`: a failed proof is no refutation.
Symbols are matched by name, and all count as positive, whatever assumptions they were made with.
SymPy's own ``diff`` and ``subs`` do not match by name, so take their symbols from the model:
``model.r0_formula().diff(model.expr("β"))``. By any other symbol, the derivative is silently 0.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from textwrap import shorten
from typing import Any

import numpy as np
import sympy as sp

from hivlib._display.typesetting import tex
from hivlib._display.views import Displayed, View, for_console, num, paragraph
from hivlib._equations.algebra import expanded_size, generic_point
from hivlib._equations.names import as_sympy, namesakes, plain_symbols
from hivlib._equations.signs import negative_at, provably_positive
from hivlib.errors import ClaimError

__all__ = ["am_gm", "close", "digits", "identity", "less", "nonnegative", "positive", "sampled"]


@dataclass(frozen=True)
class Evidence(Displayed):
    """The outcome of one test. Only the functions of this module, and `claim`, make one."""

    what: str
    passed: bool
    kind: str  # "symbolic", "numerical", "sampled", or "undecided" for an attempt at a proof
    detail: str

    def __repr__(self) -> str:
        outcome = "Confirmed: " if self.passed else "Refuted: it is not true that "
        if self.kind == "undecided":
            outcome = "Undecided: whether "
        return for_console(f"{outcome}{self.what} ({self.detail})")

    def _view(self) -> View:
        return paragraph(f"{'✓' if self.passed else '✗'} {self!r}")

    def __bool__(self) -> bool:
        return self.passed

    def require(self) -> None:
        """Raise unless the test passed. For a step of an argument that is no claim of its own."""
        if not self.passed:
            raise ClaimError(repr(self))


def _exact(thing: Any, what: str) -> list[sp.Expr]:
    """Return the entries of an expression, matrix or list, which must be exact."""
    listed = isinstance(thing, list | tuple | np.ndarray | sp.MatrixBase)
    entries = [as_sympy(entry) for entry in (sp.flatten(thing) if listed else [thing])]
    if not entries or not all(isinstance(entry, sp.Expr) for entry in entries):
        raise ClaimError(
            f"{what}: expected SymPy expressions. For text, use model.expr(). A bare True is not "
            "evidence."
        )
    if any(entry.has(sp.Float, sp.nan, sp.zoo) for entry in entries):
        raise ClaimError(
            f"{what}: algebra needs exact, finite numbers. Use a formula, such as "
            "model.r0_formula(), or model.exact(). To compare numbers, use close()."
        )
    return [plain_symbols(entry) for entry in entries]


def _floats(thing: Any, what: str) -> np.ndarray:
    try:
        is_real = np.asarray(thing).dtype.kind not in "bc"
        values = np.asarray(thing, dtype=float) if is_real else np.empty(0)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size == 0 or not np.isfinite(values).all():
        raise ClaimError(f"{what}: expected finite numbers, not {thing!r}.")
    return values


def _comparable(arrays: list[np.ndarray], what: str) -> None:
    """Refuse shapes that NumPy would compare all against all, such as a row and a column."""
    shapes = [array.shape for array in arrays]
    try:
        fit = np.prod(np.broadcast_shapes(*shapes)) == max(array.size for array in arrays)
    except ValueError:
        fit = False
    if not fit:
        raise ClaimError(f"{what}: the arrays have the shapes {shapes}. Give them one shape.")


def identity(left: Any, right: Any, what: str) -> Evidence:
    """Test whether two expressions, matrices or lists are equal for all positive symbols.

    Parameters
    ----------
    left, right
        SymPy expressions, matrices or lists, with no floats. `right` may be a single 0.
    what : str
        The statement, in words.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> identity((x + 1) ** 2, x**2 + 2 * x + 1, "the square is expanded correctly").passed
    True
    """
    lefts, rights = _exact(left, what), _exact(right, what)
    shapes = [np.array(side, dtype=object).shape for side in (left, right)]
    matrices = {shape for shape in shapes if len(shape) == 2}
    if len(matrices) > 1 and not all(1 in shape for shape in matrices):
        raise ClaimError(f"{what}: the matrices have different shapes, {shapes}.")
    rights = rights * len(lefts) if rights == [0] else rights
    if len(lefts) != len(rights):
        raise ClaimError(f"{what}: one side has {len(lefts)} entries and the other {len(rights)}.")
    differences = [a - b for a, b in zip(lefts, rights, strict=True)]
    for difference in differences:
        for seed in range(3):
            value = difference.xreplace(generic_point(difference.free_symbols, seed))
            if value.is_finite and (
                value != 0 if value.is_Rational else abs(value.evalf(50)) > 1e-40
            ):
                _check_constants(sp.Tuple(*lefts, *rights), what)
                short = sp.count_ops(difference) < 40 and sp.count_ops(sp.factor(difference)) < 14
                gap = f"${tex(sp.factor(difference))}$" if short else "a non-zero amount"
                return Evidence(what, False, "symbolic", f"the two sides differ by {gap}")
    for difference in differences:
        if not _provably_zero(difference):
            raise ClaimError(f"{what}: the sides agree where sampled, but SymPy finds no proof.")
    return Evidence(what, True, "symbolic", "the difference simplifies to 0")


def _check_constants(expr: sp.Basic, what: str) -> None:
    """Refuse to refute a formula that has both the symbol pi and the number, or the like."""
    if both := namesakes(expr, set(map(str, expr.free_symbols))):
        raise ClaimError(
            f"{what}: {both[0]} is both a symbol and SymPy's constant here. Use the symbol."
        )


def _provably_zero(expr: sp.Expr) -> bool:
    if expr == 0:
        return True
    numerator = sp.numer(sp.together(expr))
    try:  # polynomial arithmetic is far quicker than simplify, or than cancelling fractions
        return not sp.ring(sorted(expr.free_symbols, key=str), sp.QQ)[0].from_expr(numerator)
    except ValueError:  # there is a root, a logarithm or an exponential
        signed = {symbol: sp.Dummy(positive=True) for symbol in expr.free_symbols}
        return sp.expand(numerator.xreplace(signed)) == 0 or sp.simplify(expr.xreplace(signed)) == 0


def _sign(expr: Any, what: str, strict: bool) -> Evidence:
    unproved = [entry for entry in _exact(expr, what) if not provably_positive(entry, strict)]
    for entry in unproved:
        point = {} if entry.is_nonpositive else negative_at(entry)
        if point is not None:
            _check_constants(entry, what)
            values = [f"${tex(symbol)}$ = {num(value)}" for symbol, value in point.items()]
            where = ", at " + ", ".join(values) if values else ""
            needed = f"{num(entry.xreplace(point), 4)} {'>' if strict else '≥'} 0"
            return Evidence(what, False, "symbolic", f"it would need {needed}{where}")
    for entry in unproved:  # factoring a long formula can take seconds, so it comes last
        if expanded_size(entry) > 1e9 or not provably_positive(sp.factor(entry), strict):
            shown = shorten(str(entry), 200, placeholder=" …")
            raise ClaimError(f"{what}: no proof and no counterexample for the sign of {shown}.")
    return Evidence(what, True, "symbolic", "the sign is evident in exact arithmetic")


def positive(expr: Any, what: str) -> Evidence:
    """Test whether an expression, or each in a list, is positive for all positive symbols.

    Build a hypothesis in by substitution: for R0 > 1, write R0 = 1 + r.

    Parameters
    ----------
    expr
        A SymPy expression, a matrix or a list, with no floats.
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
    """Like `positive`, but zero is allowed.

    Parameters
    ----------
    expr
        A SymPy expression, a matrix or a list, with no floats.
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
    weights = (-rest).as_coefficients_dict()
    product = sp.Mul(*(term**weight for term, weight in weights.items()))
    all_positive = all(provably_positive(w * term, strict=True) for term, w in weights.items())
    if all_positive and sum(weights.values()) == count and _provably_zero(product - 1):
        return Evidence(what, True, "symbolic", f"AM–GM: the {count} terms have product 1")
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
    if not isinstance(printed, str):
        raise ClaimError(f"{what}: give the printed number as text, so that its digits are known.")
    if not re.fullmatch(r"\s*[-+−]?(\d+\.?\d*|\.\d+)([eE][-+−]?\d{1,3})?\s*", printed):
        raise ClaimError(f"{what}: cannot read {printed!r}. Write it as 1234.5 or 1.2e-3.")
    if (values := _floats(computed, what)).size != 1:
        raise ClaimError(f"{what}: give one computed number, not {values.size}.")
    number, value = Decimal(printed.replace("−", "-")), values.item()
    _, figures, place = number.as_tuple()
    excess = (Decimal(repr(value)) - number).scaleb(-int(place)) * (-1 if number.is_signed() else 1)
    detail = f"printed {printed.replace('-', '−')}, computed {num(value, max(6, len(figures) + 1))}"
    return Evidence(what, bool(-0.5 <= excess < 1), "numerical", detail)


def close(value: Any, target: Any, rtol: float, what: str) -> Evidence:
    """Test whether numbers or arrays differ by at most `rtol` times the largest of `target`.

    Parameters
    ----------
    value, target
        Numbers or arrays.
    rtol : float
        The difference that is allowed.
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
    value, target = _floats(value, what), _floats(target, what)
    _comparable([value, target], what)
    if not isinstance(rtol, Real) or not 0 <= float(rtol) < np.inf:
        raise ClaimError(f"{what}: rtol is {rtol!r}. Give a finite number, 0 or more.")
    if not target.any():
        raise ClaimError(f"{what}: nothing is relatively close to 0. Use less() with a bound.")
    error = float(abs(value - target).max() / abs(target).max())
    pair = f"{num(value)} against {num(target)}, " if value.ndim == target.ndim == 0 else ""
    detail = f"{pair}relative difference {num(error, 2)}, allowed {num(rtol)}"
    return Evidence(what, bool(error <= rtol), "numerical", detail)


def less(values: Any, what: str) -> Evidence:
    """Test whether a list of numbers, or of arrays point by point, is strictly increasing.

    Neighbours must differ by more than one part in a million.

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
    arrays = [_floats(value, what) for value in values] if ordered else []
    if len(arrays) < 2:
        raise ClaimError(f"{what}: give two or more values to compare, in a list.")
    _comparable(arrays, what)
    gaps = [(b - a) / (np.maximum(abs(a), abs(b)) + 1e-300) for a, b in pairwise(arrays)]
    smallest = min(float(gap.min()) for gap in gaps)
    if abs(smallest) <= 1e-6:
        raise ClaimError(f"{what}: two of the values are too close to be ordered.")
    detail = f"compared at {max(array.size for array in arrays)} points"
    if all(array.ndim == 0 for array in arrays):
        chain = " < ".join(num(array, 5) for array in arrays)
        detail = chain if smallest > 0 else f"it would need {chain}"
    return Evidence(what, smallest > 0, "numerical", detail)


def sampled(margins: Any, what: str) -> Evidence:
    """Record a search in which a negative margin is a counterexample. Passing proves nothing.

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
    failures = int((margins < 0).sum())
    return Evidence(what, not failures, "sampled", f"{failures} of {margins.size:,} samples fail")
