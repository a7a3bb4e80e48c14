import numpy as np
import pytest
import sympy as sp

from hivlib import ClaimError
from hivlib.evidence import am_gm, close, digits, identity, less, nonnegative, positive, sampled

x, y = sp.symbols("x y")


@pytest.mark.parametrize(
    ("test", "arguments", "passes"),
    [
        (identity, ((x**2 - y**2) / (x + y), x - y), True),
        (identity, (sp.log(x * y), sp.log(x) + sp.log(y)), True),
        (identity, (sp.sqrt(x**2 * y), x * sp.sqrt(y)), True),
        (identity, (sp.Matrix([x - x, 0]), 0), True),
        (identity, (x, x + sp.Rational(1, 10**60)), False),
        (identity, ([x, y], [x, x]), False),
        (identity, (sp.exp(x), 1 + x), False),
        (positive, (x / (1 + y),), True),
        (positive, (1 - x / (1 + x),), True),
        (positive, (10**6 - x,), False),
        (positive, (0,), False),
        (nonnegative, (x**2 - 2 * x * y + y**2,), True),
        (nonnegative, ([x, x - y],), False),
        (am_gm, (3 - x - y - 1 / (x * y),), True),
        (am_gm, (3 - 2 * x - 1 / x**2,), True),
        (am_gm, (3 - x - 1 / x,), False),
        (am_gm, (2 - x - y,), False),
        (digits, ("0.757", 0.75724), True),
        (digits, ("0.757", 0.7566), True),
        (digits, ("−0.0118", -0.01189), True),
        (digits, ("0.757", 0.7564), False),
        (digits, ("0.757", 0.7581), False),
        (digits, ("1.0000", 1.00055), False),
        (digits, ("0.5", -0.5), False),
        (close, ([1, 2.01], [1, 2], 0.01), True),
        (close, (1.02, 1, 0.01), False),
        (less, ([0, np.array([1, 2]), 3],), True),
        (less, ([0, np.array([1, 4]), 3],), False),
        (sampled, ([1, 2],), True),
        (sampled, ([1, -2],), False),
    ],
)
def test_outcome(test, arguments, passes):
    assert test(*arguments, "the statement").passed is passes


@pytest.mark.parametrize(
    ("test", "arguments", "message"),
    [
        (identity, (True, True), "bare True"),
        (identity, (0.1 * x, x / 10), "exact"),
        (identity, ([x, y], [x]), "entries"),
        (positive, (x**2 - x + 1,), "no proof and no counterexample"),
        (positive, ((x - y) ** 2,), "no proof and no counterexample"),
        (digits, (0.757, 0.757), "as text"),
        (close, (1e-9, 0, 0.1), "close to 0"),
        (close, (float("nan"), 1, 0.1), "finite"),
        (less, ([1, 1 + 1e-9],), "too close"),
        (less, ([False, True],), "finite numbers"),
        (less, ([1],), "two or more"),
        (sampled, ([],), "finite numbers"),
    ],
)
def test_what_cannot_be_decided_raises(test, arguments, message):
    with pytest.raises(ClaimError, match=message):
        test(*arguments, "the statement")


def test_require_raises_only_for_a_failed_test():
    assert positive(x, "x is positive").require() is None
    with pytest.raises(ClaimError, match="Refuted: it is not true that x is negative"):
        positive(-x, "x is negative").require()


def test_a_refutation_says_what_would_have_to_be_true():
    assert less([3, 2], "it falls").detail == "it would need 3 < 2"
    assert less([2, 3], "it rises").detail == "2 < 3"
    assert positive(-2, "it is positive").detail == "it would need −2 > 0"


def test_lists_of_rows_have_a_shape():
    assert identity(sp.Matrix([[1, 2], [3, 4]]), [[1, 2], [3, 4]], "equal").passed
    with pytest.raises(ClaimError, match="different shapes"):
        identity([[1, 2, 3], [4, 5, 6]], [[1, 2], [3, 4], [5, 6]], "equal")
    with pytest.raises(ClaimError, match="different shapes"):
        identity(sp.Matrix([[1, 2], [3, 4]]), np.array([[1, 2, 3, 4]]), "equal")


@pytest.mark.parametrize("expr", [sp.Function("f")(x), sp.Function("f")(x).diff(x)])
def test_the_sign_of_an_unknown_function_is_undecided(expr):
    with pytest.raises(ClaimError, match="no proof and no counterexample"):
        positive(expr, "it is positive")
