"""A verified proof, written out for a student. Each formula is printed from its SymPy form."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, zip_longest

import sympy as sp

from hivlib._display import View, aligned, num, paragraph, tex, to_plain
from hivlib.stability.certificates import polynomials as poly
from hivlib.stability.certificates.certificate import Combination, Kind, Region, Term
from hivlib.stability.certificates.flow import Total
from hivlib.stability.certificates.verifier import Proof

MAX_SHOWN = 12  # terms of the derivative
LINE_LENGTH = 100  # characters of LaTeX, about what fits on a phone
WHOLE_SOLUTION = "A solution in the set is bounded and non-negative at all times, past and future."


class WrittenProof:
    """A proof's function and terms in SymPy, the region that it covers, and its steps in words."""

    def __init__(self, proof: Proof, counters: Sequence[str]) -> None:
        self._proof, self._counters = proof, counters
        self._region, self._flow = proof.region, proof.region.flow
        self._function, decrease = proof.certificate
        self._decrease = {term: w for term, w in decrease.items() if term.kind is not Kind.ZERO}
        shown = [*self._function, *(self._decrease if len(self._decrease) <= MAX_SHOWN else ())]
        used = poly.variables(*(term.argument + term.factor for term in shown))
        self._named_sums = sorted(used & self._region.sums.keys() - self._region.bound_rooms)
        self._names = dict(enumerate(self._flow.expressions))
        for x in self._named_sums:
            is_total = any(total.variable == x for total in self._flow.bounds)
            self._names[x] = self._unused(
                ("N" if is_total else "D") + f"{i or ''}" for i in count()
            )
        self._letter = self._unused(x + f"{i or ''}" for i in count() for x in "LWU")

    def function(self) -> sp.Expr:
        """Return the Lyapunov function in the model's states."""
        return sp.Add(*(self._formula(*pair) for pair in self._function.items()))

    def terms(self) -> tuple[sp.Expr, ...]:
        """Return the terms of −L' in the model's states."""
        return tuple(self._formula(*pair) for pair in self._decrease.items())

    def scope(self) -> str:
        """Say, for a headline, if the proof covers only a surface or needs a positive state."""
        surface = conditions(self._region, self._region.fixed)
        scope = f" only on the surface {surface}" if self._proof.is_on_surface else ""
        if positive := self._positive():
            scope += f" for initial conditions with {positive}"
        return to_plain(scope)

    def conditions(self) -> str:
        """Write all that the proof asks of an initial condition, besides infection."""
        totals = conditions(self._region, self._region.fixed + self._region.ceilings)
        return " and ".join(filter(None, [totals, self._positive()]))

    def claim(self) -> str:
        """Say which initial conditions are attracted."""
        where = self.conditions()
        where = f"the region where {where}" if where else "the whole non-negative region"
        text = f"In {where}, every solution converges to the equilibrium"
        text += " if all its infected compartments start positive."
        if self._flow.held:
            text += " An initial condition with another total describes another population."
        if self._region.is_thin or self._region.bound_rooms:
            fate = "and converges too" if self._proof.is_linear else "but the proof omits it"
            text += f" A non-negative solution that begins outside approaches this region, {fate}."
        if self._counters:
            counters = _listed(map(tex, self._counters))
            text += f" No other state depends on {counters}, which is left out."
        return text

    def definition(self, opening: str = "It uses the following Lyapunov function.") -> View:
        """Show the function, after the notation that it needs."""
        parts = [opening]
        if any(term.kind is Kind.VOLTERRA for term in [*self._function, *self._decrease]):
            parts.append(r"Let $g(u) = u - 1 - \ln u$, which is positive except at $u = 1$.")
        parts.append("A star marks a value at the equilibrium.")
        for x in self._named_sums:
            parts.append(f"Let ${tex(self._names[x])} = {_sum(self._region, x)}$.")
        return paragraph(" ".join(parts)) + self._equation(tex(self._letter), self._function, "+")

    def steps(self) -> View:
        """Show the proof, step by step."""
        steps = paragraph(f"1. The invariant region. {self._invariance()}")
        steps += self.definition("2. The Lyapunov function.") + paragraph(self._sign())
        steps += self._derivative()
        steps += paragraph(f"4. Solutions are bounded. {self._bounds()}")
        steps += paragraph(f"5. LaSalle's invariance principle. {self._invariant_set()}")
        if others := [tex(self._names[x]) for x in self._flow.states if x not in self._flow.core]:
            steps += paragraph(
                f"6. The remaining states. The other equations do not depend on {_listed(others)}. "
                "Each remaining state converges, because its inflow converges and the effect of "
                "its initial value decreases exponentially."
            )
        return steps + paragraph(
            "Every step was checked in exact arithmetic. The numbers shown are rounded."
        )

    def _invariance(self) -> str:
        text = "No compartment can become negative, because an empty compartment cannot decrease."
        for total in self._region.fixed + self._region.ceilings:
            name, size = _name_and_size(self._region, total)
            sign = "is 0" if total in self._region.fixed else "is not positive"
            text += f" Where {name} = {size}, the derivative of {name} {sign}."
        return text + (" No denominator can approach 0." if self._flow.denominators else "")

    def _sign(self) -> str:
        text = f"No term of ${self._letter}$ is negative, and each term is 0 at the equilibrium."
        volterra = [term.argument for term in self._function if term.kind is Kind.VOLTERRA]
        if inside := [tex(self._names[x]) for x in sorted(poly.variables(*volterra))]:
            text += f" The logarithms contain {_listed(inside)}. Each such quantity is positive"
            text += " for $t > 0$, because it starts positive or has an inflow."
        return text

    def _derivative(self) -> View:
        opening, rate = "3. The derivative. Along solutions in the region,", f"{self._letter}'"
        if len(self._decrease) > MAX_SHOWN:
            return paragraph(
                f"{opening} $-{rate}$ is a sum of {len(self._decrease)} terms, and none of them is "
                f"negative. So ${self._letter}$ never increases. The result's attribute "
                "terms holds them as SymPy expressions, so you can add them up yourself."
            )
        text = f"No term is positive, so ${self._letter}$ never increases."
        if any(term.kind is Kind.VOLTERRA for term in self._decrease):
            text += (
                " (The logarithms in these terms cancel. What remains is never positive, by the "
                "inequality of the arithmetic and geometric means.)"
            )
        return paragraph(opening) + self._equation(rate, self._decrease, "-") + paragraph(text)

    def _bounds(self) -> str:
        totals, sentences = self._flow.bounding_totals, []
        distinct = {total.variable: total for _, total in sorted(totals.items())}
        for total in distinct.values():
            name, size = _name_and_size(self._region, total)
            fact = "decreases whenever it is above" if total.pace else "is never above"
            sentences.append(f"{name} {fact} {size}.")
        if others := [tex(self._names[x]) for x in self._flow.core if x not in totals]:
            sentences.append(
                f"If {_listed(others, 'or')} grew without limit, then ${self._letter}$ would also "
                f"grow without limit. But ${self._letter}$ never increases."
            )
        return " ".join(sentences)

    def _invariant_set(self) -> str:
        text = f"Each solution approaches the largest invariant set on which ${self._letter}' = 0$."
        text += f" On that set, each term of ${self._letter}'$ is 0."
        steps, constants = self._proof.deductions, list[poly.Monomial]()
        for (reason, states, ratios), following in zip_longest(steps, steps[1:]):
            uses_ratios = following and following.reason == "rates"
            if not (found := states + ratios if uses_ratios else states):
                continue
            at_rest = _listed(map(self._at_rest, found))
            if reason == "terms":
                text += f" So on that set, {at_rest}."
            elif reason == "rates":
                rates = _listed(f"{self._quantity(constant)}' = 0" for constant in constants)
                text += f" Therefore {rates}, and the model's equations give {at_rest}."
            elif WHOLE_SOLUTION in text:
                text += f" For the same reason, {at_rest}."
            else:
                text += f" {WHOLE_SOLUTION} The model's equations allow this only if {at_rest}."
            constants = found
        return text + " So the set contains only the equilibrium."

    def _at_rest(self, constant: poly.Monomial) -> str:
        name = self._quantity(constant)
        return f"{name} = {0 if poly.variables(constant) & self._region.empty else name + '^*'}"

    def _quantity(self, constant: poly.Monomial) -> str:
        """Write a state, or else an expression in brackets. S is constant if 1/S is."""
        parts = [x for x in sp.fraction(_rounded(_product(self._names, constant))) if x != 1]
        ratio = "/".join(tex(x) if x.is_Symbol else f"({tex(x)})" for x in parts)
        return f"({ratio})" if len(parts) > 1 else ratio

    def _positive(self) -> str:
        return " and ".join(
            f"${_sum(self._region, x)} > 0$" for x in self._proof.initially_positive
        )

    def _unused(self, options: Iterable[str]) -> sp.Symbol:
        taken = {*map(str, self._names.values()), *self._counters}
        return next(sp.Symbol(name) for name in options if name not in taken)

    def _formula(self, term: Term, weight: poly.Number, to_show: bool = False) -> sp.Expr:
        """Return a term in the states, or `to_show` with stars, g and the names of sums."""
        number, argument = self._region.numbers.to_sympy, term.argument
        names = dict(enumerate(self._flow.expressions))
        rest = {x: number(self._region.values[x]) for x, _ in argument}
        if to_show:
            names, rest = self._names, {x: sp.Symbol(f"{self._names[x]}^*") for x in rest}
        if term.kind is Kind.FORM:
            bracket = sp.Add(*(number(a) * (names[x] - rest[x]) for x, a in argument)) ** 2
        elif term.kind is Kind.SQUARE and len(argument) == 1:
            weight /= self._region.size(argument) ** 2
            bracket = (_product(names, argument) - _product(rest, argument)) ** 2
        else:
            u = _product(names, argument) / _product(rest, argument)
            # ln u is split into the logarithms of single states, so that SymPy sees them cancel.
            logarithm = sp.Add(*(e * sp.log(names[x] / rest[x]) for x, e in argument))
            g = sp.Function("g")(u) if to_show else u - 1 - logarithm
            bracket = {Kind.PRODUCT: 1, Kind.SQUARE: (u - 1) ** 2, Kind.VOLTERRA: g}[term.kind]
        return sp.Mul(number(weight), _product(names, term.factor), bracket)

    def _equation(self, left: str, combination: Combination, sign: str) -> View:
        terms = [_rounded(self._formula(*pair, to_show=True)) for pair in combination.items()]
        lines, plain = [f"{left} = {{}} &"], f"{left} ="
        for i, term in enumerate(terms or [sp.S.Zero]):
            pattern = f" {sign} " if i or sign == "-" else " "
            pattern += "({})" if term.is_Add else "{}"
            if i and len(lines[-1]) + len(tex(term)) > LINE_LENGTH:
                lines.append("&")
            lines[-1] += pattern.format(tex(term))
            typed = str(term).replace("^*", "†").replace("**", "^").replace("*", " ")
            plain += pattern.format(typed.replace("†", "*"))
        view = aligned(lines)
        return View(view.html, view.markdown, plain)


