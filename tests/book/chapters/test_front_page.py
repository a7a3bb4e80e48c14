"""The README and the front page are not executed, so their numbers are checked here."""

from pathlib import Path

import pytest

from hivlib import num
from hivlib.papers import adepoju2024, bashiru2023, francesco2024, ibrahim2021, odebiyi2024
from scripts.findings import CYCLING

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("page", ["README.md", "book/index.md"])
def test_headline_numbers_are_the_computed_ones(page):
    text = (ROOT / page).read_text("utf-8").replace("$R_0$", "R0")
    bashiru, ibrahim, odebiyi = bashiru2023.model, ibrahim2021.model, odebiyi2024.model
    printed = bashiru.evaluate("(N*mu*gamma*epsilon + beta1*psi)/(N*mu*k1)")
    assert f"the formula gives {num(printed, 3)}" in text
    assert f"R0 = {num(bashiru.r0(), 3)}, " in text
    # With N = S + Q + H, the population without infection is psi/mu.
    changing = bashiru.replace(N=bashiru.evaluate("psi/mu"))
    assert f"of the paper's text, R0 = {num(changing.r0(), 2)}," in text
    assert f"values give R0 = {num(ibrahim.replace(beta=0.64).r0(), 3)}" in text
    _, V = ibrahim.next_generation()
    years_in = ibrahim.exact(V).inv()[:, 0]
    listed = ["0", "theta1", "theta1*l2", "theta1*l1", "l1", "l2"]  # the weights as printed
    weights = [ibrahim.evaluate(f"H*{weight}") for weight in listed]
    printed = years_in.dot(weights)
    assert f"gives {num(printed, 3)}, but the correct value is {num(ibrahim.r0(), 3)}" in text
    assert f"gives R0 = {num(odebiyi.r0(), 3)}." in text
    assert f"gives R0 = {num(odebiyi.replace(mu=0.5).r0(), 3)}" in text
    assert f"R0 is {num(adepoju2024.model.replace(**CYCLING).r0(), 3)}" in text
    assert f"R0 = {num(francesco2024.model.r0(), 2)}" in text
