"""The search for a certificate: a linear program for the weights, which are then made exact."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.optimize import linprog
from sympy.polys.matrices import DomainMatrix

from hivlib.stability._lyapunov import polynomials as poly
from hivlib.stability._lyapunov.certificate import (
    Certificate,
    Combination,
    Extent,
    Kind,
    Region,
    Term,
)
from hivlib.stability._lyapunov.exact_equilibrium import locate
from hivlib.stability._lyapunov.flow import Flow, Unproved
from hivlib.stability._lyapunov.numbers import Number
from hivlib.stability._lyapunov.polynomials import ONE, Monomial, Polynomial, single
from hivlib.stability._lyapunov.verifier import Proof, least_inflows, verify

# Work is counted and not timed, so that every machine gives the same answer.
MAX_MONOMIALS = 700
MAX_ITERATIONS = 5000
MAX_RATIONAL_TERMS = 150
MAX_IRRATIONAL_TERMS = 60
MAX_FIELD_SIZE_FOR_SQUARES = 1000

Column = dict[Any, Number]  # by monomial, and by variable for the logarithms


class Family(NamedTuple):
    """Functions to add up. With `optional`, weights may be 0, but not all of the infected's."""

    functions: list[Combination]
    optional: bool = False


def prove(flow: Flow, near: Mapping[int, float], conserved: Mapping[int, Number]) -> Proof:
    """Try the simplest functions and the widest regions first."""
    numbers, point = locate(flow, near, conserved)
    regions: list[Region] = []
    for extent in Extent:
        region = Region(flow, numbers, point, extent)
        try:
            least_inflows(region)
        except Unproved as step:
            obstacle = step
            continue
        if all((region.fixed, region.ceilings) != (r.fixed, r.ceilings) for r in regions):
            regions.append(region)
    if not regions:
        raise obstacle
    failure = None
    for region, family in _attempts(regions):
        if certificate := find(region, family):
            try:
                proof = verify(region, certificate)
            except Unproved as step:
                failure = failure or step  # the simplest function's is the most telling
            else:
                return _shortened(proof, family) if family.optional else proof
    raise failure or Unproved(
        "a limited search of linear, Volterra and square terms found no function whose derivative "
        "is never positive"
    )


def _shortened(proof: Proof, family: Family) -> Proof:
    """Do without one part of the function after another, where that gives a shorter proof."""
    for spare in reversed(family.functions):
        used = [f for f in family.functions if f.keys() <= proof.certificate.function.keys()]
        if spare not in used or len(used) == 1:
            continue
        shorter = find(proof.region, Family([f for f in used if f != spare], optional=True))
        if shorter and len(shorter.decrease) <= len(proof.certificate.decrease):
            with suppress(Unproved):
                proof = verify(proof.region, shorter)
    return proof


def _attempts(regions: list[Region]) -> Iterator[tuple[Region, Family]]:
    flow, empty = regions[0].flow, regions[0].empty
    for region in regions:
        # A function that holds only where a total is at its bound is a last resort.
        is_thin = any(total.bound for total in region.fixed)
        if flow.infected <= empty and not is_thin:
            yield region, Family([_perron_function(region)])
    for region in regions:
        simple = [_simplest_term(region, state) for state in flow.core]
        if flow.infected <= empty:
            yield region, Family([simple[flow.core.index(x)] for x in sorted(flow.infected)])
        yield region, Family(simple)
        if region.numbers.size <= MAX_FIELD_SIZE_FOR_SQUARES:
            yield region, Family(simple + _further_terms(region), optional=True)


def _simplest_term(region: Region, state: int) -> Combination:
    if state in region.empty:
        return {Term(Kind.PRODUCT, factor=single(state)): region.one}
    return {Term(Kind.VOLTERRA, single(state)): region.values[state]}


def _further_terms(region: Region) -> list[Combination]:
    """Return squares and terms in totals, which suit waning immunity and standard incidence."""
    flow, varying = region.flow, region.values.keys() - region.empty - region.constants.keys()
    totals = sorted(varying & {total.variable for total in flow.totals} & set(region.sums))
    terms = [Term(Kind.VOLTERRA, single(total)) for total in totals]
    for variable in sorted(varying & set(flow.core)) + totals:
        terms.append(Term(Kind.SQUARE, single(variable)))
        for total in flow.totals:
            if variable in total.states and total.variable in flow.denominators & varying:
                terms.append(Term(Kind.SQUARE, single(variable), single(total.variable, -1)))
    return [{term: region.one} for term in terms]