def conditions(region: Region, totals: Sequence[Total]) -> str:
    """Write what a region asks of these totals, except a ceiling that follows from another."""
    written = []
    for total in totals:
        if total in region.fixed or not any(_is_stricter(other, total) for other in totals):
            sign = "=" if total in region.fixed else "≤"
            name, size = _name_and_size(region, total)
            written.append(f"{name} {sign} {size}")
    return " and ".join(dict.fromkeys(written))


def _name_and_size(region: Region, total: Total) -> tuple[str, str]:
    return f"${_sum(region, total.variable)}$", num(sp.QQ.to_sympy(total.size))


def _is_stricter(first: Total, second: Total) -> bool:
    shares = [poly.scale(first.parts, 1 / first.size), poly.scale(second.parts, -1 / second.size)]
    return min(poly.add(shares).values(), default=0) > 0


def _sum(region: Region, variable: int) -> str:
    """Write a variable's definition in LaTeX, with the states in the model's order."""
    names = dict(enumerate(region.flow.expressions))
    parts = sorted(region.sums.get(variable, {poly.single(variable): sp.QQ.one}).items())
    terms = (tex(_rounded(sp.QQ.to_sympy(c) * _product(names, m))) for m, c in parts)
    return " + ".join(terms).replace("+ -", "-")


def _product(values: Mapping[int, sp.Expr], monomial: poly.Monomial) -> sp.Expr:
    return sp.Mul(*(values[x] ** exponent for x, exponent in monomial))


def _rounded(expr: sp.Expr) -> sp.Expr:
    """Keep four digits of each number, or all the whole digits of a large one."""
    shorter = {}
    for number in expr.atoms(sp.Number):
        text = f"{float(number):.0f}" if 1e4 <= abs(number) < 1e15 else f"{float(number):.4g}"
        shorter[number] = sp.Number(text)
    return expr.xreplace(shorter)


def _listed(formulas: Iterable[str], word: str = "and") -> str:
    *first, last = (f"${formula}$" for formula in formulas)
    return f"{', '.join(first)} {word} {last}" if first else last
