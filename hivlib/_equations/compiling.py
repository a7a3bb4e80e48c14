"""Turns SymPy expressions into fast functions, and into values."""

import cmath
import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from operator import attrgetter
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from hivlib.errors import ModelError

# What Python's floats raise for 1/0, overflow, log(-1) and a root of a negative number.
UNDEFINED = (ArithmeticError, ValueError, TypeError)
# Elasticities take a tiny imaginary step, so comparisons go by the real part.
_BY_REAL_PART = {
    "max": lambda *values: max(values, key=attrgetter("real")),
    "min": lambda *values: min(values, key=attrgetter("real")),
}
_COMPLEX = _BY_REAL_PART | {"exp": cmath.exp, "log": cmath.log, "sqrt": cmath.sqrt}


def compiled(
    arguments: Sequence[Sequence[sp.Symbol]], exprs: Sequence[Any], kind: type = float
) -> Callable[..., list[Any]]:
    """Return a fast function of several lists, of floats or of complex numbers.

    The user's names never reach the generated code. A part may overflow where the whole does not,
    as in the switch 1/(1 + exp(100*x)). Then mpmath, whose numbers have no limit, takes over.
    """
    # lambdify(dummify=True, cse=True) renames too, and takes up to 5 times as long.
    safe = [[sp.Symbol(f"v{i}_{j}") for j in range(len(a))] for i, a in enumerate(arguments)]
    rename = dict(zip(itertools.chain(*arguments), itertools.chain(*safe), strict=True))
    shared, results = sp.cse([sp.S(expr) for expr in exprs], sp.numbered_symbols(cls=sp.Dummy))
    rename |= {symbol: sp.Symbol(f"s{i}") for i, (symbol, _) in enumerate(shared)}
    steps = [(rename[symbol], value.xreplace(rename)) for symbol, value in shared]
    results = [result.xreplace(rename) for result in results]
    modules = [_COMPLEX, "math"] if kind is complex else "math"
    fast = sp.lambdify(safe, results, modules, cse=lambda e: (steps, e), docstring_limit=0)

    @cache
    def wide() -> Callable[..., list[Any]]:
        bounded = [_bounded(sp.S(expr).xreplace(rename)) for expr in exprs]
        return sp.lambdify(safe, bounded, [_BY_REAL_PART, "mpmath"], docstring_limit=0)

    def function(*lists: Sequence[Any]) -> list[Any]:
        try:
            values = fast(*lists)
            if cmath.isfinite(sum(values)):
                return values
        except OverflowError:
            pass
        exact = wide()(*([mpmath.mpmathify(x) for x in numbers] for numbers in lists))
        values = [kind(value) for value in exact]
        if not all(map(cmath.isfinite, values)):
            raise OverflowError("a value is not finite")
        return values

    return function


def _bounded(expr: sp.Expr) -> sp.Expr:
    """Keep each exponent within ±1e18, beyond which a power is 0 or infinite, and mpmath slow."""
    larger, smaller = sp.Function("max"), sp.Function("min")  # which SymPy leaves as they are
    return expr.replace(
        lambda part: isinstance(part, sp.exp | sp.Pow) and not part.exp.is_Rational,
        lambda part: part.base ** larger(-1e18, smaller(1e18, part.exp)),
    )


def value_of(expr: Any, values: Mapping[str, Any]) -> Any:
    """Return a float, or an array if the values hold arrays. An undefined entry is NaN or inf."""
    if isinstance(expr, sp.MatrixBase):
        entries = np.array(np.broadcast_arrays(*(value_of(entry, values) for entry in expr)))
        return entries.reshape(*expr.shape, *entries.shape[1:])
    symbols = sorted(expr.free_symbols, key=str)
    missing = [str(symbol) for symbol in symbols if str(symbol) not in values]
    if missing := missing + sorted(map(str, expr.atoms(AppliedUndef))):
        raise ModelError(f"No value for {', '.join(missing)}. Give it in at=.")
    if expr.has(sp.zoo, sp.nan) or (not symbols and not expr.is_real) or expr.has(sp.I):
        raise ModelError(f"The formula is not a real number at these values: {expr}.")
    if not symbols:
        return float(expr)
    try:
        arrays = np.broadcast_arrays(*(np.asarray(values[str(s)], dtype=float) for s in symbols))
    except ValueError:
        raise ModelError("The arrays in at= differ in shape. Give them one length.") from None
    try:
        with np.errstate(all="ignore"):
            function = sp.lambdify(symbols, expr, "numpy", dummify=True)
            result = np.array(np.broadcast_to(function(*arrays), arrays[0].shape), dtype=float)
    except (NameError, NotImplementedError, *UNDEFINED) as error:
        raise ModelError(f"NumPy cannot evaluate this formula ({error}). Simplify it.") from None
    if (failed := ~np.isfinite(result)).any():
        careful = compiled([symbols], [expr])
        for index in map(tuple, np.argwhere(failed)):
            try:
                result[index] = float(careful([float(array[index]) for array in arrays])[0])
            except UNDEFINED as error:
                if result.ndim == 0:
                    raise ModelError(f"The formula is undefined at this state ({error}).") from None
    return result if result.ndim else float(result)
