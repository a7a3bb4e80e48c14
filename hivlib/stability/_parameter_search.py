"""A seeded search for parameter values at which something fails, and round ones that still do."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hivlib._equations.names import by_name
from hivlib._equations.values import number
from hivlib.errors import ModelError
from hivlib.stability._progress import progress

Point = dict[str, float]
Ranges = Mapping[str, tuple[float, float]]

FAILS = math.inf
UNUSABLE = -math.inf
ROUND = 120  # samples


def read_ranges(own: Mapping[str, float], ranges: Any) -> Ranges:
    """Check a user's ranges. By default each runs from a hundredth to a hundred times its value."""
    if ranges is None:
        return {name: (value / 100, value * 100) for name, value in own.items() if value}
    bounds = {}
    for name, pair in by_name(ranges, "ranges=", own).items():
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise ModelError(f"ranges= for {name} must be a pair (low, high).")
        low, high = (number(f"An end of the range of {name}", end) for end in pair)
        if not 0 < low <= high:
            raise ModelError(
                f"The range of {name} needs 0 < low ≤ high, as it is sampled on a logarithmic "
                "scale. To hold a parameter at 0, use replace()."
            )
        bounds[name] = low, high
    if not bounds:
        raise ModelError("ranges= is empty. Name a parameter to vary, or leave it out to vary all.")
    return bounds


def search(
    nearness: Callable[[Point], float],
    fails: Callable[[Point], bool],
    own: Point,
    ranges: Ranges,
    samples: int,
    seed: int,
) -> Point | None:
    """Return round values at which `fails` is true, or None.

    `nearness` is a quick score that rises towards a failure, and is FAILS at one. The first third
    of each round draws from the whole of the ranges, and the rest climbs from the best draw.
    """
    if all(low <= own[name] <= high for name, (low, high) in ranges.items()) and fails(own):
        return own
    if not ranges:
        return None
    rng = np.random.default_rng(seed)
    lows, highs = np.log(list(ranges.values())).T
    with progress("Looking for a counterexample") as show:
        for done in range(0, samples, ROUND):
            size = min(ROUND, samples - done)
            best, best_point = UNUSABLE, own
            for i in range(size):
                show(f"{done + i + 1:,} of {samples:,} samples")
                if i < size / 3 or best == UNUSABLE:
                    logs = rng.uniform(lows, highs)
                else:
                    logs = np.log([best_point[name] for name in ranges]) + _jump(rng, highs - lows)
                drawn = zip(ranges, np.exp(np.clip(logs, lows, highs)), strict=True)
                point = own | {name: _rounded(value, 3, *ranges[name]) for name, value in drawn}
                score = nearness(point)
                if score == FAILS and fails(point):
                    return _simplified(nearness, fails, point, own, ranges)
                if best <= score < FAILS:
                    best, best_point = score, point
            if best > UNUSABLE and fails(best_point):  # a failure that the score cannot see
                return _simplified(lambda _: FAILS, fails, best_point, own, ranges)
    return None


def _jump(rng: np.random.Generator, widths: np.ndarray) -> np.ndarray:
    """Move a few parameters far. Moving all at once mostly falls off a narrow ridge."""
    moved = rng.random(len(widths)) < 2 / len(widths)
    moved[rng.integers(len(widths))] = True
    return moved * rng.normal(0, widths / 3)


def _rounded(value: float, digits: int, low: float, high: float) -> float:
    """Round to so many digits, or to more if that is needed to stay in the range."""
    options = (float(f"{value:.{more}g}") for more in range(digits, 16))
    return next((option for option in options if low <= option <= high), low)


def _simplified(
    nearness: Callable[[Point], float],
    fails: Callable[[Point], bool],
    point: Point,
    own: Point,
    ranges: Ranges,
) -> Point:
    """Give each parameter its own value back, or else fewer digits, while the failure lasts."""
    for name, (low, high) in ranges.items():
        for value in (own[name], *(_rounded(point[name], n, low, high) for n in (1, 2))):
            if value == point[name]:
                break
            trial = point | {name: value}
            if low <= value <= high and nearness(trial) == FAILS and fails(trial):
                point = trial
                break
    return point
