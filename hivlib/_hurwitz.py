"""The Routh–Hurwitz test, for chapters that decide local stability in symbols."""

from collections import Counter
from numbers import Number
from typing import Any

import numpy as np
import sympy as sp

from hivlib._equations.names import as_sympy, plain_symbols, symbol_name
from hivlib.errors import ModelError


def hurwitz_determinants(system: Any) -> list[sp.Expr]:
    """Return the Hurwitz determinants of a square matrix, or of coefficients [a0 > 0, a1, ...].

    They are all positive exactly when every eigenvalue, or root, has a negative real part.

    Parameters
    ----------
    system : sympy.Matrix or list
        The matrix, or its characteristic polynomial's coefficients from the highest power down.

    Returns
    -------
    list of SymPy expressions

    References
    ----------
    A. Hurwitz (1895), Mathematische Annalen 46, 273–284. doi:10.1007/BF01446812.

    Examples
    --------
    >>> a, b, c = sp.symbols("a b c")
    >>> hurwitz_determinants([1, a, b, c])
    [a, a*b - c, c*(a*b - c)]
    """
    a = _coefficients(system)
    n = len(a) - 1
    hurwitz = sp.Matrix(n, n, lambda i, j: a[k] if 0 <= (k := 2 * j - i + 1) <= n else 0)
    minors = [sp.expand(hurwitz[:k, :k].det(method="berkowitz")) for k in range(1, n)]
    return [*minors, a[n] * (minors[-1] if minors else sp.S.One)]


def _coefficients(system: Any) -> list[sp.Expr]:
    entries = np.array(system.all_coeffs() if isinstance(system, sp.Poly) else system, dtype=object)
    is_square = entries.ndim == 2 and len(entries) == entries.shape[1] > 0
    is_polynomial = entries.ndim == 1 and len(entries) > 1
    is_numeric = all(isinstance(entry, sp.Expr | Number) for entry in entries.flat)
    if not (is_numeric and (is_square or is_polynomial)):
        raise ModelError(
            "Give a square matrix, or two or more coefficients, as numbers or symbols."
        )
    given = as_sympy(sp.Tuple(*entries.flat))
    # The result stays in the caller's own symbols, except where two of them share a name.
    names = Counter(map(symbol_name, given.free_symbols))
    given = plain_symbols(given, only=[name for name, count in names.items() if count > 1])
    if is_square:
        return list(sp.Matrix(*entries.shape, list(given)).charpoly().all_coeffs())
    if given[0].is_nonpositive:
        raise ModelError(f"The first coefficient is {given[0]}. Scale them so that it is positive.")
    return list(given)
