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
from hivlib._display.views import Displayed, View, paragraph, view_of
from hivlib._equations.algebra import generic_point
from hivlib._equations.names import as_sympy, plain_symbols
from hivlib._equations.parsing import MAX_SIZE, names_in, parse
from hivlib._equations.values import whole_number
from hivlib.errors import ClaimError, ModelError
from hivlib.exercises._spelling import no_such_name, respell, spellings
from hivlib.model import Model

_FORMULA_RTOL = 1e-9
_NEAR = 0.01  # a wrong number this near the key has only too few right digits
_POINTS = 6  # at which two formulas are compared
_DIGITS = 100  # so that a difference of large terms keeps enough of them
_LARGEST_EXPONENT = 1e100  # SymPy would never finish a tower of powers
_ZERO = 1e-12  # a smaller floating-point number is what rounding has left of 0
_ZERO_BESIDE_LARGEST = 1e-13  # and so is this share of the largest number in the same key
_HALF = 0.5 + 1e-6  # of the last digit, and a little more, so that a tie may round either way


@dataclass(frozen=True, repr=False)
class _Reply(View):
    right: bool = False

    def __bool__(self) -> bool:
        return self.right


class Exercise:
    """The key to an exercise whose answer is a number, a formula, a verdict, or a list of them.

    An answer may be typed as the book prints it: ``ηθ/(G₂ + ηθ)``, ``S⁰``, ``1,779 people``.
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
        self._digits = None if digits is None else whole_number("digits", digits, 1, 12)
        self._decimals = None if decimals is None else whole_number("decimals", decimals, 0, 12)
        self._hint, self._rtol = hint, float(rtol)
        self._shorthands = {name: model.expr(name) for name in model.definitions} if model else {}
        self._names: set[str] = set()
        if model:  # which need not have values for its parameters
            formulas = sp.Tuple(*model.rhs.values(), *self._shorthands.values())
            self._names = {*model.states, *model.parameters, *map(str, formulas.free_symbols)}
        self._varying = [*model.states, *model.definitions] if model else []

        parts, self._shape = _flatten(answer)
        self._verdicts = [_verdict(part) for part in parts]
        self._key = [self._read(0 if _verdict(part) else part) for part in parts]
        if not self._key:
            raise ModelError("The key is empty. Give a number, a formula, or a list of them.")
        constants = {"pi": sp.pi, "e": sp.E}
        if any(entry.has(sp.I) for entry in self._key):
            constants["i"] = sp.I
        taken = {*self._names, *self._shorthands}
        self._constants = {
            sp.Symbol(n): x.evalf(30) for n, x in constants.items() if n not in taken
        }
        self._names |= {symbol.name for symbol in self._unknowns(self._key)}
        self._spellings = spellings({*self._names, *self._shorthands, *constants}, self._varying)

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
            fault = self._fault([answer, *more] if more else answer)
        except ModelError as error:
            text = f"That could not be read. {error}"
            return _Reply(f"<pre>{html.escape(text)}</pre>", paragraph(text).markdown, text)
        return _reply(f"{fault} Hint: {self._hint}" if fault else "✓ Correct.", right=not fault)

    def confirm(self, answer: Any) -> None:
        """Raise `ClaimError` unless the answer is right. Worked solutions end with this."""
        if self._fault(answer):
            key = [word or entry for word, entry in zip(self._verdicts, self._key, strict=True)]
            raise ClaimError(f"The solution gives {answer}, but the key has {key}.")

    def _fault(self, answer: Any) -> str:
        """Say how an answer is wrong, or return "". One that cannot be read raises."""
        parts, shape = _flatten(answer)
        if shape != self._shape:
            raise ModelError(
                f"The shape is wrong. The answer has {_describe(self._shape)}, "
                f"and yours has {_describe(shape)}."
            )
        faults = map(self._fault_of_part, parts, self._key, self._verdicts)
        return next(filter(None, list(faults)), "")

    def _fault_of_part(self, part: Any, key: sp.Expr, verdict: str | None) -> str:
        if verdict:
            if not _verdict(part):
                raise ModelError(f"A verdict is one of: {', '.join(VERDICTS)}.")
            return "" if _verdict(part) == verdict else "✗ Not yet."
        is_formula, reading = bool(self._unknowns([key])), part
        if isinstance(part, str):
            reading = respell(part, self._spellings)
            if not is_formula and abs(_value(key, self._constants)) > 1:  # so it is no fraction
                reading = reading.removesuffix("%")
        given = self._read(reading)
        if self._equal(given, key):
            return ""
        names = sorted(symbol.name for symbol in self._unknowns([given]))
        if names and not is_formula:
            raise ModelError(f"The answer is a number. Put a value in place of {names[0]!r}.")
        if unknown := [name for name in names if name not in self._names]:
            raise no_such_name(unknown[0], self._spellings.values())
        if is_formula and not names:
            raise ModelError("The answer is a formula. Keep the letters in it.")
        if not is_formula and self._equal(given, key, _NEAR):
            return "✗ Not yet. It is close, but not as precise as the question asks."
        is_respelt = isinstance(part, str) and reading != part.strip()
        return f"✗ Not yet. It was read as {reading}." if is_respelt else "✗ Not yet."

    def _read(self, part: Any) -> sp.Expr:
        if isinstance(part, str):
            has_euler = "e" in names_in(part)  # which is a slip only in a model
            expr = parse(part, "your answer", varying=self._varying, quiet=has_euler).expr
        else:
            expr = as_sympy(part, 2 * MAX_SIZE)
        if not isinstance(expr, sp.Expr) or expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
            raise ModelError("Give a number, a formula in quotes, or a list of them.")
        expr = plain_symbols(expr)
        return expr.xreplace({sp.Symbol(name): f for name, f in self._shorthands.items()})

    def _unknowns(self, entries: list[sp.Expr]) -> set[sp.Symbol]:
        return sp.Tuple(*entries).free_symbols - set(self._constants)

    def _equal(self, given: sp.Expr, key: sp.Expr, rtol: float = 0) -> bool:
        """Compare at unrelated points, where two different formulas do not agree by accident."""
        for seed in range(_POINTS):
            point = generic_point(self._unknowns([given, key]), seed) | self._constants
            a, b = _value(given, point), _value(key, point)
            if not (a.is_finite and abs(a - b) <= (rtol * abs(b) or self._allowed(key, abs(b)))):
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


def _reply(text: str, right: bool = False) -> _Reply:
    return _Reply(**vars(paragraph(text)), right=right)


def _flatten(answer: Any) -> tuple[list[Any], tuple[int, ...]]:
    """Return the parts, row by row, and their shape. A row or a column is a plain list."""
    if hasattr(answer, "to_numpy"):
        answer = answer.to_numpy()
    if hasattr(answer, "tolist"):
        answer = answer.tolist()
    if not isinstance(answer, list | tuple | sp.Tuple):
        return [answer], ()
    rows = [_flatten(item) for item in answer]
    shapes = {shape for _, shape in rows}
    if len(shapes) > 1:
        raise ModelError("The rows differ in length, so the answer has no shape.")
    shape = (len(rows), *next(iter(shapes), ()))
    return [part for row, _ in rows for part in row], tuple(n for n in shape if n != 1)


def _verdict(part: Any) -> str | None:
    word = "-".join(part.lower().split()) if isinstance(part, str) else None
    return word if word in VERDICTS else None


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


def _describe(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"{' × '.join(map(str, shape))} entries, in rows such as [[1, 2], [3, 4]]"
    return f"{shape[0]} parts in a list" if shape else "1 part"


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
