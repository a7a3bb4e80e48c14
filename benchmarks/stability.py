"""Measures global_stability() and counterexample(), and prints a table of CPU times."""

import contextlib
import io
import statistics
import sys
from collections.abc import Callable
from typing import Any

from timing import MODELS, REPEATS, cold

from hivlib import Model, table

VERDICTS = ["proved", "proved", "proved", "refuted", "proved"]


def median_seconds(work: Callable[[], Any]) -> float:
    return statistics.median(cold(work) for _ in range(REPEATS))


def row(what: str, model: Model, work: Callable[[], Any]) -> tuple[str, str, str]:
    seconds = median_seconds(work)
    return what, f"{seconds:.2f} s", f"{seconds / median_seconds(model.equilibria):.1f} times"


def expect(what: str, model: Model | None, expected: str) -> None:
    found = model.global_stability().verdict if model else "missing"
    if found != expected:
        sys.exit(f"The verdict on {what} is {found}, and should be {expected}.")


def staged(states: int) -> Model:
    """Return a model with standard incidence, whose infection runs through a chain of stages."""
    stages = [f"I{i}" for i in range(states - 1)]
    equations = {"S": "L - new - m*S", "I0": "new - (g + m)*I0"}
    equations |= {f"I{i}": f"g*I{i - 1} - (g + m)*I{i}" for i in range(1, states - 1)}
    return Model(
        equations,
        definitions={"Y": " + ".join(stages), "new": "b*S*Y/(S + Y)"},
        infected=stages,
        new_infections={"I0": "new"},
        parameters={"L": 1000, "b": 0.3, "m": 0.02, "g": 7},
    )


def verdict(name: str, model: Model, expected: str) -> tuple[str, str, str]:
    expect(name, model, expected)
    return row(f"Verdict on {name}: {expected}", model, model.global_stability)


def search(name: str, model: Model) -> tuple[str, str, str]:
    with contextlib.redirect_stdout(io.StringIO()):  # a long search shows its progress
        expect(f"the counterexample to {name}", model.counterexample(), "refuted")
        return row(f"Counterexample to {name}", model, model.counterexample)


def main() -> None:
    rows = [
        verdict(name, model, expected)
        for (name, model), expected in zip(MODELS.items(), VERDICTS, strict=True)
    ]
    rows.append(verdict("70 states", staged(70), "undecided"))
    rows.append(search("adepoju2024", MODELS["adepoju2024"]))
    rows.append(search("francesco2024", MODELS["francesco2024"]))
    without_failure = MODELS["francesco2024"].replace(beta=1e-5)
    rows.append(search("francesco2024 from β = 0.00001", without_failure))
    print(table(rows, ["Call", "Time", "Against equilibria()"]).markdown)


if __name__ == "__main__":
    main()
