"""Signs of expressions whose symbols are all positive: proofs and counterexamples."""

import numpy as np
import sympy as sp

from hivlib._equations.algebra import exact, expanded_size
from hivlib._equations.compiling import UNDEFINED, compiled


def provably_positive(expr: sp.Expr, strict: bool) -> bool:
    """Look for a form of the expression that is built from positive terms and squares."""
    expr = expr.xreplace({symbol: sp.Dummy(positive=True) for symbol in expr.free_symbols})

    def evident(form: sp.Expr) -> bool:
        return bool(form.is_positive if strict else form.is_nonnegative)

    if evident(expr):
        return True
    if expanded_size(expr) > 200_000:
        return False
    above, below = sp.together(expr).as_numer_denom()
    return evident(sp.expand(above) / below) or evident(sp.factor(expr))


def negative_at(expr: sp.Expr) -> dict[sp.Symbol, sp.Rational] | None:
    """Search for positive values that make the expression negative, and confirm them exactly."""
    symbols = sorted(expr.free_symbols, key=str)
    rng = np.random.default_rng(0)
    try:
        function = compiled([symbols], [expr])
    except NotImplementedError:  # as for a derivative that was left unevaluated
        return None
    for decades in np.repeat([1, 2, 4, 8, 12], 200):
        values = [float(f"{10**x:.1g}") for x in rng.uniform(-decades, decades, len(symbols))]
        try:
            if not function(values)[0] < 0:
                continue
        except UNDEFINED:
            continue
        except NameError:  # a function that only SymPy knows
            return None
        point = dict(zip(symbols, map(exact, values), strict=True))
        if expr.xreplace(point).is_negative:
            return point
    return None
