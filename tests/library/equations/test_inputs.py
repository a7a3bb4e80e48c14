"""Symbols, values and equations as people really give them, and results as people use them."""

import copy
import io
import json
import pickle
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx

import hivlib
from hivlib import ClaimError, Model, ModelError, evidence
from tests.library.readme_model import DEFINITIONS, EQUATIONS, VALUES, build, contents

MODEL = build()
t = sp.Symbol("t")
OWN_SYMBOLS = [
    sp.symbols("beta gamma mu S I", positive=True),
    sp.symbols("β γ μ S I", real=True),
    sp.symbols(r"\beta \gamma \mu S I"),
    (*sp.symbols("beta gamma mu"), sp.Function("S")(t), sp.Function("I", positive=True)(t)),
]


@pytest.mark.parametrize(("b", "g", "mu", "S", "I"), OWN_SYMBOLS)
def test_symbols_are_matched_by_name(b, g, mu, S, I):
    assert evidence.identity(MODEL.r0_formula(), b / (g + mu), "R0").passed
    assert not evidence.identity(MODEL.r0_formula(), b / g, "R0").passed
    assert evidence.positive(b / g - MODEL.r0_formula(), "deaths lower R0").passed
    assert evidence.am_gm(2 - S / I - MODEL.expr("I/S"), "a bracket").passed
    assert MODEL.derivative(I) == MODEL.rhs["I"]
    assert MODEL.exact(b * S) == MODEL.expr("2*S/5") == MODEL.expr("x*S", x="2/5")
    assert MODEL.expr(b * S) == MODEL.expr("beta*x", x=S)
    assert MODEL.evaluate(b * I, at={I: 10}) == approx(4)
    assert build(definitions=DEFINITIONS | {"k": g + mu}).abbreviate(1 / (g + mu)) == sp.S("1/k")
    assert evidence.identity(hivlib.hurwitz_determinants([1, b - sp.Symbol("beta") + 2]), [2], "Δ")


def test_foreign_symbols_and_dummies_stay_as_they_are():
    x = sp.Symbol("x", positive=True)
    assert MODEL.exact(x * sp.Symbol("pi")) == 10 * x
    assert hivlib.hurwitz_determinants([1, x]) == [x]
    assert not evidence.identity(sp.Dummy("x"), sp.Dummy("x"), "two dummies").passed


def test_a_definition_is_never_taken_for_a_constant():
    assert MODEL.derivative(sp.Symbol("N")) == MODEL.rhs["S"] + MODEL.rhs["I"]
    assert MODEL.derivative(t * sp.Symbol("I")) == t * MODEL.rhs["I"] + sp.Symbol("I")
    assert MODEL.expr("lambda", S=3, I=1) == sp.Symbol("beta") / 4


def test_sympys_constants_are_not_silently_taken_for_the_models_names():
    with pytest.raises(ModelError, match="pi is SymPy's constant"):
        MODEL.evaluate(sp.sympify("pi/mu"))
    with pytest.raises(ModelError, match="I is SymPy's constant"):
        MODEL.derivative(sp.I)
    assert MODEL.evaluate(sp.sympify("pi/mu").evalf()) == approx(50 * np.pi)


def test_every_value_in_at_is_used():
    assert MODEL.evaluate("beta/(gamma + mu)", at={"beta": 0.24}) == approx(2)
    assert MODEL.evaluate("lambda", at={"β": [1, 2], "S": "3", "I": Decimal(1)}) == approx(
        [0.25, 0.5]
    )
    assert MODEL.evaluate("N", at=MODEL.disease_free_formula() | {"pi": 1}) == approx(50)
    assert MODEL.evaluate("N", at=pd.Series({"S": 3, "I": 1})) == 4
    assert build(parameters=None).evaluate("1/mu", at={"mu": 4}) == 0.25
    jacobian = MODEL.evaluate(MODEL.jacobian(), at={"S": 500, "I": 0})
    assert jacobian == approx(np.array([[-0.02, -0.4], [0, 0.28]]))


