"""Checks on the numbers that a user gives: parameters, initial states and ranges."""

import math
from collections.abc import Collection, Mapping, Sequence, Sized
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp

from hivlib._equations.names import ByName, by_name
from hivlib._equations.parsing import parse
from hivlib.errors import ModelError

# The solver leaves noise about 0, so a run's last state can be just below it. This share of the
# largest state is far more than that noise, and far less than a value that someone would type.
NOISE = 1e-12


def real(name: str, value: Any) -> float:
    """Return a float from any kind of number, or from text such as "1/50"."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        if value.dtype.kind in "mM":  # NumPy would give a count of nanoseconds
            raise ModelError(f"{name} is {value!r}. Give a plain number, in the model's unit.")
        value = value.item()
    given = value
    if isinstance(value, str):
        value = parse(value, name).expr
    if not isinstance(value, bytes | bool | sp.logic.boolalg.BooleanAtom | Sized):
        try:
            return float(value)
        except OverflowError:
            return math.inf
        except (TypeError, ValueError):
            pass
    raise ModelError(
        f'{name} is {given!r}. Give one number, such as 0.5 or "1/50", with no unit. A formula '
        "in other names belongs in definitions=."
    )


def number(name: str, value: Any) -> float:
    """Return a finite, non-negative float."""
    found = value if type(value) is float else real(name, value)
    if not 0 <= found < math.inf:
        problem = "cannot be negative" if found < 0 else "must be a finite number"
        shown = f"{value!r}, which is {found:g}" if isinstance(value, str) else found
        raise ModelError(f"{name} is {shown}, but {problem}. Give one value, 0 or more.")
    return found


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Return an integer, which must lie within limits."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ModelError(f"{name} is {value!r}. Give a whole number from {least:,} to {most:,}.")
    return int(value)


def is_list(thing: Any) -> bool:
    """Tell a list, tuple, range, array or pandas Series from a single value, a set or a mapping."""
    if hasattr(thing, "ndim"):
        return bool(thing.ndim)
    return isinstance(thing, Sequence) and not isinstance(thing, str | bytes)


def interval(name: str, ends: Any) -> tuple[float, float]:
    """Return the two ends of a range of values."""
    if is_list(ends) and len(ends) == 2:
        low, high = (number(f"An end of the range of {name}", end) for end in ends)
        if low < high:
            return low, high
    raise ModelError(f"The range of {name} is {ends}. Give (low, high), with low < high.")


def initial_state(
    states: Collection[str], own: Mapping[str, float], given: Any
) -> dict[str, float]:
    """Return a value for every state, in order: the `given` one, or else the model's `own`."""
    start = dict(own) | by_name(given, "initial=", states)
    if missing := [name for name in states if name not in start]:
        raise ModelError(f"No initial value for {', '.join(missing)}. Give it in initial=.")
    start = {name: real(f"The initial {name}", start[name]) for name in states}
    noise = NOISE * max(*start.values(), 1e-180)
    return {
        name: 0.0 if -noise < value <= 0 else number(f"The initial {name}", value)
        for name, value in start.items()
    }


class ReadOnly(ByName):
    """A dictionary that cannot be changed. Unlike a mapping proxy, it can be copied and pickled."""

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("A model's values are read-only. Use replace() or variant().")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
