"""Answers that students can check for themselves, and folded output for worked solutions."""

import base64
import html
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from hivlib._display.cards import VERDICTS
from hivlib._display.views import Displayed, View, paragraph, to_html, view_of
from hivlib._equations.algebra import generic_point
from hivlib._equations.names import as_sympy, plain_symbols
from hivlib._equations.parsing import MAX_SIZE, parse
from hivlib._equations.values import whole_number
from hivlib.errors import ClaimError, ModelError, suggest
from hivlib.model import Model

_FORMULA_RTOL = 1e-9
_POINTS = 6  # at which two formulas are compared
_DIGITS = 100  # so that a difference of large terms keeps enough of them
_LARGEST_EXPONENT = 1e100  # SymPy would never finish a tower of powers
_ZERO = 1e-12  # a smaller floating-point number is what rounding has left of 0
_ZERO_BESIDE_LARGEST = 1e-13  # and so is this share of the largest number in the same key
_HALF = 0.5 + 1e-6  # of the last digit, and a little more, so that a tie may round either way
_VERDICTS = {word: sp.Dummy(word) for word in VERDICTS}  # a Dummy equals nothing else


@dataclass(frozen=True, repr=False)
class _Reply(View):
    right: bool = False

    def __bool__(self) -> bool:
        return self.right