def test_along_a_run_the_values_and_definitions_are_those_of_the_run():
    # At the endemic state, I = (R0 - 1) pi/(beta - gamma), and new infections replace those lost.
    infections = 0.12 * (0.8 / 0.12 - 1) * 10 / 0.7
    for other in (MODEL.replace(beta=0.8), MODEL.variant(definitions={"lambda": "2*beta*I/N"})):
        run = other.simulate(400)
        for formula in ("lambda*S", sp.Symbol("lambda") * sp.Symbol("S")):
            assert MODEL.evaluate(formula, at=run)[-1] == approx(infections)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.evaluate("beta", at={"betta": 1}), "Did you mean 'beta'"),
        (lambda: MODEL.evaluate("I/N", at={"I": 1, "N": 5}), "is a definition"),
        (lambda: MODEL.evaluate("N", at={"S": [1, 2], "I": [1, 2, 3]}), "shape"),
        (lambda: MODEL.evaluate("S", at={"S": ["a"]}), "real numbers"),
        (lambda: MODEL.evaluate("S", at=[1, 2]), "dictionary"),
        (lambda: MODEL.evaluate(sp.Function("f")(t)), "No value"),
        (lambda: MODEL.derivative(sp.Function("beta")(t)), "changes="),
        (lambda: MODEL.evaluate(["S"]), "formula|expression"),
        (lambda: MODEL.exact(("1 + 1",)), "formula"),
        (lambda: MODEL.exact(None), "formula"),
        (lambda: MODEL.derivative({"S": 1}), "formula|expression"),
        (lambda: build(parameters=pd.Series([1, 2], ["mu", "mu"])), "twice"),
        (lambda: hivlib.hurwitz_determinants([-1, -2, -3]), "first coefficient"),
        (lambda: hivlib.hurwitz_determinants(sp.ones(2, 3)), "square"),
        (lambda: hivlib.hurwitz_determinants(["a", "b"]), "numbers or symbols"),
        (lambda: hivlib.num(t), "one number"),
        (lambda: hivlib.table([[1, 2]], ["a"]), "as many as the header"),
        (lambda: hivlib.table(["ab"], ["a", "b"]), "list of cells"),
    ],
)
def test_what_cannot_be_used_is_refused(call, message):
    with pytest.raises(ModelError, match=message):
        call()


@pytest.mark.parametrize(
    ("test", "arguments", "message"),
    [
        (evidence.identity, ("beta", t), "model.expr"),
        (evidence.identity, (sp.ones(2, 2), sp.ones(4, 1)), "shapes"),
        (evidence.identity, (MODEL.expr("pi/mu"), sp.sympify("pi/mu")), "constant"),
        (evidence.am_gm, ([2 - t - 1 / t, t],), "one bracket"),
        (evidence.close, (np.ones((3, 1)), np.ones(3), 0.1), "shapes"),
        (evidence.close, (np.array([1 + 5j]), 1, 0.1), "finite numbers"),
        (evidence.close, (t, 1, 0.1), "finite numbers"),
        (evidence.close, (1, 1, np.nan), "rtol"),
        (evidence.less, ([[1, 2], [3, 4, 5]],), "shapes"),
        (evidence.less, ({2, 1},), "in a list"),
        (evidence.digits, ("1,5", 1.5), "cannot read"),
        (evidence.digits, ("1.5", [1.5, 2]), "one computed number"),
    ],
)
def test_evidence_refuses_what_it_would_misread(test, arguments, message):
    with pytest.raises(ClaimError, match=message):
        test(*arguments, "a statement")


def test_values_as_they_come():
    values = {"pi": Decimal(10), "beta": Fraction(2, 5), "mu": "1/50", "gamma": "1×10⁻¹"}
    series = Model(
        pd.Series(EQUATIONS),
        definitions=pd.Series(DEFINITIONS),
        infected=pd.Index(["I"]),
        new_infections=pd.Series({"I": "lambda*S"}),
        parameters=pd.Series(values),
        initial=pd.Series({"S": 499, "I": 1}),
    )
    assert contents(series) == contents(MODEL)
    assert contents(MODEL.variant(parameters=pd.Series(values))) == contents(MODEL)
    for size in (500, 500.0, Fraction(500), Decimal(500), np.int64(500)):
        assert MODEL.variant(definitions={"N": size, "pi": 20}).r0() == approx(2 * 0.4 / 0.12)


@pytest.mark.parametrize(("b", "g", "mu", "S", "I"), OWN_SYMBOLS)
def test_equations_in_sympy(b, g, mu, S, I):
    new = b * S * I / (S + I)
    equations = {S: sp.Symbol("pi") - new - mu * S, I: new - (g + mu) * I}
    model = Model(equations, infected=[I], new_infections={I: new}, parameters=VALUES)
    assert all(sp.cancel(model.rhs[state] - MODEL.rhs[state]) == 0 for state in "SI")
    assert model.variant(parameters={b: 0.24}).r0() == approx(2)


def test_sympys_constants_are_not_read_as_names():
    model = MODEL.variant(definitions={"beta": sp.pi * sp.E / 10})
    assert model.r0() == approx(np.pi * np.e / 1.2)


def test_states_as_functions_of_time():
    model = build(equations=EQUATIONS | {"S": "dS(t)/dt = pi - lambda(t)*S(t) - mu*S( t )"})
    assert contents(model) == contents(MODEL) and model.expr("N(t)") == MODEL.expr("S + I")


def doubled(times):
    expr = sp.Symbol("mu")
    for _ in range(times):
        expr = sp.Add(sp.exp(expr, evaluate=False), expr, evaluate=False)
    return expr


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: doubled(18), "limits"),
        (lambda: sp.Symbol("mu") ** 51, "Exponents"),
        (lambda: sp.Integer(10) ** 5000, "1e100"),
        (lambda: sp.Float("1e-400"), "1e-100"),
        (lambda: sp.sympify("b*I"), "imaginary"),
        (lambda: sp.sin(sp.Symbol("mu")), "no such function"),
        (lambda: sp.Symbol("mu + 1"), "not a name"),
        (lambda: sp.Function("beta")(t), "changes="),
        (lambda: float("nan"), "finite"),
        (lambda: -sp.oo, "finite"),
        (lambda: True, "text in quotes"),
        (lambda: sp.Eq(sp.Symbol("mu"), 1), "not Equality"),
        (lambda: sp.Piecewise((1, sp.Symbol("mu") > 1), (0, True)), "no such function"),
    ],
)
def test_sympy_expressions_meet_the_parsers_limits(make, message):
    with pytest.raises(ModelError, match=message):
        build(definitions=DEFINITIONS | {"k": make()})


