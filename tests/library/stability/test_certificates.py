"""The exact verifier, given certificates by hand and certificates that were tampered with."""

import pytest
import sympy as sp

from hivlib.stability.certificates import Problem, _regions, finder
from hivlib.stability.certificates.certificate import Certificate, Extent, Kind, Region, Term
from hivlib.stability.certificates.flow import Flow
from hivlib.stability.certificates.polynomials import RATIONALS, NumberField, Unproved, single
from hivlib.stability.certificates.verifier import verify
from tests.library import textbook
from tests.library.stability.hiv_forms import problem

S, I, R = sp.symbols("S I R")
ONE = sp.QQ(1)


def flow(rates, **population):
    return Flow(Problem(rates, [I], {}, {}, **population))


def region(rates, point, extent=Extent.EVERYWHERE, **population):
    return Region(flow(rates, **population), RATIONALS, dict(enumerate(map(sp.QQ, point))), extent)


def volterra(*monomial):
    return Term(Kind.VOLTERRA, monomial)


def product(*monomial):
    return Term(Kind.PRODUCT, factor=monomial)


# For S' = 2 − SI − S and I' = SI − I, L = g(S) + g(I) has L' = −2 g(S) − 2 g(1/S).
SI = {S: 2 - S * I - S, I: S * I - I}
BY_HAND = Certificate(
    {volterra((0, 1)): ONE, volterra((1, 1)): ONE},
    {volterra((0, 1)): 2 * ONE, volterra((0, -1)): 2 * ONE},
)


def test_a_certificate_made_by_hand_is_accepted():
    proof = verify(region(SI, [1, 1]), BY_HAND)
    assert proof.deductions == [("terms", [((0, 1),)], []), ("rates", [((1, 1),)], [])]
    assert proof.initially_positive == []


@pytest.mark.parametrize("name", ["vaccination", "saturated", "standard"])
def test_a_certificate_with_one_weight_changed_is_rejected(name):
    model = textbook.REGULAR[name]
    regions = _regions(problem(model, model.equilibria()[1].state))
    proof = finder.short_proof(finder.short_families(regions))
    for part, weights in proof.certificate._asdict().items():
        for term, weight in weights.items():
            if term.kind is Kind.ZERO:  # any multiple of 0 is 0
                continue
            changed = weights | {term: weight * (1 + sp.QQ(1, 10**40))}
            with pytest.raises(Unproved, match="derivative"):
                verify(proof.region, proof.certificate._replace(**{part: changed}))


def test_a_point_that_is_nearly_an_equilibrium_is_rejected():
    with pytest.raises(Unproved, match="not exactly"):
        verify(region(SI, [1, 1 + sp.QQ(1, 10**40)]), BY_HAND)


def test_a_true_identity_with_a_negative_weight_is_rejected():
    growing = region({I: I}, [0])
    with pytest.raises(Unproved, match="not positive"):
        verify(growing, Certificate({product((0, 1)): ONE}, {product((0, 1)): -ONE}))


def test_logarithms_that_do_not_cancel_are_rejected():
    # L = (I − 1)² has L' = −2(I − 1)², and g(I²) − 2 g(I) is that square. Without logarithms,
    # g(I) alone would pass for I − 1, which changes sign.
    drifting = region({I: 1 - I}, [1])
    square = {Term(Kind.SQUARE, single(0)): ONE}
    verify(drifting, Certificate(square, {Term(Kind.SQUARE, single(0)): 2 * ONE}))
    with pytest.raises(Unproved, match="derivative"):
        verify(drifting, Certificate({volterra((0, 1)): ONE}, {volterra((0, 1)): ONE}))


def test_a_function_that_is_constant_along_cycles_fails_lasalles_step():
    cycling = region({S: S - S * I, I: S * I - I}, [1, 1])
    with pytest.raises(Unproved, match="LaSalle"):
        verify(cycling, BY_HAND._replace(decrease={}))


def test_a_line_of_equilibria_fails_lasalles_step():
    outbreak = region({S: -S * I, I: S * I - 2 * I}, [1, 0])
    certificate = Certificate({volterra((0, 1)): ONE, product((1, 1)): ONE}, {product((1, 1)): ONE})
    with pytest.raises(Unproved, match="LaSalle"):
        verify(outbreak, certificate)


