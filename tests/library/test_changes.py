"""Interventions, output times and what a run gives, against SciPy's solver on typed equations."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

from hivlib import ModelError
from tests.library.readme_model import VALUES, build

MODEL = build()


def by_hand(span, start, beta=0.4, gamma=0.1):
    """Return S and I at the end. A rate may be a function of time."""

    def rates(t, y):
        S, I = y
        b, g = (rate(t) if callable(rate) else rate for rate in (beta, gamma))
        return [10 - b * S * I / (S + I) - 0.02 * S, b * S * I / (S + I) - (g + 0.02) * I]

    return solve_ivp(rates, span, start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]


def with_clock(**changes):
    equations = {"u": 1} | changes.pop("equations", {})
    return MODEL.variant(equations=equations, initial={"u": 0}, **changes)


def test_halving_beta():
    run = MODEL.simulate([10, 40], changes={10: {"β": "1/5"}})
    at_ten = by_hand((0, 10), [499, 1])
    assert run["I"] == approx([at_ten[1], by_hand((10, 40), at_ten, beta=0.2)[1]])
    assert run["I"] == approx([15.7462, 90.3372], abs=5e-5)
    assert MODEL.parameters == VALUES


def test_changes_add_up_in_order_of_time_and_need_not_be_output_times():
    run = MODEL.simulate(40, points=2, changes={25.5: {"gamma": 0.3}, 7.77: {"beta": 0.2}})
    state = by_hand((7.77, 25.5), by_hand((0, 7.77), [499, 1]), beta=0.2)
    assert run["I"] == approx([1, by_hand((25.5, 40), state, beta=0.2, gamma=0.3)[1]])
    assert list(run.changes) == [7.77, 25.5]


def test_changes_at_the_two_ends():
    run = MODEL.simulate(40, changes={0: {"beta": 0.2}, 40: {"beta": 0}})
    assert run["I"] == approx(MODEL.replace(beta=0.2).simulate(40)["I"])
    assert run["beta"][[0, -2, -1]].tolist() == [0.2, 0.2, 0]


def test_a_change_applies_at_an_output_time_that_differs_by_rounding():
    run = MODEL.simulate([0.3, 0.6], changes={3 * 0.1: {"beta": 0}})
    assert run["lambda"].tolist() == [0, 0]


def test_definitions_have_the_values_of_the_run():
    run = MODEL.simulate(20, changes={10: {"beta": 0.2}})
    force = np.where(run.t < 10, 0.4, 0.2) * run["I"] / (run["S"] + run["I"])
    assert run["N"] == approx(run["S"] + run["I"])
    assert run["λ"] == approx(force) == pickle.loads(pickle.dumps(run))["lambda"]
    assert MODEL.evaluate("lambda*S", at=run) == approx(force * run["S"])
    assert MODEL.evaluate("t*I", at=run) == approx(run.t * run["I"])
    assert ("N" in run, "R" in run) == (True, False)
    assert pd.DataFrame(run.states, index=run.t).loc[0].to_dict() == {"S": 499, "I": 1}


@pytest.mark.parametrize("times", [[20, 40], (20, 40), np.array([20, 40]), pd.Series([20, 40])])
def test_a_run_starts_at_zero_whatever_times_are_asked_for(times):
    run = MODEL.simulate(times)
    assert run.t.tolist() == [20, 40]
    assert run["I"] == approx([by_hand((0, t), [499, 1])[1] for t in (20, 40)])


def test_times_over_many_decades():
    times = np.geomspace(1e-9, 400, 50)
    assert MODEL.simulate(times)["I"][[0, -1]] == approx([1, by_hand((0, 400), [499, 1])[1]])


@pytest.mark.parametrize(
    ("width", "times"),
    [(0.25, np.arange(601)), (0.002, [*np.linspace(299.99, 300.01, 9), 301, 600])],
)
def test_a_short_event_is_not_stepped_over(width, times):
    loss = f"{1.25 / width}*exp(-((u - 300)/{width})^2)*I"
    run = with_clock(equations={"I": f"lambda*S - (gamma + mu)*I - {loss}"}).simulate(times)

    def gamma(t):
        return 0.1 + 1.25 / width * np.exp(-(((t - 300) / width) ** 2))

    state = by_hand((0, 300 - 4 * width), [499, 1])
    state = by_hand((300 - 4 * width, 300), state, gamma=gamma)
    assert run["I"][run.t == 301] == approx(by_hand((300, 301), state, gamma=gamma)[1], rel=1e-5)


@pytest.mark.parametrize(
    "switch",
    [
        "1/(1 + exp(100*(u - 20)))",
        "exp(100*(20 - u))/(1 + exp(100*(20 - u)))",
        "1/(1 + (u/20)^(n))",
        "exp(-exp(100*(u - 20) - 0.5772))",
        "max(0, min(1, 50*(20.01 - u)))",
    ],
)
def test_a_steep_switch_runs(switch):
    values = {"n": 2000} if "^(n)" in switch else {}
    model = with_clock(definitions={"beta": f"0.2 + 0.2*{switch}"}, parameters=values)
    run = model.simulate([19, 40])
    assert run["I"][-1] == approx(by_hand((20, 40), by_hand((0, 20), [499, 1]), beta=0.2)[1], 1e-5)
    assert run["beta"] == approx([0.4, 0.2])


def test_a_counter_adds_up_its_rate():
    run = MODEL.variant(equations={"C": "lambda*S"}, initial={"C": 0}).simulate(40)
    left = quad(lambda t: 0.12 * by_hand((0, t), [499, 1])[1], 0, 40, epsrel=1e-6)[0]
    assert run["C"][-1] == approx(run["I"][-1] - 1 + left) == approx(653.87, abs=5e-3)


def test_a_last_state_just_below_zero_can_start_a_run():
    assert MODEL.simulate(1, {"S": 500, "I": -2.7e-208})["I"].max() == 0
    with pytest.raises(ModelError, match="negative"):
        MODEL.simulate(1, {"I": -1e-3})


def test_regrowth_from_below_the_floor_after_a_change_is_an_error():
    with pytest.raises(ModelError, match="lost track of I"):
        MODEL.replace(gamma=10).simulate(3000, changes={100: {"gamma": 0.1}})


def test_a_failure_gives_the_time_of_the_whole_run_and_leaves_the_filters_as_they_were():
    model = MODEL.variant(equations={"I": "lambda*S - mu*I + gamma*I^2"}).replace(gamma=0, beta=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        filters = list(warnings.filters)
        with pytest.raises(ModelError, match="near t = 11.*blows up"):
            model.simulate(20, changes={10: {"gamma": 1}})
        assert warnings.filters == filters
    assert not caught


@pytest.mark.parametrize(
    ("t_end", "options", "message"),
    [
        (40, {"changes": {41: {"beta": 0}}}, "after the run ends"),
        (40, {"changes": {-1: {"beta": 0}}}, "negative"),
        (40, {"changes": {np.nan: {"beta": 0}}}, "finite"),
        (40, {"changes": {10: {"betta": 0}}}, "Did you mean 'beta'"),
        (40, {"changes": {10: {"I": 5}}}, "is a state"),
        (40, {"changes": {10: {"lambda": 0}}}, "is a definition"),
        (40, {"changes": {10: {"beta": -1}}}, "negative"),
        (40, {"changes": {10: {"beta": 0}, "10": {"mu": 0}}}, "twice"),
        (40, {"changes": {"beta": 0.2}}, "for each time"),
        (40, {"changes": {"beta": {10: 0.2}}}, "A time in changes="),
        (40, {"changes": [(10, {"beta": 0})]}, "dictionary"),
        ([5, 1], {}, "must increase"),
        ([-1, 1], {}, "negative"),
        ([0], {}, "must be positive"),
        ([], {}, "from 1 to"),
        (range(10**9), {}, "from 1 to"),
        ([[1, 2]], {}, "one number"),
        ([1, 2], {"points": 5}, "points="),
    ],
)
def test_refusals(t_end, options, message):
    with pytest.raises(ModelError, match=message):
        MODEL.simulate(t_end, **options)