def _perron_function(region: Region) -> Combination:
    """Return w V⁻¹ x, for the left Perron vector w of V⁻¹F (Shuai and van den Driessche, 2013)."""
    infected = sorted(region.flow.infected)
    others = {x: value for x, value in region.values.items() if x not in infected}

    def slopes(rates: Mapping[int, Polynomial]) -> DomainMatrix:
        linear = [poly.substitute(rates.get(state, {}), others) for state in infected]
        rows = [[rate.get(single(x), 0) * region.one for x in infected] for rate in linear]
        return DomainMatrix(rows, (len(rows), len(rows)), region.numbers.domain)

    F = slopes(region.flow.new_infections)
    V = F - slopes(region.flow.rates)
    if V.rank() < len(infected):
        return {}
    K = V.inv() * F
    floats = np.array([list(map(region.numbers.to_float, row)) for row in K.to_list()])
    eigenvalues, vectors = np.linalg.eig(floats.T)
    rounded = [_rounded(x) * region.one for x in abs(vectors[:, eigenvalues.real.argmax()])]
    # One more step of the power method is exact if all new infections enter one state.
    [weights] = (DomainMatrix([rounded], (1, len(rounded)), K.domain) * K * V.inv()).to_list()
    first = next(filter(None, weights), region.one)
    terms = (Term(Kind.PRODUCT, factor=single(state)) for state in infected)
    return {term: weight / first for term, weight in zip(terms, weights, strict=True) if weight}


def find(region: Region, family: Family) -> Certificate | None:
    """Look for weights with which the derivative, plus terms that are never negative, is 0."""
    if not all(family.functions):
        return None
    derivatives = [region.derivative(function) for function in family.functions]
    terms = _candidate_terms(region, set().union(*derivatives))
    if terms is None:
        return None
    weights = _solve(region, family, terms, derivatives)
    if weights is None:
        return None
    used = np.flatnonzero(weights)
    if len(used) > (MAX_IRRATIONAL_TERMS if region.numbers.size else MAX_RATIONAL_TERMS):
        return None
    columns = [
        _column(region, terms[j]) if j < len(terms) else derivatives[j - len(terms)] for j in used
    ]
    exact = dict(zip(used, _exact_weights(region, columns, weights[used]), strict=True))
    chosen = [(f, exact[j]) for j, f in enumerate(family.functions, len(terms)) if exact.get(j)]
    if not chosen:
        return None
    first = chosen[0][1]
    return Certificate(
        {term: c * weight / first for function, weight in chosen for term, c in function.items()},
        {term: exact[j] / first for j, term in enumerate(terms) if exact.get(j)},
    )


def _candidate_terms(region: Region, needed: set[Monomial]) -> list[Term] | None:
    """Return the terms that could account for these monomials, or None if they are too many."""
    terms, monomials = [], needed | {ONE}
    in_use = set().union(*map(poly.variables, needed)) | region.constants.keys()
    brackets = [(Kind.ZERO, variable) for variable in region.sums if variable in in_use]
    brackets += [(Kind.ROOM, total.variable) for total in region.ceilings]
    for kind, variable in brackets:
        shape = region.shape(kind, single(variable))
        factors = {m for m in needed if variable in poly.variables(m)}
        for part in shape:
            factors.update(poly.times(m, part, -1) for m in needed if _divides(part, m))
        terms += [Term(kind, single(variable), factor) for factor in sorted(factors)]
        monomials |= {poly.times(factor, part) for factor in factors for part in shape}
        if len(monomials) > MAX_MONOMIALS:
            return None
    if len(monomials) > MAX_MONOMIALS:
        return None
    varying = sorted(region.values.keys() - region.empty - region.constants.keys())
    ratios = [single(x) for x in varying] + [((x, 1), (y, -1)) for x, y in combinations(varying, 2)]
    for monomial in sorted(monomials):
        if poly.variables(monomial) & region.empty:
            terms.append(Term(Kind.PRODUCT, factor=monomial))
        elif monomial != ONE:
            terms.append(Term(Kind.VOLTERRA, monomial))
        for ratio in ratios:
            if all(poly.times(monomial, ratio, power) in monomials for power in (1, 2)):
                terms.append(Term(Kind.SQUARE, ratio, monomial))
    return terms


