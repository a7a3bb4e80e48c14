"""Reads formulas as papers print them. The text is parsed here and never executed.

SymPy's parse_expr runs its input through eval, has no limits on size, and forgets the typed order.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from hivlib._equations.algebra import power
from hivlib._equations.mistakes import CAUSES, DOUBTS, TRAPS, first_of, point_at
from hivlib._equations.names import NAME, RAISED, canonical, clean, spell, subscripted, visible
from hivlib.errors import ModelError, warn

MAX_LENGTH = 20_000
MAX_NESTING = 50
MAX_EXPONENT = 50
MAX_DEGREE = 200  # of nested powers and long products
MAX_ARGUMENTS = 10  # of min and max
MAX_SIZE = 20_000  # names and numbers, once shorthands are written out

_FUNCTIONS = {"exp": sp.exp, "log": sp.log, "ln": sp.log, "sqrt": sp.sqrt}
# These are functions only before a bracket, so a parameter may have such a name.
_EXTREMES = {"min": sp.Min, "max": sp.Max, "Min": sp.Min, "Max": sp.Max}
_OPERATORS = {"**": "^", "·": "*", "×": "*"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>[⁺⁻]?[{RAISED}]+)|(?P<name>{NAME})|(?P<sign>\*\*|\S)"
)
_OF_TIME = re.compile(r"\(\s*t\s*\)")
_LEFT_SIDE = re.compile(rf"\s*(?:d\s*({NAME})(?:\(t\))?\s*/\s*dt|({NAME})['\u0307]?(?:\(t\))?)\s*=")
TIME_REMEDY = (
    "Rates cannot depend on time. For an intervention, use simulate(40, changes={10: "
    '{"beta": 0.2}}). For a smooth change, add a clock state with the equation "u": "1".'
)


class Formula(NamedTuple):
    """A parsed formula. `tex` keeps the typed order; the rest measures it against the limits."""

    expr: sp.Expr
    tex: str
    size: int = 1
    degree: float = 1
    depth: int = 0
    inner: str = ""  # `tex` without its outer brackets, if it has any


def names_in(text: str) -> list[str]:
    """Return the names in a formula, in order of appearance."""
    return list(dict.fromkeys(name for name, _ in _names(text)))


def _names(text: str) -> Iterator[tuple[str, int]]:
    """Yield each name and its position, leaving out functions and the t of S(t)."""
    text = clean(text)
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "name":
            name, start = canonical(match.group()), match.start()
            called = name in _EXTREMES and text[match.end() :].lstrip()[:1] in _CLOSING
            argument = name == "t" and _is_time_argument(text, start)
            if not (name in _FUNCTIONS or called or argument):
                yield name, start


def _is_time_argument(text: str, position: int) -> bool:
    before = re.search(rf"({NAME})\s*\(\s*$", text[max(0, position - 60) : position])
    return before is not None and before[1] not in _FUNCTIONS | _EXTREMES


def right_side(name: str, text: Any, place: str) -> str:
    """Return a pasted line without its own "dS/dt =" or "N =", and without a closing comma."""
    if name in _FUNCTIONS:
        raise ModelError(f"In {place}: {name} is a function. Choose another name.")
    text = _checked(text, place)
    if (left := _LEFT_SIDE.match(clean(text))) and canonical(left[1] or left[2]) == name:
        text = text[left.end() :]
    text = text.strip()
    return text[:-1] if text.endswith((",", ";", ".")) else text


def _checked(text: Any, place: str) -> str:
    if not isinstance(text, str):
        raise ModelError(f"In {place}: expected text in quotes, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise ModelError(f"In {place}: over {MAX_LENGTH} characters. Name parts in definitions=.")
    if trap := first_of(TRAPS, text := visible(text)):
        raise ModelError(f"In {place}:{trap}")
    return text


def locate(text: str, name: str) -> str:
    """Point at the first use of a name."""
    return point_at(text, next(start for found, start in _names(text) if found == name))


def parse(
    text: Any,
    place: str = "the formula",
    lookup: Callable[[str], Formula | None] | None = None,
    varying: Collection[str] = (),
    quiet: bool = False,
) -> Formula:
    """Parse text. `place` goes into error messages, and `lookup` resolves shorthands.

    The names in `varying` may be written as functions of time: S(t). Text that may not say what was
    meant gets a warning, unless `quiet`.
    """
    parser = _Parser(_checked(text, place), place, lookup or (lambda name: None), varying)
    formula = parser.sum(0)
    if parser.kind != "end":
        parser.unexpected()
    if not quiet and (doubt := first_of(DOUBTS, parser.typed)):
        warn(f"In {place}:{doubt}")
    return formula


class _Parser:
    """Recursive descent: a sum of products of powers of atoms."""

    def __init__(
        self,
        text: str,
        place: str,
        lookup: Callable[[str], Formula | None],
        varying: Collection[str],
    ) -> None:
        self.typed, self.place, self.lookup, self.varying = text, place, lookup, varying
        self.text = clean(text)
        self.tokens = _TOKEN.finditer(self.text)
        self.token = ""
        self.advance()

    def advance(self) -> str:
        self.previous, match = self.token, next(self.tokens, None)
        self.kind = match.lastgroup if match else "end"
        self.token = _OPERATORS.get(match.group(), match.group()) if match else ""
        self.position = match.start() if match else len(self.text)
        return self.previous

    def fail(self, message: str, position: int | None = None) -> NoReturn:
        where = point_at(self.typed, self.position if position is None else position)
        raise ModelError(f"In {self.place}:{where}\n{message}")

    def unexpected(self) -> NoReturn:
        if _OF_TIME.match(self.text, self.position):
            self.fail(f"Only states and definitions may have (t), as in S(t). {TIME_REMEDY}")
        marked = f"{self.text[: self.position][-80:]}‸{self.text[self.position :][:80]}"
        for pattern, cause in CAUSES.items():
            if match := re.search(pattern, marked):
                self.fail(match.expand(cause))
        if self.kind in ("name", "number") or self.token in _CLOSING:
            self.fail(f"An operator is missing. For a product write {self.previous}*{self.token}.")
        self.fail(f"{self.token!r} is out of place. Use + - * / ^ ( ).")

    def build(
        self, make: Callable[[], Any], tex: str, parts: list[Formula], degree: float
    ) -> Formula:
        """Check the limits before SymPy does any work."""
        size, depth = sum(part.size for part in parts), max(part.depth for part in parts)
        if size > MAX_SIZE or degree > MAX_DEGREE:
            self.fail(f"Too large: the limits are {MAX_SIZE} symbols and degree {MAX_DEGREE}.")
        expr = make()
        if expr in (sp.zoo, sp.nan) or (expr.is_number and not expr.is_real):
            self.fail("This divides by zero or is not a real number.")
        number = expr.as_coeff_Add()[0] or expr.as_coeff_Mul()[0]
        if number.is_Rational and max(abs(number.p), number.q) > 10**300:
            self.fail("Too large: a number here works out to more than 300 digits.")
        return Formula(expr, tex, size, degree, depth)

    def sum(self, nesting: int) -> Formula:
        parts = [self.product(nesting)]
        while self.token in ("+", "-"):
            parts.append(self.product(nesting))
        if len(parts) == 1:
            return parts[0]
        shown, degree = " ".join(part.tex for part in parts), max(part.degree for part in parts)
        return self.build(lambda: sp.Add(*(part.expr for part in parts)), shown, parts, degree)

    def product(self, nesting: int) -> Formula:
        sign = self.advance() if self.token in ("+", "-") else ""
        position, above = self.position, [self.power(nesting)]
        below: list[Formula] = []
        while self.token in ("*", "/"):
            side = above if self.advance() == "*" else below
            side.append(self.power(nesting))
        if not sign and len(above + below) == 1:
            return above[0]
        shown = _side_by_side(above, bool(below))
        if below:
            shown = rf"\frac{{{shown}}}{{{_side_by_side(below, True)}}}"
        factors = [part.expr for part in above] + [1 / part.expr for part in below]
        if sp.zoo in factors:
            self.fail("This divides by zero.", position)
        factors.append(-1 if sign == "-" else 1)
        degree = sum(part.degree for part in above + below)
        return self.build(
            lambda: sp.Mul(*factors), f"{sign} {shown}".strip(), above + below, degree
        )

    def power(self, nesting: int) -> Formula:
        if nesting > MAX_NESTING:
            self.fail(f"Nested more than {MAX_NESTING} deep. Simplify the formula.")
        if self.token in ("+", "-"):
            sign, part = self.advance(), self.power(nesting + 1)
            expr = -part.expr if sign == "-" else part.expr
            return part._replace(expr=expr, tex=f"({sign}{part.tex})", inner=sign + part.tex)
        base, position = self.atom(nesting), self.position
        if self.kind == "raised":
            exponent = parse(unicodedata.normalize("NFKC", self.advance()), self.place)
        elif self.token == "^":
            self.advance()
            exponent = self.power(nesting + 1)
        else:
            return base
        self.check_exponent(exponent.expr, position)
        times = max(1.0, abs(float(exponent.expr))) if exponent.expr.is_number else 1
        shown = f"{{{base.tex}}}^{{{exponent.inner or exponent.tex}}}"
        parts = [base, exponent._replace(depth=exponent.depth + 1)]
        return self.build(
            lambda: power(base.expr, exponent.expr), shown, parts, base.degree * times
        )

    def check_exponent(self, exponent: sp.Expr, position: int) -> None:
        numbers = exponent.atoms(sp.Number) | ({exponent} if exponent.is_number else set())
        if any(abs(number) > MAX_EXPONENT for number in numbers):
            self.fail(f"Exponents are limited to {MAX_EXPONENT}. Use a parameter.", position)

    def atom(self, nesting: int) -> Formula:
        if self.kind == "number":
            return self.number()
        if self.kind == "name":
            return self.name(nesting)
        if self.token not in _CLOSING:
            self.unexpected()
        position, opening = self.position, self.advance()
        inside = self.sum(nesting + 1)
        if self.token in ("", *_CLOSING.values()) and self.token != _CLOSING[opening]:
            self.fail(f"This bracket is not closed by {_CLOSING[opening]!r}.", position)
        if self.token != _CLOSING[opening]:
            self.unexpected()
        self.advance()
        shown = rf"\left({inside.tex}\right)"
        return inside._replace(tex=shown, inner=inside.tex, depth=inside.depth + 1)

    def number(self) -> Formula:
        digits, _, tens = self.token.lower().partition("e")
        if len(self.token) > 50 or abs(int(tens or 0)) > 100:
            self.fail("Numbers are limited to 50 digits, between 1e-100 and 1e100.")
        self.advance()
        shown = rf"{digits} \times 10^{{{int(tens)}}}" if tens else digits
        return Formula(sp.Rational(digits) * sp.Integer(10) ** int(tens or 0), shown)

    def name(self, nesting: int) -> Formula:
        stem = subscripted(self.token).partition("_")[0]
        letters = re.findall(r"\D\d*", stem)
        if len(letters) > 1 and any(spell(letter) != letter for letter in stem):
            self.fail(f"An operator is missing. For a product write {'*'.join(letters)}.")
        position, name = self.position, canonical(self.advance())
        if name in _EXTREMES and self.token in _CLOSING:
            return self.extreme(name, nesting)
        if name in self.varying and _OF_TIME.match(self.text, self.position):
            while self.advance() != ")":
                pass
        if name in _FUNCTIONS:
            if self.token not in _CLOSING:
                self.fail(f"{name} is a function: write {name}(...).", position)
            inside = self.atom(nesting)
            if name == "exp" and (inside.expr.is_number or inside.expr.has(sp.log)):
                self.check_exponent(inside.expr, position)
            if inside.expr.is_number and inside.expr.has(sp.exp):  # SymPy stalls on such towers
                inside = inside._replace(expr=inside.expr.evalf(30))
            shown = rf"\sqrt{{{inside.inner}}}" if name == "sqrt" else f"\\{name}{inside.tex}"
            return self.build(lambda: _FUNCTIONS[name](inside.expr), shown, [inside], inside.degree)
        known = self.lookup(name) or Formula(sp.Symbol(name), "")
        if nesting + known.depth > MAX_NESTING:
            self.fail(f"Nested more than {MAX_NESTING} deep, counting shorthands.", position)
        return known._replace(tex=sp.latex(sp.Symbol(name)), inner="")

    def extreme(self, name: str, nesting: int) -> Formula:
        position, opening = self.position, self.advance()
        parts = [self.sum(nesting + 1)]
        while self.token == ",":
            if self.previous.isdigit() and self.text[self.position + 1 :][:1].isdigit():
                self.fail("This comma may be part of a number. Write 0.5 or 1000, or add a space.")
            self.advance()
            parts.append(self.sum(nesting + 1))
        if self.advance() != _CLOSING[opening] or not 2 <= len(parts) <= MAX_ARGUMENTS:
            self.fail(f"{name} takes 2 to {MAX_ARGUMENTS} values: write {name}(a, b).", position)
        shown = rf"\{name.lower()}\left({', '.join(part.tex for part in parts)}\right)"
        parts = [part._replace(depth=part.depth + 1) for part in parts]
        degree = max(part.degree for part in parts)
        return self.build(lambda: _EXTREMES[name](*(p.expr for p in parts)), shown, parts, degree)


def _side_by_side(parts: list[Formula], in_fraction: bool) -> str:
    if in_fraction and len(parts) == 1:
        return parts[0].inner or parts[0].tex
    rest = (
        rf"\cdot {part.tex}" if part.tex[0] in "0123456789." else part.tex for part in parts[1:]
    )
    return " ".join([parts[0].tex, *rest])
