"""Measures hivlib's speed, and prints the tables of docs/performance.md.

Run it with `make benchmark`, which installs the peer. It needs Linux or macOS.
"""

import functools
import math
import multiprocessing
import os
import platform
import resource
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
import sympy as sp
from redraw import median_redraw_ms
from scipy.integrate import solve_ivp
from timing import MODELS, REPEATS, cold, cpu

from hivlib import Model, table

PEER_LIMIT = 30  # CPU seconds for one model
Row = tuple[str, str]  # what is measured, and the result


def check(what: str, found: Any, expected: Any, rtol: float = 1e-9) -> None:
    if not np.allclose(found, expected, rtol=rtol, atol=0):
        sys.exit(f"{what} is {found}, and should be {expected}.")


def in_a_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def our_formula(model: Model) -> sp.Expr:
    typed = model._system
    options: Any = {"definitions": typed.definitions, "new_infections": typed.new_infections}
    return Model(typed.equations, infected=model.infected, **options).r0_formula()


def peer_formula(model: Model, **options: Any) -> sp.Expr:
    from pyr0compute import R0Model

    typed = model._system
    lines = [f"{name} = {text}" for name, text in typed.definitions.items()]
    lines += [f"d{name}/dt = {text}" for name, text in typed.equations.items()]
    # The peer is given the same split, which saves it the search for one.
    split = {state.name: str(term) for state, term in typed.new_terms.items()}
    return R0Model("\n".join(lines), list(model.infected), new_infections=split, **options).R0


def formula_seconds(derive: Callable[[Model], sp.Expr], name: str) -> float:
    """Return the median time to derive R0, or infinity if the first attempt reaches the limit."""

    def give_up(*_: Any) -> None:
        raise KeyboardInterrupt  # which no library catches

    model = MODELS[name]
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PEER_LIMIT)
    try:
        formula = derive(model)  # untimed, so that late imports are done
    except KeyboardInterrupt:
        return math.inf
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    values = {symbol: model.parameters[symbol.name] for symbol in formula.free_symbols}
    check(f"The formula for {name}", float(formula.xreplace(values)), model.r0())
    return statistics.median(cold(lambda: derive(model)) for _ in range(REPEATS))


def formulas() -> list[Row]:
    tools: list[Any] = [our_formula, peer_formula, functools.partial(peer_formula, simplify=False)]
    times = {name: [formula_seconds(tool, name) for tool in tools] for name in MODELS}
    rows = []
    for name, (ours, *theirs) in times.items():
        cells = [
            f"{1000 * t:,.0f} ms ({t / ours:.0f}×)" if t < math.inf else f"over {PEER_LIMIT} s"
            for t in theirs
        ]
        rows.append([name, len(MODELS[name].states), f"{1000 * ours:.1f} ms", *cells])
    header = ["Model", "States", "hivlib", "pyR0compute", "pyR0compute, simplify=False"]
    print(table(rows, header).markdown, end="\n\n")
    ratios = [theirs / ours for ours, theirs, _ in times.values() if theirs < math.inf]
    mean, largest = statistics.geometric_mean(ratios), times["ibrahim2021"][0]
    what = f"Symbolic R0 against the peer, geometric mean of {len(ratios)} models"
    return [
        (what, f"{mean:.0f} times as fast"),
        ("Symbolic R0 of the Ibrahim model", f"{largest:.3f} s"),
    ]


def parameter_sets(name: str) -> Row:
    model = MODELS[name]
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (10_000, len(model.parameters)))
    points = factors * list(model.parameters.values())
    sets = [dict(zip(model.parameters, point, strict=True)) for point in points.tolist()]
    found: list[float] = []

    def sweep() -> None:
        fresh = model.variant()  # so that compiling is timed too
        found[:] = [fresh.replace(**values).r0() for values in sets]

    seconds = statistics.median(cold(sweep) for _ in range(REPEATS))
    formula = sp.lambdify([sp.Symbol(name) for name in model.parameters], model.r0_formula())
    check(f"R0 of {name}", found, formula(*points.T))
    return f"10,000 calls of replace(...).r0(), {name}", f"{seconds:.2f} s"


def odebiyi_by_hand(t: float, x: np.ndarray) -> list[float]:
    S, I1, I2, A = x.tolist()
    new = 0.0009 * (I1 + 0.3 * I2) * S
    return [
        300 - new - 0.02 * S,
        new - 0.235 * I1,
        0.015 * I1 - 1.22 * I2,
        0.2 * I1 + 0.2 * I2 - 1.02 * A,
    ]


def simulation() -> list[Row]:
    model, times = MODELS["odebiyi2024"].variant(), np.linspace(0, 40, 401)
    start = list(model.initial.values())

    def ours() -> Any:
        return model.simulate(40)

    def by_hand(method: str = "LSODA") -> Any:
        return solve_ivp(odebiyi_by_hand, (0, 40), start, method, times, rtol=1e-9, atol=1e-200).y

    first = cold(ours)
    check("The simulation", list(ours().states.values()), by_hand(), rtol=1e-6)
    rows: list[Row] = []
    for method in ("LSODA", "DOP853"):
        other = functools.partial(by_hand, method)
        ratio = statistics.median(cpu(ours) / cpu(other) for _ in range(51))
        what = f"Simulation against SciPy's {method}, typed by hand"
        rows.append((what, f"{ratio:.2f} times as long"))
    later = statistics.median(cpu(ours) for _ in range(51))
    result = f"{1000 * first:.1f} ms, {1000 * later:.1f} ms"
    return [*rows, ("First simulation, which compiles, and later ones", result)]


