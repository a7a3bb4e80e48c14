"""A vector field as polynomials, and what can be read from the signs of their terms.

Each denominator is a variable of its own, so that b*S*I/N is a single monomial.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.utilities.iterables import connected_components

from hivlib.stability.certificates import polynomials as poly
from hivlib.stability.certificates.polynomials import ONE, Monomial, Polynomial, Unproved, single


class Problem(NamedTuple):
    """A vector field with exact numbers, a point near its equilibrium, and a region.

    Attributes
    ----------
    point : dict
        A float for each state. It is exactly 0 for a state that is empty at the equilibrium.
    totals : dict
        Linear forms in the states, each with the rational value at which the region holds it.
    limits : list
        Expressions in the states that are not negative in the region.
    counters : list of str
        States that were left out of `rates`, which a written proof mentions.
    """

    rates: Mapping[sp.Symbol, sp.Expr]
    infected: Collection[sp.Symbol]
    new_infections: Mapping[sp.Symbol, sp.Expr]
    point: Mapping[sp.Symbol, float]
    totals: Mapping[sp.Expr, sp.Rational] = {}
    limits: Sequence[sp.Expr] = ()
    counters: Sequence[str] = ()


class Total(NamedTuple):
    """A sum T of states with positive coefficients, and a size that T keeps or stays under."""

    variable: int
    parts: Polynomial
    size: poly.Number
    room: int  # the variable size − T
    pace: poly.Number = 0  # if positive, then T' ≤ pace × (size − T) at all non-negative states
    is_equality: bool = False  # of that inequality


class Flow:
    """The equations of a problem. The variables are the states, and then sums of states.

    Attributes
    ----------
    core : list of int
        The states that remain when those that do not affect them are set aside, unless `kept`.
    held, limits : list of Total
        The problem's totals and limits that a proof can use. Each is invariant. A proof that
        ignores the others covers a larger region, so it still holds.
    bounds : list of Total
        The totals that the equations themselves keep bounded.
    bounding_totals : dict
        For each state that is part of any of these totals, the first such total.
    """

    def __init__(self, problem: Problem, kept: Collection[sp.Symbol] = ()) -> None:
        self.expressions: list[sp.Expr] = list(problem.rates)
        self.states, number = list(range(len(problem.rates))), self.expressions.index
        self.sums: dict[int, Polynomial] = {}
        self.rates = {number(x): self._read(rate) for x, rate in problem.rates.items()}
        self.new_infections = {number(x): self._read(f) for x, f in problem.new_infections.items()}
        self.denominators = set(self.sums)
        self.held = [self._total(*pair) for pair in problem.totals.items() if _is_total(*pair)]
        for total in self.held:
            if self._on_boundary(total.room, total):
                form = self.expressions[total.variable]
                raise Unproved(f"the total {form} is not shown to stay at {total.size}")
        for variable in sorted(self.denominators - {total.variable for total in self.held}):
            self._check_denominator(variable)
        pairs = [limit.as_coeff_Add() for limit in problem.limits]
        limits = [self._total(-rest, size) for size, rest in pairs if _is_total(-rest, size)]
        self.limits = [t for t in limits if _all_positive(self._on_boundary(t.room, t))]
        in_totals = poly.variables(*(m for t in self.held + self.limits for m in t.parts))
        self.infected = set(map(number, problem.infected))
        self.core = self._without_receivers(in_totals | set(map(number, kept)))
        self.infected &= set(self.core)
        self.bounds = list(filter(None, map(self._bound, self._groups())))
        last_first = reversed(self.held + self.limits + self.bounds)
        self.bounding_totals = {x: total for total in last_first for x in self.reads(total.parts)}

    def reads(self, polynomial: Collection[Monomial]) -> set[int]:
        """Return the states that occur in these monomials, directly or inside a sum."""
        found: set[int] = set()
        for variable in poly.variables(*polynomial):
            found |= self.reads(self.sums[variable]) if variable in self.sums else {variable}
        return found

    def inflow(self, variable: int, totals: Sequence[Total]) -> Polynomial:
        """Write a variable's rate, where that variable is 0, as a sum of positive terms.

        That is possible only if the variable stays non-negative while the `totals` keep to size.
        """
        for total in [None, *totals]:
            if _all_positive(rate := self._on_boundary(variable, total)):
                return rate
        raise Unproved(f"{self.expressions[variable]} is not shown to stay non-negative")

    def _on_boundary(self, variable: int, total: Total | None = None) -> Polynomial:
        """Return a variable's rate where that variable is 0.

        With a total T, terms of low degree are multiplied by (T + room)/size, which is 1. That
        turns 1 − I/size into room/size, whose sign is plain.
        """
        zero = {variable: sp.QQ.zero}
        rate = poly.substitute(self.rates[variable], zero)
        if total is None or not rate:
            return rate
        one = poly.scale(
            poly.substitute(total.parts | {single(total.room): 1}, zero), 1 / total.size
        )
        degrees = {m: sum(e for x, e in m if single(x) in total.parts) for m in rate}
        highest = max(degrees.values())
        return poly.add(poly.product([{m: rate[m]}] + [one] * (highest - degrees[m])) for m in rate)

    def contracts(self, rates: Mapping[int, Polynomial], numbers: poly.NumberField) -> bool:
        """Tell whether these states approach one path exponentially, whatever the others do.

        Either they are linear with a stable matrix that is non-negative off its diagonal, or there
        is one of them, with a linear loss and other losses that never shrink as it grows.
        """
        block = list(rates)
        for state, rate in rates.items():
            for monomial, coefficient in rate.items():
                if monomial in map(single, block) or not self.reads([monomial]) & set(block):
                    continue
                if len(block) > 1 or numbers.sign(coefficient) > 0:
                    return False
                if not self._never_shrinks(monomial, state):
                    return False
        # -M is a non-singular M-matrix exactly if elimination meets only positive pivots.
        rows = [[-rates[i].get(single(j), sp.QQ.zero) for j in block] for i in block]
        while rows:
            (pivot, *top), *rest = rows
            off_diagonal = [x for i, row in enumerate(rows) for x in row[:i] + row[i + 1 :]]
            if numbers.sign(pivot) <= 0 or any(numbers.sign(x) > 0 for x in off_diagonal):
                return False
            rows = [[x - r[0] * t / pivot for x, t in zip(r[1:], top, strict=True)] for r in rest]
        return True

    def _never_shrinks(self, monomial: Monomial, state: int) -> bool:
        """x^a/D grows with x if D has positive coefficients, and a degree in x of at most a."""
        spare = dict(monomial).get(state, 0)
        for variable, exponent in monomial:
            inside = self.sums.get(variable, {})
            if poly.variables(*inside) & self.sums.keys():
                return False
            spare += exponent * max((dict(term).get(state, 0) for term in inside), default=0)
        return spare >= 0

    def _read(self, expr: sp.Expr) -> Polynomial:
        return poly.from_sympy(expr, self._state_or_fraction)

    def _state_or_fraction(self, expr: sp.Expr) -> Polynomial:
        if expr.is_Symbol:
            return {single(self.expressions.index(expr)): sp.QQ.one}
        if not (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
            raise Unproved(
                "only rational functions are handled, without exp, log, min, max or roots"
            )
        content, base = expr.base.as_content_primitive()
        return {single(self._sum(base), int(expr.exp)): sp.QQ.from_sympy(content**expr.exp)}

    def _sum(self, expr: sp.Expr) -> int:
        """Return the variable for a sum, which is added if it is new."""
        if expr not in self.expressions[len(self.states) :]:
            definition = self._read(expr)
            self.sums[len(self.expressions)] = definition
            self.expressions.append(expr)
        return self.expressions.index(expr, len(self.states))

    def _total(self, form: sp.Expr, size: sp.Rational) -> Total:
        content, form = form.as_content_primitive()
        variable = self.expressions.index(form) if form.is_Symbol else self._sum(form)
        parts, room = self._read(form), len(self.expressions)
        self.expressions.append(size / content - form)
        self.rates[variable] = poly.derivative(parts, self.rates)
        self.rates[room] = poly.scale(self.rates[variable], -1)
        return Total(variable, parts, sp.QQ.from_sympy(size / content), room)

    def _check_denominator(self, variable: int) -> None:
        """A denominator D stays above some positive number, by its form or since D' ≥ a − bD."""
        definition = self.sums[variable]
        rate = self.rates[variable] = poly.derivative(definition, self.rates)
        losses = {monomial for monomial, coefficient in rate.items() if coefficient < 0}
        refilled = rate.get(ONE, 0) > 0 and losses <= definition.keys()
        stays_above_zero = ONE in definition or refilled or not rate
        if not (definition and _all_positive(definition) and stays_above_zero):
            name = self.expressions[variable]
            raise Unproved(f"the denominator {name} is not shown to stay above 0")

    def _without_receivers(self, kept: set[int]) -> list[int]:
        """Set aside, last first, the blocks of states that affect no others and that contract."""
        core = set(self.states)
        reads = {state: self.reads(self.rates[state]) for state in core}
        downstream = {state: {state} for state in core}
        for block in downstream.values():
            while readers := {state for state in core - block if reads[state] & block}:
                block |= readers
        for block in sorted(downstream.values(), key=len):
            block = block & core
            stays_positive = all(_all_positive(self._on_boundary(x)) for x in block)
            is_spare = self.infected & (core - block) and not block & kept
            rates = {state: self.rates[state] for state in sorted(block)}
            if stays_positive and is_spare and self.contracts(rates, poly.RATIONALS):
                core -= block
        return sorted(core)

    def _groups(self) -> list[list[int]]:
        """Return the sets of states that people move between, and each uninfected state alone."""
        moves = [
            (source, target)
            for source in self.core
            for target in self.core
            for monomial, coefficient in self.rates[source].items()
            if coefficient < 0 < self.rates[target].get(monomial, 0)
        ]
        groups = [sorted(group) for group in connected_components((self.core, moves))]
        return groups + [[x] for x in self.core if x not in self.infected and [x] not in groups]

    def _bound(self, group: list[int]) -> Total | None:
        """Return the group's total T if T' ≤ inflow − pace × T, term by term."""
        rate = poly.add(self.rates[state] for state in group)
        above = _above_logistic(rate, group[0]) if len(group) == 1 else rate
        pace = min(-above.get(single(state), sp.QQ.zero) for state in group)
        losses = [-coefficient for monomial, coefficient in above.items() if monomial != ONE]
        inflow = above.get(ONE, 0)
        if not (inflow > 0 and pace > 0 and min(losses) > 0):
            return None
        form = sp.Add(*(self.expressions[state] for state in group))
        is_equality = above == rate and losses == [pace] * len(group)
        total = self._total(form, sp.QQ.to_sympy(inflow / pace))
        return total._replace(pace=pace, is_equality=is_equality)


def _is_total(form: sp.Expr, size: sp.Expr) -> bool:
    terms = form.as_coefficients_dict()
    numbers = [size, *terms.values()]
    return all(x.is_Symbol for x in terms) and all(c.is_Rational and c > 0 for c in numbers)


def _all_positive(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.values())


def _above_logistic(rate: Polynomial, x: int) -> Polynomial:
    """Replace a + bx − cx² by its tangent near its positive root. Every tangent lies above it."""
    a, b, c = (rate.get(ONE, 0), rate.get(single(x), 0), -rate.get(single(x, 2), 0))
    if c <= 0 or a < 0:
        return rate
    middle, ratio = map(poly.RATIONALS.to_float, (b / (2 * c), a / c))
    root = poly.rounded(middle + math.sqrt(middle**2 + ratio))
    gap = {single(x): sp.QQ.one, ONE: -root}
    return poly.add([rate, poly.scale(poly.multiply(gap, gap), c)])
