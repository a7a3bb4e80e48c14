"""The exact check of a certificate. It trusts nothing that the finder says."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm
from typing import Literal, NamedTuple

from hivlib.stability.certificates import polynomials as poly
from hivlib.stability.certificates.certificate import Certificate, Combination, Kind, Region, Term
from hivlib.stability.certificates.polynomials import ONE, Monomial, Polynomial, Unproved, single

# A step uses that the terms of L' are 0, that a constant has the rate 0, or that states contract.
Reason = Literal["terms", "rates", "contraction"]


class Deduction(NamedTuple):
    """The states and ratios that one step shows to have their values at the equilibrium."""

    reason: Reason
    states: list[Monomial]
    ratios: list[Monomial]  # or sums; each has a state that is not yet settled


class Proof(NamedTuple):
    """A verified certificate, and what the written proof needs to know."""

    region: Region
    certificate: Certificate
    deductions: list[Deduction]  # about a solution on which L' = 0
    initially_positive: list[int]  # besides the infected, as nothing is shown to raise them from 0

    @property
    def is_linear(self) -> bool:
        """If so, LaSalle's step also covers the solutions that only tend to the region."""
        return all(term.kind is Kind.PRODUCT for term in self.certificate.function)

    @property
    def is_on_surface(self) -> bool:
        return self.region.is_thin and not self.is_linear


def verify(region: Region, certificate: Certificate) -> Proof:
    """Prove that the point attracts each state of the region whose infected states are positive."""
    inflows = check_region(region)
    _check_terms(region, certificate)
    # L' and the terms of the decrease add up to 0, with each logarithm taken as a variable.
    gap = poly.add([region.derivative(certificate.function), region.total(certificate.decrease)])
    if region.cleared(gap, region.common_denominator(gap)):
        raise Unproved("the derivative is not the sum of terms that the certificate gives")
    _check_bounded(region, certificate)

    # L stays below its first value, so what it takes the logarithm of stays away from 0.
    volterra = [term.argument for term in certificate.function if term.kind is Kind.VOLTERRA]
    logarithms = poly.variables(*volterra)
    positive = _positive_with(region, inflows, logarithms)
    for term in certificate.decrease:
        divisors = {variable for variable, exponent in term.factor if exponent < 0}
        if term.kind in (Kind.VOLTERRA, Kind.SQUARE):
            divisors |= poly.variables(term.argument)
        if divisors - positive:
            raise Unproved(f"{_names(region, divisors - positive)} is not shown to stay above 0")

    invariant_set = _InvariantSet(region, positive, certificate.decrease)
    deductions = invariant_set.deductions()
    if others := set(region.flow.core) - invariant_set.settled():
        raise Unproved(
            f"LaSalle's invariance principle does not show that {_names(region, others)} tends to "
            "its value at the equilibrium"
        )
    never_fed = logarithms - _positive_with(region, inflows, region.flow.infected)
    return Proof(region, certificate, deductions, sorted(never_fed))


def check_region(region: Region) -> dict[int, Polynomial]:
    """Check that the region is invariant and contains the point, which is an equilibrium.

    Return the rate of each state and of the room under each limit, where that variable is 0.
    """
    flow = region.flow
    if any(region.at_rest(flow.rates[state]) for state in flow.core):
        raise Unproved("the point is not exactly an equilibrium")
    is_off_totals = any(region.values[x] - size for x, size in region.constants.items())
    if is_off_totals or min(map(region.numbers.sign, region.values.values())) < 0:
        raise Unproved("the equilibrium is outside the region")
    rooms = [total.room for total in flow.limits]
    return {x: flow.inflow(x, region.ceilings + region.fixed) for x in flow.core + rooms}


