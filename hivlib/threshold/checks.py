"""Whether a model keeps populations non-negative and suits the next-generation method."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np
import sympy as sp

from hivlib._display import Displayed, View, num, table, tex
from hivlib._equations.algebra import terms, when_empty
from hivlib._equations.signs import interval, negative_at, provably_positive
from hivlib._equations.system import System, per_system
from hivlib._equations.vector_field import UNDEFINED, Values
from hivlib.errors import ModelError
from hivlib.threshold import disease_free, next_generation, population


class Check(NamedTuple):
    """One condition. `holds` is True, False, or None where it could not be decided."""

    condition: str
    holds: bool | None
    detail: str


class Checks(Displayed, list[Check]):
    """A list of checks that displays as a table."""

    def _view(self) -> View:
        words = {True: "✓ yes", False: "✗ no", None: "? undecided"}
        rows = [(check.condition, words[check.holds], check.detail) for check in self]
        return table(rows, ["Condition", "Holds", "Why"])


class Positivity(Checks):
    """For each state, whether it cannot fall below 0. Together they are evidence for a claim."""


def positivity(system: System, p: Values, counters: bool = False) -> Positivity:
    """A state cannot go negative first if its derivative is non-negative wherever it is empty."""
    checks = Positivity()
    for state, rate in (system.full_field if counters else system.field).at(p).items():
        holds, detail = _sign(system, p, rate, [state])
        condition = f"${tex(state)}$ cannot fall below 0"
        checks.append(Check(condition, holds, f"At ${tex(state)} = 0$ its derivative {detail}."))
    return checks


def assumptions(system: System, p: Values) -> Checks:
    """The conditions under which R0 = 1 separates a stable from an unstable disease-free state."""
    exists = _attempt("A disease-free state exists", next_generation.matrices, system, p)
    if not exists.holds:
        return Checks([exists._replace(condition="$F$ and $V$ exist at a disease-free state")])
    gains = []
    for term in system.field.rational(system.new_terms.values(), p):
        holds, detail = _sign(system, p, term, [])
        gains.append(Check("New infections are never negative", holds, f"The term {detail}."))
    empties = [
        check._replace(condition="No one leaves an empty compartment")
        for check in positivity(system, p)
    ]
    signs = "$F$ is non-negative, and $V$ is a non-singular M-matrix"
    return Checks(
        [
            exists._replace(detail="Without infected people, nobody is newly infected."),
            worst(gains, "Each term is non-negative for every state of the population."),
            worst(empties, "Each derivative is non-negative where its compartment is empty."),
            _attempt(signs, next_generation.r0, system, p),
            _attracts(system, p),
        ]
    )


def _sign(
    system: System, p: Values, rate: sp.Expr, empty: list[sp.Symbol]
) -> tuple[bool | None, str]:
    """Tell whether a rate is non-negative in the population where these states are 0, and why."""
    if (expr := when_empty(rate, empty)).has(sp.nan, sp.zoo):
        return None, "is undefined"
    if provably_positive(expr, strict=False):
        return True, "is non-negative, by algebra"
    try:
        people = population.meant(system, p)
    except ModelError:
        return None, "has no evident sign, and the size of the population is not known"

    def inside_population(among: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        return {x: when_empty(value, empty) for x, value in people.as_shares(among).items()}

    # Only the conditions on subtracted states can help, and the others would slow the proof.
    subtracted = sp.Tuple(*(x for x in expr.atoms(sp.Mul) if x.as_coeff_Mul()[0] < 0)).free_symbols
    within = expr.xreplace(inside_population(subtracted))
    if within != expr and provably_positive(within, strict=False):
        return True, f"is non-negative where {people.conditions()}, by algebra"
    inside = inside_population(system.field.states)
    if (shares := negative_at(expr.xreplace(inside))) is not None:
        ones = dict.fromkeys(sp.Tuple(*inside.values()).free_symbols, sp.S.One)
        point = {x: value.xreplace(ones | shares) for x, value in inside.items()}
        if people.contains(np.array([point[x] for x in system.field.states], dtype=float), p):
            shown = sorted(expr.free_symbols, key=str)
            where = ", ".join(f"${tex(state)}$ = {num(point[state])}" for state in shown)
            value = num(float(interval(expr, point)), 3)
            return False, f"is {value} when {where}" if where else f"is {value}"
    return None, "has no evident sign, and no negative value was found"


def worst(checks: list[Check], if_all_hold: str) -> Check:
    """Return a check that fails, or else one that is undecided, or else one that holds."""
    found = min(checks, key=lambda check: [False, None, True].index(check.holds))
    return found._replace(detail=if_all_hold) if found.holds else found


def _attempt(condition: str, compute: Callable[..., object], system: System, p: Values) -> Check:
    try:
        compute(system, p)
    except ModelError as error:
        return Check(condition, False, str(error))
    return Check(condition, True, "Checked at these parameter values.")


def _attracts(system: System, p: Values) -> Check:
    condition = "Without infection, the disease-free state is stable"
    if not system.uninfected:
        return Check(condition, True, "The model has no uninfected states.")
    try:
        rate = disease_free.growth_rate(system, disease_free.find(system, p).sizes, p)
    except UNDEFINED:
        return Check(condition, None, "The equations have no derivative there.")
    if rate == 0:
        return Check(condition, None, "An eigenvalue is 0, as in a closed population.")
    why = f"The leading eigenvalue of the uninfected compartments has real part {num(rate, 3)}."
    return Check(condition, rate < 0, why)


@per_system
def cautions(system: System) -> list[str]:
    """Warn of each route of infection that new_infections= leaves out."""
    return [
        f"The term {_as_typed(system, term)} moves people from outside into the infected state "
        f"{state}, but is not in new_infections=. It is counted in V, which changes R0 but not "
        "its threshold at 1. If these are new infections, list the term."
        for state, term in _routes_left_out(system)
    ]


def _routes_left_out(system: System) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Find the contacts that take the uninfected and add to the infected states, outside F."""
    rhs, new = system.field.rhs, system.new_terms
    others = {state: rhs[state] - new.get(state, 0) for state in system.infected}
    # The susceptibles may be no state, but a factor such as 1 - x, which a marker keeps whole.
    # A factor that also limits the uninfected states is crowding, unless new infections have it.
    crowding = _factors(rhs[state] for state in system.uninfected) - _factors(new.values())
    remainders = [x for x in _factors(others.values()) - crowding if _is_remainder(system, x)]
    markers = {factor: sp.Dummy() for factor in sp.ordered(remainders)}
    factors = {marker: factor for factor, marker in markers.items()}
    wholes = {marker: when_empty(factors[marker], system.field.states) for marker in factors}
    flows = {state: sp.Add(*terms(rate.xreplace(markers))) for state, rate in others.items()}
    total = sp.Add(*flows.values())  # in which transfers cancel
    at_rest = set(terms(sp.Add(*terms(total.xreplace(wholes))))) if wholes else set()
    found = []
    for term in sp.Add.make_args(total):
        amount, shape = term.as_coeff_Mul()
        if amount > 0 and when_empty(term, system.infected) == 0:
            from_remainder = term.has(*wholes) and at_rest >= set(terms(term.xreplace(wholes)))
            if from_remainder or any(_drains(system, term, host) for host in system.uninfected):
                gains = {state: flow.as_coefficients_dict()[shape] for state, flow in flows.items()}
                found.append((max(gains, key=gains.__getitem__), term.xreplace(factors)))
    return found


