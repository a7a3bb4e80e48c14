"""Measures the prover and its searches, and prints a table of CPU times with their aims."""

import contextlib
import io
import resource
import statistics
import sys
from collections.abc import Callable
from typing import Any

from timing import MODELS, REPEATS, cold

from hivlib import Model, table

VERDICTS = ["proved", "proved", "proved", "refuted", "proved"]
NEW_PROOF, GIVING_UP = "at most 5 s", "at most 10 s"

Row = tuple[str, str, str, str]


def median_seconds(work: Callable[[], Any]) -> float:
    return statistics.median(cold(work) for _ in range(REPEATS))


def row(what: str, model: Model, work: Callable[[], Any], aim: str = "") -> Row:
    seconds = median_seconds(work)
    return what, f"{seconds:.2f} s", f"{seconds / median_seconds(model.equilibria):.1f} times", aim


def expect(what: str, model: Model | None, expected: str) -> None:
    found = model.global_stability().verdict if model else "missing"
    if found != expected:
        sys.exit(f"The verdict on {what} is {found}, and should be {expected}.")


def staged(states: int, b: float = 0.3, g: float = 7) -> Model:
    """Return a model with standard incidence, whose infection runs through a chain of stages."""
    stages = [f"I{i}" for i in range(states - 1)]
    equations = {"S": "L - new - m*S", "I0": "new - (g + m)*I0"}
    equations |= {f"I{i}": f"g*I{i - 1} - (g + m)*I{i}" for i in range(1, states - 1)}
    return Model(
        equations,
        definitions={"Y": " + ".join(stages), "new": "b*S*Y/(S + Y)"},
        infected=stages,
        new_infections={"I0": "new"},
        parameters={"L": 1000, "b": b, "m": 0.02, "g": g},
    )


def verdict(name: str, model: Model, expected: str, aim: str = "") -> Row:
    expect(name, model, expected)
    return row(f"Verdict on {name}: {expected}", model, model.global_stability, aim)


def printed_function(name: str, model: Model) -> Row:
    terms = (f"{x} - {x}_star - {x}_star*log({x}/{x}_star)" for x in model.states)
    function = " + ".join(terms)
    if model.check_lyapunov(function).verdict != "invalid":
        sys.exit(f"The function of {name} should be invalid.")
    return row(f"Function of {name}: invalid", model, lambda: model.check_lyapunov(function))


def search(name: str, model: Model) -> Row:
    expect(f"the counterexample to {name}", model.counterexample(), "refuted")
    return row(f"Counterexample to {name}", model, model.counterexample)


def peak_memory() -> Row:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)  # macOS counts bytes
    return "Peak memory, over all of these", f"{megabytes:.0f} MB", "", "under 500 MB"


def measure() -> list[Row]:
    papers = zip(MODELS.items(), VERDICTS, strict=True)
    figure_8 = MODELS["ibrahim2021"].replace(beta=0.64)
    return [
        *(verdict(name, model, expected) for (name, model), expected in papers),
        verdict("5 states, standard incidence", staged(5, b=1, g=0.5), "proved", NEW_PROOF),
        verdict("9 states, standard incidence", staged(9, b=1, g=0.5), "undecided", GIVING_UP),
        verdict("ibrahim2021 at β = 0.64", figure_8, "undecided", GIVING_UP),
        verdict("70 states", staged(70), "undecided", GIVING_UP),
        printed_function("bashiru2023", MODELS["bashiru2023"]),
        search("adepoju2024", MODELS["adepoju2024"]),
        search("francesco2024", MODELS["francesco2024"]),
        search("francesco2024 from β = 0.00001", MODELS["francesco2024"].replace(beta=1e-5)),
        peak_memory(),
    ]


def main() -> None:
    with contextlib.redirect_stdout(io.StringIO()):  # a long search shows its progress
        rows = measure()
    print(table(rows, ["Call", "Cost", "Against equilibria()", "Aim"]).markdown)


if __name__ == "__main__":
    main()
