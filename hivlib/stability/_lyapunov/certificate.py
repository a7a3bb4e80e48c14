"""What a proof consists of: a region round an equilibrium, and terms that are never negative."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from hivlib.stability._lyapunov import polynomials as poly
from hivlib.stability._lyapunov.flow import Flow, Unproved
from hivlib.stability._lyapunov.numbers import Number, NumberField
from hivlib.stability._lyapunov.polynomials import ONE, Monomial, Polynomial, single


class Extent(Enum):
    """How much a region takes in. In each, a conserved total has its value at the equilibrium."""

    EVERYWHERE = auto()  # all non-negative states
    UNDER_BOUNDS = auto()  # each total is at most its bound
    AT_BOUNDS = auto()  # and is equal to it, if it tends to it


class Kind(Enum):
    """The shape of a term, with u for its argument divided by that at the equilibrium."""

    VOLTERRA = auto()  # u − 1 − ln u
    SQUARE = auto()  # factor × (u − 1)²
    PRODUCT = auto()  # factor
    ROOM = auto()  # factor × (bound − total), where the argument is the total
    ZERO = auto()  # factor × (sum − its parts), where the argument is the sum


class Term(NamedTuple):
    kind: Kind
    argument: Monomial = ONE
    factor: Monomial = ONE


Combination = dict[Term, Number]


class Certificate(NamedTuple):
    """A function L, and −L', each as a weighted sum of terms."""

    function: Combination
    decrease: Combination


class Region:
    """A set of states round a point, and the equations as they read there.

    Attributes
    ----------
    values : dict
        Each variable at the point.
    fixed, ceilings : list of Total
        The totals that are constant in the region, and those that are at most their bound.
    """

    def __init__(
        self, flow: Flow, numbers: NumberField, point: Mapping[int, Number], extent: Extent
    ) -> None:
        self.flow, self.numbers, self.one = flow, numbers, numbers.domain.one
        self.values = {state: point[state] for state in flow.core}
        for variable, parts in flow.sums.items():
            if flow.reads(parts) <= set(flow.core):
                self.values[variable] = poly.substitute(parts, self.values).get(ONE, 0 * self.one)
                if variable in flow.denominators and numbers.sign(self.values[variable]) <= 0:
                    raise Unproved("the equations are not defined at the equilibrium")
        self.empty = {variable for variable, value in self.values.items() if not value}
        self.fixed, self.ceilings = [], []
        for total in flow.totals:
            if total.bound is None or (total.is_equality and extent is Extent.AT_BOUNDS):
                self.fixed.append(total)
            elif extent is not Extent.EVERYWHERE:
                self.ceilings.append(total)
        self.constants = {total.variable: self.values[total.variable] for total in self.fixed}
        self.rates = {x: poly.substitute(flow.rates[x], self.constants) for x in self.values}
        self.sums = [variable for variable in self.values if variable in flow.sums]
        self._sizes: dict[Monomial, Number] = {}

    def size(self, monomial: Monomial) -> Number:
        """Return a monomial's value at the point, counting each empty variable as 1."""
        if monomial not in self._sizes:
            if len(monomial) > 1:
                size = self.size(monomial[:1]) * self.size(monomial[1:])
            elif monomial and monomial[0][0] not in self.empty:
                size = self.values[monomial[0][0]] ** monomial[0][1]
            else:
                size = self.one
            self._sizes[monomial] = size
        return self._sizes[monomial]

    def shape(self, kind: Kind, argument: Monomial) -> Polynomial:
        """Return a term without its factor, its logarithm, or the square on its bracket."""
        if kind is Kind.PRODUCT:
            return {ONE: self.one}
        if kind in (Kind.VOLTERRA, Kind.SQUARE):
            inverse = self.size(poly.times(ONE, argument, -1))
            return poly.collect([(argument, inverse), (ONE, -self.one)])
        [(variable, _)] = argument
        parts = poly.scale(self.flow.sums.get(variable, {argument: 1}), -self.one)
        if kind is Kind.ROOM:
            [bound] = [total.bound for total in self.ceilings if total.variable == variable]
            return poly.add([{ONE: bound * self.one}, parts])
        return poly.substitute(poly.add([{argument: self.one}, parts]), self.constants)

    def expand(self, term: Term) -> Polynomial:
        """Return a term without its logarithm."""
        shape = self.shape(term.kind, term.argument)
        if term.kind is Kind.SQUARE:
            shape = poly.multiply(shape, shape)
        return {poly.times(monomial, term.factor): c for monomial, c in shape.items()}

    def derivative(self, function: Combination) -> Polynomial:
        """Return the time derivative of a weighted sum of terms."""
        parts = []
        for term, weight in function.items():
            parts.append(poly.scale(poly.derivative(self.expand(term), self.rates), weight))
            if term.kind is Kind.VOLTERRA:
                parts.append(poly.scale(self.relative_rate(term.argument), -weight))
        return poly.add(parts)

    def relative_rate(self, monomial: Monomial) -> Polynomial:
        """Return the time derivative of a monomial's logarithm."""
        return poly.add(
            poly.multiply({single(variable, -1): exponent * self.one}, self.rates[variable])
            for variable, exponent in monomial
        )
