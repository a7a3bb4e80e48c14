"""LaTeX in the order that papers use: rates before states, and gains before losses."""

from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter


class _Printer(LatexPrinter):
    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        terms = expr.as_ordered_terms()
        if terms[0].could_extract_minus_sign():
            terms.sort(key=lambda term: term.could_extract_minus_sign())
        return str(super()._print_Add(sp.Add(*terms, evaluate=False), order="none"))


def tex(thing: Any) -> str:
    """Return LaTeX for a name or a SymPy object."""
    thing = sp.Symbol(thing) if isinstance(thing, str) else thing
    if not isinstance(thing, sp.Basic | sp.MatrixBase) or isinstance(thing, sp.Symbol):
        return str(sp.latex(thing))
    # SymPy sorts factors by name, so a prefix puts Greek, then lower case, then capitals.
    ranked, names = {}, {}
    for symbol in thing.free_symbols:
        shown = sp.latex(symbol)
        rank = 0 if shown.startswith("\\") else 1 if shown[0].islower() else 2
        ranked[symbol] = sp.Symbol(f"r{rank}{symbol}")
        names[ranked[symbol]] = shown
    renamed = (
        thing.applyfunc(lambda e: _rename(e, ranked)) if thing.is_Matrix else _rename(thing, ranked)
    )
    return str(_Printer({"ln_notation": True, "symbol_names": names}).doprint(renamed))


def _rename(expr: sp.Basic, names: dict[sp.Symbol, sp.Symbol]) -> sp.Basic:
    """Like xreplace, but a factored or unevaluated form stays as it is."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Max):
        return expr.func(*(_rename(arg, names) for arg in expr.args), evaluate=False)
    return expr.xreplace(names)