def _drains(system: System, term: sp.Expr, host: sp.Symbol) -> bool:
    """Tell whether the host loses people at a rate that has the term's form in the states."""
    if when_empty(term, [host]) != 0:
        return False
    losses = [-loss for loss in terms(system.field.rhs[host]) if loss.as_coeff_Mul()[0] < 0]
    form, *forms = (
        x.as_independent(*system.field.states, as_Add=False)[1] for x in [term, *losses]
    )
    return form in forms


def _factors(rates: Iterable[sp.Expr]) -> set[sp.Expr]:
    """Return the brackets that multiply something in the rates."""
    return {x for rate in rates for product in rate.atoms(sp.Mul) for x in product.args if x.is_Add}


def _is_remainder(system: System, factor: sp.Expr) -> bool:
    """Tell whether a bracket is a constant less some states, as 1 - x and N - I - R are."""
    whole, rest = factor.as_independent(*system.field.states, as_Add=True)
    if whole == 0 or not rest.has(*system.infected):
        return False
    return all(term.as_coeff_Mul()[0] > 0 for term in terms(whole) + terms(-rest))


def _as_typed(system: System, term: sp.Expr) -> str:
    """Write a product with its parameters first, and then its states in the model's order."""
    above, below = sp.fraction(term)
    place = {state: i for i, state in enumerate(system.field.states, start=1)}
    factors = sorted(above.as_ordered_factors(), key=lambda factor: place.get(factor, 0))
    text = "*".join(f"({factor})" if factor.is_Add else str(factor) for factor in factors)
    if below == 1:
        return text
    return f"{text}/{below}" if below.is_Atom else f"{text}/({below})"