def test_text_for_a_number_meets_the_parsers_limits():
    for text in ("9^9^9", "__import__('os')", "1e999"):
        with pytest.raises(ModelError):
            MODEL.replace(beta=text)


def test_the_system_holds_the_checked_initial_condition():
    system = build(initial={"I": "1/2", "S": Fraction(9)})._system
    for held in (system, pickle.loads(pickle.dumps(system))):
        assert list(held.initial.items()) == [("S", 9.0), ("I", 0.5)]
    assert build(initial=None)._system.initial == {}
    assert contents(pickle.loads(pickle.dumps(MODEL))) == contents(MODEL)


def test_parameters_can_be_stored_and_a_model_sent_to_another_process():
    for stored in (pickle.loads(pickle.dumps(MODEL.parameters)), copy.deepcopy(MODEL.parameters)):
        assert stored == VALUES == json.loads(json.dumps(dict(MODEL.parameters)))
    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(Model.equilibria, MODEL).result()[1].state["I"] == approx(700 / 9)


def test_version_is_that_of_the_package():
    text = (Path(__file__).parents[3] / "pyproject.toml").read_text(encoding="utf-8")
    assert hivlib.__version__ == tomllib.loads(text)["project"]["version"]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_console_that_is_not_utf8(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    print(MODEL.report(), MODEL.equilibria(), MODEL.assumptions(), MODEL.global_stability())
    print(hivlib.num(-2e-7), evidence.close(1, 1.0000001, 0.1, "β"), hivlib.table([[-1]], ["μ"]))
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert "R0 = 3.33333" in text and "-0.833333" in text and "10^-7" in text and "beta" in text


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_proofs_and_cyrillic_states_print_on_a_console_that_is_not_utf8(encoding, monkeypatch):
    model = hivlib.Model(
        equations={"Ж": "1 - b*Ж*I - Ж", "I": "b*Ж*I - I"},
        infected=["I"],
        new_infections={"I": "b*Ж*I"},
        parameters={"b": 0.5},
        initial={"Ж": 1, "I": 0.1},
    )
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    print(model.global_stability(), model.check_lyapunov("I"))
    print(model, model.simulate(1), hivlib.AdomianSeries(model, 1))
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert text.count("I <= 1") == 2 and text.count(r"of \u0416, I") == 3


def test_show_takes_a_line_that_is_not_a_tuple():
    assert str(hivlib.show("R_0 > 1")) == "R_0 > 1"


@pytest.mark.filterwarnings("error")
def test_a_spare_name_in_expr_is_allowed_unless_it_looks_misspelt():
    assert MODEL.expr("beta*S", x=1, S1=2, gamma=3) == MODEL.expr("beta*S")
    for name in ("bta", "Beta", "beta_"):
        with pytest.raises(ModelError, match=f"'{name}'.*Did you mean 'beta'"):
            MODEL.expr("lambda", **{name: 2})
    with pytest.raises(ModelError, match="not tuple"):
        MODEL.expr("x*S", x=(1, 2))


def vast():
    expr = t
    for _ in range(40):
        expr = expr * (expr + 1)
    return expr


def deep():
    expr = t
    for _ in range(400):
        expr = sp.Add(1, sp.Mul(t, expr, evaluate=False), evaluate=False)
    return expr


@pytest.mark.parametrize("make", [vast, deep])
@pytest.mark.parametrize(
    "call",
    [
        MODEL.expr,
        MODEL.evaluate,
        MODEL.exact,
        MODEL.derivative,
        MODEL.abbreviate,
        hivlib.Exercise(1, "A hint.").confirm,
        lambda expr: evidence.identity(expr, 0, "it vanishes"),
        lambda expr: hivlib.hurwitz_determinants([1, expr]),
    ],
)
def test_every_way_in_has_a_limit_on_size(call, make):
    with pytest.raises(ModelError, match="over the limits"):
        call(make())


def test_durations_are_not_read_as_nanoseconds():
    days = pd.to_timedelta([1, 2], unit="D").to_numpy(dtype="timedelta64[ns]")
    with pytest.raises(ModelError, match="no unit"):
        MODEL.simulate(days)
    with pytest.raises(ModelError, match="real numbers"):
        MODEL.evaluate(t * sp.Symbol("mu"), at={"t": days})


def test_rows_that_are_dictionaries_do_not_show_as_their_keys():
    with pytest.raises(ModelError, match="list of cells"):
        hivlib.table([{"a": 1, "b": 2}], ["a", "b"])
    assert repr(hivlib.table({"a": 1}.items(), {"x": 0, "y": 0}.keys())) == "x  y\na  1"