def _check_terms(region: Region, certificate: Certificate) -> None:
    """Each term is non-negative. Those of L are 0 at the point, and smooth where L is finite."""
    for term, weight in [*certificate.function.items(), *certificate.decrease.items()]:
        if term.kind is not Kind.ZERO and region.numbers.sign(weight) <= 0:
            raise Unproved("a weight in the certificate is not positive")
        if not _is_well_formed(region, term):
            raise Unproved("a term in the certificate has no known sign")
    divisors = [ONE, *(single(variable, -1) for variable in region.flow.denominators)]
    allowed = {Term(Kind.PRODUCT, factor=single(x)) for x in region.empty - region.bound_rooms}
    for x in region.values.keys() - region.bound_rooms:
        allowed.add(Term(Kind.VOLTERRA, single(x)))
        allowed.update(Term(Kind.SQUARE, single(x), divisor) for divisor in divisors)
    forms = {t for t in certificate.function if t.kind is Kind.FORM and t.factor in divisors}
    if not certificate.function.keys() <= allowed | forms:
        raise Unproved("the function is not shown to be least at the equilibrium")


def _is_well_formed(region: Region, term: Term) -> bool:
    if not poly.variables(term.argument, term.factor) <= region.values.keys():
        return False
    if term.kind is Kind.FORM:
        return True
    if term.kind is Kind.ZERO:
        return term.argument in map(single, region.sums)
    lists_each_once = term.argument == poly.times(ONE, term.argument)
    return lists_each_once and not poly.variables(term.argument) & region.empty


def _check_bounded(region: Region, certificate: Certificate) -> None:
    """Each state is in a bounded total, or else makes L large when it is large."""
    bounded = set(region.flow.bounding_totals)
    if _stays_finite_outside(region, certificate):
        for term in certificate.function:
            if term.kind is Kind.PRODUCT:
                bounded |= poly.variables(term.factor)
            elif term.kind is not Kind.FORM and term.factor == ONE:
                bounded |= poly.variables(term.argument)
    if others := set(region.flow.core) - bounded:
        raise Unproved(f"{_names(region, others)} is not shown to be bounded")


def _stays_finite_outside(region: Region, certificate: Certificate) -> bool:
    """For a smaller region to attract, the solutions outside it must be bounded too.

    A total's excess over its bound dies away exponentially. So if L is linear, and each excess is
    multiplied only by a part of L, then L' ≤ K exp(−pace × t) L, and L is bounded (Grönwall).
    """
    rooms = region.bound_rooms
    if region.is_thin or not rooms:
        return not region.is_thin
    parts = [term.factor for term in certificate.function if term.kind is Kind.PRODUCT]
    harmless = {Term(Kind.PRODUCT, ONE, poly.times(single(x), m)) for x in rooms for m in parts}
    others = [term for term in certificate.decrease.keys() - harmless if term.kind is not Kind.ZERO]
    uses_rooms = any(poly.variables(term.argument, term.factor) & rooms for term in others)
    return len(parts) == len(certificate.function) and not uses_rooms


def _positive_with(region: Region, inflows: dict[int, Polynomial], given: set[int]) -> set[int]:
    """Return the variables that are positive if these are: a state with an inflow cannot be 0."""
    positive = given | region.flow.denominators | region.constants.keys()
    feeds = inflows | region.flow.sums
    while fed := {
        variable
        for variable, gains in feeds.items()
        if variable not in positive and any(poly.variables(gain) <= positive for gain in gains)
    }:
        positive |= fed
    return positive


def _names(region: Region, variables: Iterable[int]) -> str:
    return " or ".join(str(region.flow.expressions[variable]) for variable in sorted(variables))