def _divides(part: Monomial, monomial: Monomial) -> bool:
    return all(dict(monomial).get(variable, 0) >= exponent for variable, exponent in part)


def _column(region: Region, term: Term) -> Column:
    column: Column = region.expand(term)
    if term.kind is Kind.VOLTERRA:
        column.update((variable, -exponent * region.one) for variable, exponent in term.argument)
    return column


def _solve(
    region: Region, family: Family, terms: list[Term], derivatives: list[Polynomial]
) -> np.ndarray | None:
    """Return a weight for each term and then for each function, from a linear program."""
    matrix, units = _scaled_matrix(region, terms, derivatives)
    if not np.isfinite(matrix.data).all():
        raise OverflowError
    is_free = np.array([term.kind is Kind.ZERO for term in terms] + [False] * len(derivatives))
    lowest = np.where(is_free, -np.inf, 0.0)
    lowest[len(terms) :] = 0 if family.optional else 1
    infected = [_simplest_term(region, state) for state in region.flow.infected]
    counted = [False] * len(terms) + [
        not family.optional or f in infected for f in family.functions
    ]
    # Terms of low degree are cheaper, so that the proof is easier to read.
    degrees = [sum(abs(e) for _, e in term.argument + term.factor) for term in terms]
    costs = [1 + degree**2 for degree in degrees] + [1] * len(derivatives)
    result = linprog(
        np.where(is_free, 0.0, costs),
        A_ub=-np.array([counted], dtype=float),
        b_ub=[-1],
        A_eq=matrix,
        b_eq=np.zeros(matrix.shape[0]),
        bounds=[(low, None) for low in lowest],
        method="highs-ds",
        options={"maxiter": MAX_ITERATIONS, "primal_feasibility_tolerance": 1e-9},
    )
    if not result.success:
        return None
    return np.where(abs(result.x) > 1e-13 * abs(result.x).max(), result.x / units, 0)


def _scaled_matrix(
    region: Region, terms: list[Term], derivatives: list[Polynomial]
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the columns in floating point with entries near 1, and what each was divided by."""
    to_float = region.numbers.to_float
    sizes = {x: to_float(value) for x, value in region.values.items()}
    sizes |= dict.fromkeys(region.empty, max(sizes.values()) or 1.0)

    @cache
    def bracket(kind: Kind, argument: Monomial) -> dict[Any, float]:
        return {key: to_float(c) for key, c in _column(region, Term(kind, argument)).items()}

    columns = [(bracket(term.kind, term.argument), term.factor) for term in terms]
    columns += [({m: to_float(c) for m, c in column.items()}, ONE) for column in derivatives]
    rows: dict[Any, int] = {}
    entries, places, units = [], [], []
    for j, (column, factor) in enumerate(columns):
        scaled = []
        for key, entry in column.items():
            if isinstance(key, tuple):
                key = poly.times(key, factor)
                for variable, exponent in key:
                    entry *= sizes[variable] ** exponent
            scaled.append(entry)
            places.append((rows.setdefault(key, len(rows)), j))
        units.append(max(map(abs, scaled), default=1.0))
        entries += [entry / units[-1] for entry in scaled]
    matrix = sparse.csr_array((entries, np.transpose(places)), shape=(len(rows), len(columns)))
    return matrix, np.array(units)


def _exact_weights(region: Region, columns: list[Column], weights: np.ndarray) -> list[Number]:
    """Round the weights that are free to choose, and solve exactly for the others."""
    rows: dict[Any, dict[int, Number]] = {}
    for j, column in enumerate(columns):
        for key, entry in column.items():
            rows.setdefault(key, {})[j] = entry * region.one
    shape = (len(rows), len(columns))
    matrix = DomainMatrix(dict(enumerate(rows.values())), shape, region.numbers.domain)
    reduced, pivots = matrix.rref(method="GJ")
    exact = [_rounded(weight) * region.one for weight in weights]
    for i, row in reduced.to_dod().items():
        exact[pivots[i]] = -sum(entry * exact[j] for j, entry in row.items() if j != pivots[i])
    return exact


def _rounded(value: float) -> Number:
    return sp.QQ.from_sympy(sp.Rational(f"{value:.12g}"))