def test_a_state_that_the_function_does_not_bound_is_rejected():
    # I dies out, but S' = S² − 3S + 2 runs away from any start above 2.
    runaway = region({S: S**2 - 3 * S + 2, I: -I}, [1, 0])
    with pytest.raises(Unproved, match="S is not shown to be bounded"):
        verify(runaway, Certificate({product((1, 1)): ONE}, {product((1, 1)): ONE}))


def test_a_bound_may_be_used_only_in_a_region_that_has_it():
    rates = {S: 1 - S * I - S, I: S * I - 2 * I}
    [room] = [total.room for total in flow(rates).bounds if total.variable == 0]
    room = product((1, 1), (room, 1))  # I (1 − S)
    certificate = Certificate({product((1, 1)): ONE}, {product((1, 1)): ONE, room: ONE})
    verify(region(rates, [1, 0], Extent.UNDER_BOUNDS), certificate)
    with pytest.raises(Unproved, match="no known sign"):
        verify(region(rates, [1, 0]), certificate)


def test_the_room_under_a_bound_is_no_part_of_a_function():
    # Outside the region this room is negative, and a linear function must also cover those states.
    rates = {S: 1 - S, I: S * I - 2 * I}
    [room] = [total.room for total in flow(rates).bounds]
    terms = {product((1, 1)): ONE, product((room, 1)): ONE}
    with pytest.raises(Unproved, match="least at the equilibrium"):
        verify(region(rates, [1, 0], Extent.UNDER_BOUNDS), Certificate(terms, terms))


def test_a_function_that_can_blow_up_outside_its_region_is_rejected():
    # Where S > 1, the term I² (S − 1) sends a large I to infinity in a finite time.
    rates = {S: 1 - S, I: I**2 * (S - 1) - I}
    [room] = [total.room for total in flow(rates).bounds]
    decrease = {product((1, 1)): ONE, product((1, 2), (room, 1)): ONE}
    certificate = Certificate({product((1, 1)): ONE}, decrease)
    with pytest.raises(Unproved, match="I is not shown to be bounded"):
        verify(region(rates, [1, 0], Extent.UNDER_BOUNDS), certificate)


@pytest.mark.parametrize("population", [{"totals": {S + I: sp.S(3)}}, {"limits": [1 - S - I]}])
def test_an_equilibrium_outside_the_population_is_rejected(population):
    closed = {S: I - S * I, I: S * I - I}
    with pytest.raises(Unproved, match="outside the region"):
        verify(region(closed, [1, 1], **population), BY_HAND)


@pytest.mark.parametrize("denominator", [1 - I, S + I])
def test_a_denominator_that_can_reach_zero_is_rejected(denominator):
    with pytest.raises(Unproved, match="denominator"):
        flow({S: -S, I: -I / denominator})


@pytest.mark.parametrize(
    ("rate", "receives"),
    [
        (I - R, True),
        (I - R - R / (1 + R), True),
        (I - R / (1 + R), False),  # it overflows when I > 1
        (I - R - 50 * R / (1 + R**2), False),  # it has three rests at some I
        (I + R, False),
        (1 - I - R, False),  # it can go negative
    ],
)
def test_only_a_state_that_must_settle_is_set_aside(rate, receives):
    assert (2 not in flow(SI | {R: rate}).core) == receives


def test_signs_of_irrational_numbers_are_exact():
    numbers = NumberField(sp.Poly(S**2 - 2, S, domain=sp.QQ), 1, 2)
    root = numbers.domain.generator
    below = sp.QQ(sp.integer_nthroot(2 * 10**200, 2)[0], 10**100)
    assert numbers.sign(root - below) == 1
    assert numbers.sign(root - below - sp.QQ(1, 10**100)) == -1
    assert numbers.sign(root * root - 2) == 0


def test_sympy_still_has_the_inner_names_that_number_fields_use():
    """If this fails after an upgrade of SymPy, mend NumberField."""
    from sympy.polys.agca.extensions import FiniteExtension

    root = FiniteExtension(sp.Poly(S**3 - 2, S, domain=sp.QQ)).generator
    number = 5 * root**4 + 7
    assert number.rep.to_list() == [10, 7], "NumberField reads the coefficients, highest first"
    assert number.rep.degree() == 1