class _InvariantSet:
    """What is known of a bounded solution on which some terms are 0 at all times, past and future.

    Attributes
    ----------
    positive, zero : set of int
        The variables that are never 0, and those that are always 0.
    ties : dict
        For a variable, a monomial that contains it and always has its value at the equilibrium.
    equations : list of Polynomial
        Each is always 0.
    """

    def __init__(self, region: Region, positive: set[int], terms: Combination) -> None:
        self.region, self.positive = region, set(positive)
        self.zero: set[int] = set()
        self.ties: dict[int, Monomial] = {}
        self.equations = [region.bracket(Kind.ZERO, single(variable)) for variable in region.sums]
        for term in terms:
            bracket = region.bracket(term.kind, term.argument)
            self.equations.append(poly.multiply(bracket, {term.factor: region.one}))
        for variable in region.constants:
            self._tie(single(variable))
        while self._deduce():
            pass

    def settled(self) -> set[int]:
        """Return the states that are known to have their values at the equilibrium."""
        return {x for x in self.region.flow.core if x in self.zero or not self._reduce(single(x))}

    def deductions(self) -> list[Deduction]:
        """Draw all conclusions, and return the steps that found something new."""
        flow, seen = self.region.flow, set[Monomial]()
        steps: list[Deduction] = []
        reason: Reason | None = "terms"
        while reason:
            settled = self.settled()
            unsettled = {flow.expressions[x] for x in flow.core if x not in settled}
            states = set(map(single, settled)) - seen
            ratios = {
                constant
                for constant in {*map(single, self.zero), *self.ties.values()} - seen
                if any(flow.expressions[x].free_symbols & unsettled for x, _ in constant)
            }
            if states or ratios:
                steps.append(Deduction(reason, sorted(states), sorted(ratios)))
                seen |= states | ratios
            reason = self._follow_equations() if unsettled else None
        return steps

    def _follow_equations(self) -> Reason | None:
        """Use that what is constant has the rate 0, or else that a contracting block is at rest."""
        rates = self.region.rates
        self.equations += [rates[variable] for variable in self.zero]
        for tie in self.ties.values():
            self.equations.append(poly.add(poly.scale(rates[poly.logarithm(x)], e) for x, e in tie))
        if self._deduce():
            return "rates"
        block = self._contracting_block()
        self.zero |= block & self.region.empty
        for state in block - self.region.empty:
            self._tie(single(state))
        return "contraction" if block else None

    def _deduce(self) -> bool:
        """Draw what follows from each equation alone, and tell whether anything was new."""
        known = len(self.zero) + len(self.ties)
        for equation in self.equations:
            # In units of the equilibrium, a tie is a monomial that equals 1.
            terms = poly.collect(
                (self._reduce(monomial), coefficient * self.region.size(monomial))
                for monomial, coefficient in equation.items()
                if not poly.variables(monomial) & self.zero
            )
            unsure = [poly.variables(monomial) - self.positive for monomial in terms]
            if len({self.region.numbers.sign(c) for c in terms.values()}) == 1:
                # Terms of one sign add up to 0 only if each is 0.
                self.zero.update(*(x for x in unsure if len(x) == 1 and x <= self.region.empty))
            elif len(terms) == 2 and not all(unsure) and not sum(terms.values()):
                first, second = terms
                ratio = poly.times(first, second, -1)
                if not poly.variables(ratio) & self.region.empty:
                    self._tie(ratio)
        return len(self.zero) + len(self.ties) > known

    def _reduce(self, monomial: Monomial) -> Monomial:
        """Divide out the ties. Positive variables may be left with fractional exponents."""
        for variable, tie in self.ties.items():
            if exponent := dict(monomial).get(variable):
                power = Fraction(-exponent, dict(tie)[variable])
                monomial = poly.times(monomial, tie, power)  # type: ignore[arg-type]
        return monomial

    def _tie(self, monomial: Monomial) -> None:
        self.positive |= poly.variables(monomial)
        if reduced := self._reduce(monomial):
            multiple = lcm(*(exponent.denominator for _, exponent in reduced))
            self.ties[reduced[-1][0]] = tuple((x, int(e * multiple)) for x, e in reduced)

    def _contracting_block(self) -> set[int]:
        """Find states that depend only on each other and on settled states, and that contract."""
        flow, settled = self.region.flow, self.settled()
        # A sum stays a variable, so that the equations hold for any values of the block.
        values = {state: self.region.values[state] for state in settled}
        rates = {x: poly.substitute(flow.rates[x], values) for x in flow.core if x not in settled}
        for state in rates:
            block = {state}
            while more := flow.reads([m for x in block for m in rates[x]]) - settled - block:
                block |= more
            if flow.contracts({x: rates[x] for x in sorted(block)}, self.region.numbers):
                return block
            if self._is_logistic(state, rates[state]):
                return {state}
        return set()

    def _is_logistic(self, x: int, rate: Polynomial) -> bool:
        """If x' = a + bx − cx² with a, c > 0, any x but the root once was negative or unbounded."""
        signs = {m: self.region.numbers.sign(c) for m, c in rate.items() if m != single(x)}
        return signs == {ONE: 1, single(x, 2): -1}