def mixed_groups(count: int) -> Model:
    """Return groups of S, I and A that differ in activity, and all mix with each other."""
    groups, equations = range(1, count + 1), {}
    for i in groups:
        equations[f"S{i}"] = f"pi - c{i}*lambda*S{i} - mu*S{i}"
        equations[f"I{i}"] = f"c{i}*lambda*S{i} - (gamma + mu)*I{i}"
        equations[f"A{i}"] = f"gamma*I{i} - (d + mu)*A{i}"
    infectious = " + ".join(f"c{i}*(I{i} + eta*A{i})" for i in groups)
    everyone = " + ".join(f"c{i}*(S{i} + I{i} + A{i})" for i in groups)
    values = {"pi": 100, "beta": 0.1, "mu": 0.02, "gamma": 0.1, "d": 0.5, "eta": 0.3}
    return Model(
        equations,
        definitions={"lambda": f"beta*({infectious})/({everyone})"},
        infected=[state for state in equations if state[0] != "S"],
        new_infections={f"I{i}": f"c{i}*lambda*S{i}" for i in groups},
        parameters=values | {f"c{i}": 0.7 * i for i in groups},
    )


def equilibria(name: str, model: Model) -> Row:
    for found in model.equilibria():
        run = model.simulate(1, found.state)
        check(
            f"An equilibrium of {name}", [run[s][-1] for s in found.state], [*found.state.values()]
        )
    seconds = statistics.median(cold(model.equilibria) for _ in range(REPEATS))
    return f"equilibria(), {name}", f"{1000 * seconds:.0f} ms"


def bifurcation(name: str) -> Row:
    model = MODELS[name]
    threshold = model.parameters["beta"] / model.r0()
    follow = functools.partial(model.bifurcation, "beta", threshold / 2, threshold * 5)
    check(f"The threshold of {name}", follow().points[0].value, threshold, rtol=1e-5)
    seconds = statistics.median(cold(follow) for _ in range(REPEATS))
    return f"bifurcation(), {name}", f"{1000 * seconds:.0f} ms"


def staged() -> tuple[float, float]:
    """Return the seconds and peak megabytes for 69 stages of infection and a susceptible class."""
    stages = [f"I{i}" for i in range(1, 70)]
    gains = ["lambda*S", *(f"gamma*{stage}" for stage in stages)]
    began = time.process_time()
    model = Model(
        {"S": "pi - lambda*S - mu*S"}
        | {I: f"{gain} - (gamma + mu)*{I}" for I, gain in zip(stages, gains, strict=False)},
        definitions={"I": " + ".join(stages), "lambda": "beta*I/(S + I)"},
        infected=stages,
        new_infections={"I1": "lambda*S"},
        parameters={"pi": 200, "beta": 0.5, "gamma": 7, "mu": 0.02},
        initial=dict.fromkeys(stages, 0) | {"S": 9990, "I1": 10},
    )
    r0, run = model.r0(), model.simulate(500)
    seconds = time.process_time() - began
    check("R0 of the staged model", r0, 0.5 / 0.02 * (1 - (7 / 7.02) ** 69))
    check(
        "Its last share of susceptibles",
        run["S"][-1] / model.evaluate("S + I", run)[-1],
        1 / r0,
        1e-4,
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def large_model() -> Row:
    seconds, megabytes = in_a_new_process(staged)
    return "70 states: build, R0 and a simulation", f"{seconds:.2f} s, {megabytes:.0f} MB"


def importing() -> Row:
    script = "import hivlib, sys, time; print(time.process_time(), *sys.modules)"
    seconds, *modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = " and ".join(name for name in ("matplotlib", "ipywidgets") if name in modules)
    loads = heavy or "neither matplotlib nor ipywidgets"
    return "import hivlib", f"{float(seconds):.1f} s, loads {loads}"


def redraw() -> Row:
    what = "Redraw of the seven-state explorer"
    try:
        milliseconds = median_redraw_ms()
    except RuntimeError as error:
        return what, f"Not measured. {error}"
    return what, f"{milliseconds:.1f} ms"


def main() -> None:
    print("This takes a few minutes.", file=sys.stderr)
    packages = ", ".join(f"{p} {version(p)}" for p in ("SymPy", "NumPy", "SciPy", "pyR0compute"))
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}; Python {platform.python_version()}, {packages}.\n")
    last = [large_model(), importing()]  # first, as a child inherits its parent's peak memory
    small_and_large = ["odebiyi2024", "ibrahim2021"]
    rows = [*formulas(), *map(parameter_sets, small_and_large), *simulation()]
    rows += [equilibria(name, MODELS[name]) for name in small_and_large]
    rows += [equilibria("seven mixed groups", mixed_groups(7)), *map(bifurcation, small_and_large)]
    print(table([*rows, *last, redraw()], ["Measure", "Result"]).markdown)


if __name__ == "__main__":
    main()
