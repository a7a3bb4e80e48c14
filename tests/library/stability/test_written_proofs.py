"""A proof as a student reads it."""

import re

import pytest
import sympy as sp

from tests.library import textbook
from tests.library.stability.hiv_forms import IMMUNE, T_CELLS
from tests.library.textbook import sir, typed


def test_the_proof_displays_its_steps():
    result = sir(b=0.001).global_stability()
    text = str(result)
    assert "L = 120 g(S/S*) + 63.33 g(I/I*)" in text
    steps = ["The invariant region", "The derivative", "LaSalle's invariance", "do not depend on R"]
    assert all(step in text for step in steps)
    assert r"g{\left(\frac{S}{S^{*}} \right)}" in result._repr_mimebundle_()["text/html"]
    assert "contain S and I. Each such quantity is positive for t > 0" in text


def step(model, number):
    return re.search(rf"^{number}\. .*$", str(model.global_stability()), re.M)[0]


def test_the_proof_names_what_bounds_each_state():
    # (S + I)' ≤ 10 − 0.02 (S + I), so this total bounds both states and L is not needed.
    assert step(sir(b=0.001), 4).endswith("S + I decreases whenever it is above 500.")
    # Each infection makes two infected people, so no sum with I has a known bound.
    doubling = typed("S = 3 - S - S*I; I = 2*S*I - I", "I", "I = 2*S*I")
    assert "If I grew without limit, then L would" in step(doubling, 4)
    assert step(textbook.ROSS_MACDONALD, 4).endswith("x is never above 1. y is never above 1.")


def test_the_proof_names_the_derivatives_that_lasalles_step_uses():
    # With S = S*, the equation S' = 0 is linear in I.
    endemic = step(sir(b=0.001), 5)
    assert "S = S^*. Therefore S' = 0, and the model's equations give I = I^*." in endemic
    assert "past and future" not in endemic
    # L' has the terms g(x/x*) and g(v* y/(v y*)), which fix x and the ratio of v to y.
    assert "x = x^* and (v/y) = (v/y)^*. Therefore x' = 0 and (v/y)' = 0," in step(IMMUNE, 5)


def test_the_proof_goes_back_along_a_chain_of_stages():
    deductions = re.findall(r"Therefore (\w)' = 0.*?give (\w) = 0", step(T_CELLS, 5))
    assert deductions == [("V", "I"), ("I", "L")]


def test_the_proof_leaves_out_a_ratio_that_no_step_uses():
    # With E = I = 0, the ratio S/N is 1 on every solution, which says nothing about S.
    seir = typed(
        "S = 2 - b*S*I/(S + E + I) - S; E = b*S*I/(S + E + I) - 2*E; I = E - I",
        "E I",
        "E = b*S*I/(S + E + I)",
        b=0.5,
    )
    assert "/" not in step(seir, 5)
    assert "only if S = S^*." in step(seir, 5)


def test_the_proof_uses_boundedness_where_no_derivative_settles_a_state():
    # With I = 0, the equations of S and R are linear, and their other solutions blow up backwards.
    text = step(sir("b*S*I/N", b=0.01), 5)
    assert text.count("past and future") == 1
    assert "only if S = S^*. For the same reason, R = 0." in text
    assert "Therefore" not in text


def test_the_function_is_not_named_like_a_state():
    model = typed("S = 1 - S - b*S*I; L = b*S*I - 2*L; I = L - I", "L I", "L = b*S*I", b=1)
    assert "W = L + 2 I" in str(model.global_stability())


@pytest.mark.parametrize(
    "model",
    [sir("b*S*I/N", b=0.4), sir("b*S*I/(1 + a*I)", b=0.001, a=0.05), textbook.CHOLERA, T_CELLS],
)
def test_the_printed_derivative_is_that_of_the_function(model):
    """Read the plain text back, and compare it with the derivative that SymPy takes."""
    result = model.global_stability()
    text, rest = str(result), dict(result.equilibrium.state)
    state = {name: (size or 5) * (0.3 + 0.17 * i) for i, (name, size) in enumerate(rest.items())}

    def value(formula, values):
        python = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", formula.replace("*", "_star"))
        symbols = {name: sp.Float(size) for name, size in values.items()}
        return float(sp.sympify(python, symbols | {"g": lambda u: u - 1 - sp.log(u)}))

    for name, formula in re.findall(r"Let (\w+) = (.*?)\.(?:\s|$)", text):
        state[name], rest[name] = value(formula, state), value(formula, rest)
    values = state | {f"{name}_star": size for name, size in rest.items()}
    printed = value(re.search(r"^\w' = (.*)$", text, re.M)[1], values)
    rate = model.exact(model.derivative(result.lyapunov))
    point = {sp.Symbol(name): state[name] for name in model.states}
    assert printed == pytest.approx(float(rate.xreplace(point)), rel=1e-3)
