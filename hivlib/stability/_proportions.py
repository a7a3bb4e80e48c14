"""Recognises states that are shares of a population, so that no witness has impossible shares."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from sympy.utilities.iterables import connected_components

from hivlib._equations.algebra import terms
from hivlib._equations.compiling import UNDEFINED
from hivlib._equations.system import System, per_system
from hivlib._equations.vector_field import Values


class Proportions(NamedTuple):
    """States that are shares of one population. They add up to 1, or to less if one is left out."""

    states: list[int]
    least_sum: float


def find(system: System, p: Values, healthy: np.ndarray) -> Iterator[Proportions]:
    """Yield each population whose sum cannot rise through 1, though it can run away above 1.

    Dividing a model by a varying population gives such equations, and gives them equilibria that
    stand for no population. The test is numerical, as it can only ever withhold a witness.
    """
    rng = np.random.default_rng(0)

    def growth(states: list[int], size: float) -> np.ndarray:
        points = rng.random((50, len(healthy)))
        points[:, states] = size * rng.dirichlet(np.full(len(states), 0.5), 50)
        rates = np.array([system.field.function(x, p) for x in points.tolist()], float)[:, states]
        return rates.sum(axis=1) / (abs(rates).sum(axis=1) + 1e-300)

    for states in _populations(system):
        if healthy[states].sum() <= 1 + 1e-9:
            with suppress(*UNDEFINED):
                at_one = growth(states, 1)
                if at_one.max() < 1e-9 and growth(states, 1e9).max() > 1e-9:
                    yield Proportions(states, least_sum=1 if at_one.min() > -1e-9 else 0)


@per_system
def _populations(system: System) -> list[list[int]]:
    """Return the sets of states that are joined by a term that one loses and another gains."""
    gains = dict(enumerate(set(terms(rate)) for rate in system.field.rhs.values()))
    losses = {i: {-term for term in gains[i]} for i in gains}
    moves = [(i, j) for i in losses for j in gains if losses[i] & gains[j]]
    return connected_components((list(gains), moves))


def is_meant(point: np.ndarray, proportions: list[Proportions]) -> bool:
    """Tell whether each population's shares add up as they should at a point."""
    return all(least - 1e-9 <= point[states].sum() <= 1 + 1e-9 for states, least in proportions)
