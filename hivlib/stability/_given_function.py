"""Whether a given function is a Lyapunov function."""

from dataclasses import dataclass

import sympy as sp

from hivlib._equations.system import System
from hivlib._equations.vector_field import Values


@dataclass(frozen=True)
class LyapunovCheck:
    """A verdict on one function."""

    verdict: str
    reason: str
    witness: dict[str, float] | None = None


def check_lyapunov(system: System, p: Values, function: str | sp.Expr) -> LyapunovCheck:
    raise NotImplementedError