class Exercise:
    """The key to an exercise whose answer is a number, a formula, a verdict, or a list of them.

    ``pi`` and ``e`` are the usual constants, unless the model has a name of that spelling. So is
    ``i``, if the key is complex. A key that is zero but for rounding error accepts 0.

    Parameters
    ----------
    answer : number, text, SymPy expression, or a list or matrix of them
        A verdict is one of the words of `claim`, as in ``["false", 0.676]``.
    hint : str
        Shown after a wrong answer.
    model : Model, optional
        Answers may use its shorthands.
    rtol : float
        The relative error allowed in a number, if neither of the next two is given.
    digits, decimals : int, optional
        The significant digits, or the decimal places, that the question asks for. A number may
        then be off by half of that last place.

    Examples
    --------
    >>> exercise = Exercise("beta/(gamma + mu)", hint="How long does an infection last?")
    >>> exercise.check("β × (μ + γ)^-1")
    ✓ Correct.
    >>> exercise.check("beta/gamma")
    ✗ Not yet. Hint: How long does an infection last?
    >>> people = Exercise(1779.3, hint="Add up the classes.", decimals=0)
    >>> bool(people.check("1779")), bool(people.check(1771))
    (True, False)
    """

    def __init__(
        self,
        answer: Any,
        hint: str,
        model: Model | None = None,
        rtol: float = 5e-3,
        *,
        digits: int | None = None,
        decimals: int | None = None,
    ) -> None:
        if not isinstance(hint, str):
            raise ModelError(f"The hint must be text, not {type(hint).__name__}.")
        if model is not None and not isinstance(model, Model):
            raise ModelError("model= must be a Model. Give a tolerance as rtol=.")
        if not (isinstance(rtol, int | float | np.floating) and 0 <= rtol < 1):
            raise ModelError(f"rtol is a fraction from 0 to below 1, such as 0.01, not {rtol!r}.")
        if digits is not None and decimals is not None:
            raise ModelError("Give digits= or decimals=, and not both.")
        if digits is not None:
            whole_number("digits", digits, 1, 12)
        if decimals is not None:
            whole_number("decimals", decimals, 0, 12)
        self._digits, self._decimals = digits, decimals
        self._model, self._hint, self._rtol = model, hint, float(rtol)
        self._shorthands = {name: model.expr(name) for name in model.definitions} if model else {}
        self._model_names: set[str] = set()
        if model:  # which need not have values for its parameters
            formulas = sp.Tuple(*model.rhs.values(), *self._shorthands.values())
            self._model_names = {*model.states, *model.parameters, *map(str, formulas.free_symbols)}
        self._varying = [*model.states, *model.definitions] if model else []

        entries, self._shape = self._read(answer)
        if not entries:
            raise ModelError("The key is empty. Give a number, a formula, or a list of them.")
        constants = {"pi": sp.pi, "e": sp.E}
        if any(entry.has(sp.I) for entry in entries):
            constants["i"] = sp.I
        self._constants = {
            sp.Symbol(name): value.evalf(30)
            for name, value in constants.items()
            if name not in self._model_names and name not in self._shorthands
        }
        self._key = entries
        self._symbols = self._unknowns(entries)

    def check(self, answer: Any, *more: Any) -> View:
        """Say whether an answer is right. Equivalent forms count; formulas go in quotes.

        Give several parts in a list, or one after the other.

        Returns
        -------
        View
            "Correct", the hint, or the reason why the answer could not be read. It is true only
            for a right answer, so a test may ``assert`` it.
        """
        if answer is ...:
            return _reply("Replace the three dots with your answer, and run the cell again.")
        try:
            right = self._is_right([answer, *more] if more else answer)
        except ModelError as error:
            text = f"That could not be read. {error}"
            return _Reply(f"<pre>{html.escape(text)}</pre>", paragraph(text).markdown, text)
        return _reply("✓ Correct." if right else f"✗ Not yet. Hint: {self._hint}", right)

    def confirm(self, answer: Any) -> None:
        """Raise `ClaimError` unless the answer is right. Worked solutions end with this."""
        if not self._is_right(answer):
            raise ClaimError(f"The solution gives {answer}, but the key has {self._key}.")

    def _read(self, answer: Any) -> tuple[list[sp.Expr], tuple[int, ...]]:
        """Return the entries, row by row, and their shape. A row or a column is a plain list."""
        if hasattr(answer, "to_numpy"):
            answer = answer.to_numpy()
        if hasattr(answer, "tolist"):
            answer = answer.tolist()
        if not isinstance(answer, list | tuple | sp.Tuple):
            return [self._read_entry(answer)], ()
        parts = [self._read(item) for item in answer]
        shapes = {shape for _, shape in parts}
        if len(shapes) > 1:
            raise ModelError("The rows differ in length, so the answer has no shape.")
        shape = (len(parts), *next(iter(shapes), ()))
        entries = [entry for row, _ in parts for entry in row]
        return entries, tuple(length for length in shape if length != 1)

    def _read_entry(self, answer: Any) -> sp.Expr:
        if isinstance(answer, str):
            if (word := "-".join(answer.lower().split())) in _VERDICTS:
                return _VERDICTS[word]
            expr = parse(answer, "your answer", varying=self._varying).expr
        else:
            expr = as_sympy(answer, 2 * MAX_SIZE)
        if not isinstance(expr, sp.Expr) or expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
            raise ModelError("Give a number, a formula in quotes, or a list of them.")
        expr = plain_symbols(expr)
        return expr.xreplace({sp.Symbol(name): f for name, f in self._shorthands.items()})

    def _unknowns(self, entries: list[sp.Expr]) -> set[sp.Symbol]:
        return sp.Tuple(*entries).free_symbols - {*self._constants, *_VERDICTS.values()}

    def _is_right(self, answer: Any) -> bool:
        given, shape = self._read(answer)
        if shape != self._shape:
            raise ModelError(
                f"The shape is wrong. The answer has {_describe(self._shape)}, "
                f"and yours has {_describe(shape)}."
            )
        for entry, key in zip(given, self._key, strict=True):
            if key in _VERDICTS.values() and entry not in _VERDICTS.values():
                raise ModelError(f"A verdict is one of: {', '.join(VERDICTS)}.")
        if all(self._equal(a, b) for a, b in zip(given, self._key, strict=True)):
            return True
        names = sorted(symbol.name for symbol in self._unknowns(given))
        if names and not self._symbols:
            raise ModelError(f"The answer is a number. Put a value in place of {names[0]!r}.")
        known = self._model_names | {symbol.name for symbol in self._symbols}
        unknown = [name for name in names if name not in known]
        if unknown and self._model:
            raise ModelError(f"The model has no {unknown[0]!r}.{suggest(unknown[0], known)}")
        return False

    def _equal(self, given: sp.Expr, key: sp.Expr) -> bool:
        """Compare at unrelated points, where two different formulas do not agree by accident."""
        if {given, key} & {*_VERDICTS.values()}:
            return given == key
        for seed in range(_POINTS):
            point = generic_point(self._unknowns([given, key]), seed) | self._constants
            a, b = _value(given, point), _value(key, point)
            if not (a.is_finite and abs(a - b) <= self._allowed(key, abs(b))):
                return False
        return True

    def _allowed(self, key: sp.Expr, size: Any) -> Any:
        """Return the error allowed in an entry of the key, whose value has this size."""
        if self._unknowns([key]):
            return _FORMULA_RTOL * size
        if self._decimals is not None:
            return _HALF / 10**self._decimals
        if self._is_zero(key):
            return size + _ZERO
        if self._digits is not None:
            return _HALF * 10.0 ** (math.floor(math.log10(size)) + 1 - self._digits)
        return self._rtol * size

    def _is_zero(self, key: sp.Expr) -> bool:
        if not (key.is_number and key.has(sp.Float)):
            return key == 0
        largest = max(abs(entry) for entry in self._key if entry.is_number)
        return bool(abs(key) <= max(_ZERO, _ZERO_BESIDE_LARGEST * largest))

    def _marking(self) -> dict[str, Any] | None:
        """What the site's answer box needs to mark as `check` does. None if the key is not real."""
        symbols = set(self._symbols)
        if symbols:
            symbols |= {sp.Symbol(name) for name in self._model_names}
        verdicts = [entry.name if entry in _VERDICTS.values() else None for entry in self._key]
        numeric = [
            entry.xreplace(dict.fromkeys(_VERDICTS.values(), sp.S.Zero)) for entry in self._key
        ]
        points = []
        for seed in range(_POINTS if symbols else 1):
            # A browser has 16 digits, and would lose too many among values of very unlike sizes.
            point = {s: x.evalf(30) ** 0.25 for s, x in generic_point(symbols, seed).items()}
            point |= self._constants
            formulas = {s.name: s for s in point} | (self._shorthands if symbols else {})
            values = {name: _real(formula, point) for name, formula in formulas.items()}
            key = [_real(entry, point) for entry in numeric]
            if None not in key:
                allowed = [self._allowed(e, abs(x or 0)) for e, x in zip(numeric, key, strict=True)]
                points.append({"values": values, "key": key, "allowed": allowed})
        if len(points) < (_POINTS // 2 if symbols else 1):
            return None
        return {
            "shape": self._shape,
            "isFormula": bool(symbols),
            "hasModel": self._model is not None,
            "varying": self._varying,
            "points": points,
            "verdicts": verdicts,
            "hint": to_html(self._hint),
        }


def _reply(text: str, right: bool = False) -> _Reply:
    return _Reply(**vars(paragraph(text)), right=right)


def _value(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Work from the inside out. On the whole, evalf doubles its time with each level of nesting."""
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.Min | sp.Max):
        return expr.evalf(_DIGITS, subs=point)
    parts = [_value(part, point) for part in expr.args]
    if not all(part.is_number and part.is_finite for part in parts):
        return sp.nan
    if isinstance(expr, sp.Pow | sp.exp) and abs(parts[-1]) > _LARGEST_EXPONENT:
        raise ModelError("An exponent is too large to work with.")
    try:
        return expr.func(*parts).evalf(_DIGITS)
    except ValueError:  # a min or max of complex numbers
        return sp.nan


def _real(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> float | None:
    value = _value(expr, point)
    return float(value) if value.is_real and math.isfinite(value) else None


def _describe(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"{' × '.join(map(str, shape))} entries, in rows such as [[1, 2], [3, 4]]"
    return f"{shape[0]} parts" if shape else "1 part"


def folded(content: Any, description: str) -> View:
    """Fold a figure or a table away, so that a worked solution does not show until it is opened.

    `description` is the figure's alternative text.

    Returns
    -------
    View
        Folded in a notebook and on the site, and open in the PDF.
    """
    if isinstance(content, View | Displayed):
        view = content if isinstance(content, View) else view_of(content)
        inner = view.html
    elif not hasattr(content, "figure"):
        raise ModelError(f"folded() takes a figure or a table, not {type(content).__name__}.")
    else:
        import matplotlib.pyplot as plt

        buffer = io.BytesIO()
        content.figure.savefig(buffer, format="png")
        plt.close(content.figure)
        picture = base64.b64encode(buffer.getvalue()).decode()
        inner = f'<img alt="{html.escape(description)}" src="data:image/png;base64,{picture}">'
        view = View(plain=description, extra={"image/png": picture})
    details = f"<details><summary>Show the solution's output</summary>{inner}</details>"
    return View(details, view.markdown, view.plain, view.extra)
