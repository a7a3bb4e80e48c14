"""Whether an equilibrium attracts every start with infection: a proof, a witness, or neither."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from hivlib import equilibria
from hivlib._analysis import checks, disease_free, next_generation
from hivlib._display.typesetting import tex
from hivlib._display.views import Displayed, View, num, paragraph, to_plain
from hivlib._equations.algebra import exact
from hivlib._equations.system import System
from hivlib._equations.vector_field import Values
from hivlib.equilibria import Equilibria, Equilibrium
from hivlib.errors import ModelError
from hivlib.stability import _cycles as cycles
from hivlib.stability import _parameter_search as parameter_search
from hivlib.stability import _proportions as proportions
from hivlib.stability._hypotheses import ROUNDING, Hypotheses
from hivlib.stability._lyapunov import finder
from hivlib.stability._lyapunov.flow import Flow, Unproved
from hivlib.stability._lyapunov.verifier import Proof
from hivlib.stability._lyapunov.wording import WrittenProof

MAX_STATES = 30  # beyond this, only the equilibria are looked at


@dataclass(frozen=True, eq=False, repr=False)
class GlobalStability(Displayed):
    """A verdict on global stability. It displays as the proof, the witness, or what was tried.

    Attributes
    ----------
    verdict : str
        "proved", "refuted" or "undecided".
    equilibrium : Equilibrium or None
        The one in question, if there is one.
    reason : str
        The proof's region, what refutes the claim, or the step that could not be verified.
    lyapunov : sympy.Expr or None
        If proved, a function of the states that never rises in the region. Its numbers are exact
        fractions, or have 30 digits where they are irrational.
    witness : dict or None
        If refuted, a start for `simulate` that does not lead to the equilibrium.
    """

    verdict: str
    equilibrium: Equilibrium | None
    reason: str
    lyapunov: sp.Expr | None = None
    witness: dict[str, float] | None = None
    _summary: View = field(default_factory=View)
    _steps: View = field(default_factory=View)

    def __repr__(self) -> str:
        return self._view().plain

    def _view(self) -> View:
        return self._summary + self._steps


class _Witness(NamedTuple):
    finding: str
    start: np.ndarray


class _Question(NamedTuple):
    target: Equilibrium
    found: Equilibria
    r0: float | None
    shares: list[proportions.Proportions]


def decide(system: System, p: Values) -> GlobalStability:
    """Look for a proof, then for an equilibrium that refutes the claim, and then for a cycle."""
    try:
        question = _question(system, p)
    except ModelError as error:
        return _result("undecided", None, f"There is no equilibrium to ask about. {error}")
    target = question.target
    try:
        proof = WrittenProof(_prove(system, p, target), _counters(system))
    except Unproved as step:
        obstacle = f"No proof: {step}."
    except (OverflowError, ZeroDivisionError):
        obstacle = "No proof: the numbers are too large or too small for the search."
    else:
        return _result(
            "proved", target, proof.claim(), _steps=proof.steps(), lyapunov=proof.function()
        )

    centre = _point(system, target)
    has_room_for_cycle = centre.min() > 0 and 1 < len(centre) <= MAX_STATES
    witness = _from_equilibria(system, p, question)
    if witness is None and has_room_for_cycle:
        witness = _cycle(system, p, centre)
    if witness is None or not proportions.is_meant(witness.start, question.shares):
        tried = "no other equilibrium that was found refutes it"
        if has_room_for_cycle:
            tried += ", and a few runs met no cycle"
        if not question.found.complete:
            tried += ". The list of equilibria may be incomplete"
        if question.shares:
            tried += ". Starts at which proportions add up to a wrong total were left out"
        return _result("undecided", target, f"{obstacle} No witness against it either: {tried}.")
    start = dict.fromkeys(system.equations, 0.0)
    start.update(zip(map(str, system.field.states), witness.start.tolist(), strict=True))
    where = "from there" if _listed(start) in witness.finding else f"from {_listed(start)}"
    to_run = paragraph(f"To see it, simulate {where}. The result's witness holds that start.")
    return _result("refuted", target, witness.finding, to_run, witness=start)


def folded(result: GlobalStability) -> View:
    """Return the verdict and its reason, with any proof folded away, or left out of plain text."""
    if result.verdict != "proved":
        return result._summary
    fold = f"<details><summary>Show the proof</summary>{result._steps.html}</details>"
    pointer = paragraph("For the steps of the proof, call global_stability().")
    return result._summary + View(fold, pointer.markdown, pointer.plain)


def counterexample(
    system: System, p: Values, ranges: Any, samples: int, seed: int, given: Any
) -> dict[str, float] | None:
    """Return parameter values at which the verdict is "refuted", or None if none are found."""
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise ModelError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    own = dict(zip(system.parameters, p, strict=True))
    bounds = parameter_search.read_ranges(own, ranges)
    at_own = _assumptions(system, p)
    hypotheses, were_met = Hypotheses(system, given), False

    def is_allowed(trial: Values) -> bool:
        nonlocal were_met
        holds = hypotheses.hold(trial)
        were_met |= holds
        return holds

    def nearness(values: dict[str, float]) -> float:
        """The least damping of the equilibrium's oscillations, from −1 up to 0 where they grow."""
        trial = list(values.values())
        if not is_allowed(trial):
            return parameter_search.UNUSABLE
        try:
            question = _question(system, trial)
        except ModelError:
            return parameter_search.UNUSABLE
        if _from_equilibria(system, trial, question):
            return parameter_search.FAILS
        return max(np.cos(np.angle(question.target.eigenvalues)))

    def fails(values: dict[str, float]) -> bool:
        trial = list(values.values())
        if not is_allowed(trial):
            return False
        # What already fails at the model's own values is part of the model as it was written.
        held = _assumptions(system, trial).items()
        if not all(holds or holds is at_own.get(condition, True) for condition, holds in held):
            return False
        return decide(system, trial).verdict == "refuted"

    found = parameter_search.search(nearness, fails, own, bounds, samples, seed)
    if not were_met:
        raise ModelError(
            f"No sample meets the hypotheses {' and '.join(given)}, so nothing was tested. See "
            "whether they contradict each other, or give other ranges= or more samples=."
        )
    return found


def _assumptions(system: System, p: Values) -> dict[str, bool | None]:
    results = [*checks.assumptions(system, p), *checks.positivity(system, p)]
    return {check.condition: check.holds for check in results}


def _question(system: System, p: Values) -> _Question:
    """Ask about the disease-free state if R0 ≤ 1, or else about the likeliest endemic one."""
    try:
        disease_free.check_no_inflow(system, p)
    except ModelError:
        r0 = None  # infection arrives from outside, or from a state that is not listed as infected
    else:
        r0 = next_generation.r0(system, p)
    found = equilibria.find(system, p)
    if r0 is None:
        endemic = not found or any(equilibrium.endemic for equilibrium in found)
    else:
        endemic = r0 > 1 + ROUNDING
    candidates = [equilibrium for equilibrium in found if equilibrium.endemic == endemic]
    if not candidates:
        kind = "endemic" if endemic else "disease-free"
        raise ModelError(f"No {kind} equilibrium was found. {to_plain(found.note)}")
    shares = list(proportions.find(system, p, _point(system, found[0])))

    def likelihood(equilibrium: Equilibrium) -> tuple[bool, int, int]:
        point = _point(system, equilibrium)
        steadiness = ["unstable", "undecided", "stable"].index(equilibrium.stability)
        return proportions.is_meant(point, shares), steadiness, int(np.count_nonzero(point))

    target = max(reversed(candidates), key=likelihood) if endemic else candidates[0]
    return _Question(target, found, r0, shares)


def _prove(system: System, p: Values, target: Equilibrium) -> Proof:
    states = system.field.states
    if len(states) > MAX_STATES:
        raise Unproved(f"none is sought in a model with more than {MAX_STATES} states")
    # field.at(p) would round a constant such as exp(-1), and the proof would be of another model.
    rhs, new = (
        {state: system.field.substitute(rate, p) for state, rate in rates.items()}
        for rates in (system.field.rhs, system.new_terms)
    )
    flow = Flow(rhs, system.infected, new)
    conserved = {}
    for total in flow.totals:
        if total.bound is None:
            healthy = disease_free.state(system, p)
            size = sum(exact(healthy[state]) for state in total.states)
            conserved[total.variable] = sp.QQ.from_sympy(size)
    return finder.prove(flow, dict(enumerate(_point(system, target).tolist())), conserved)


def _from_equilibria(system: System, p: Values, question: _Question) -> _Witness | None:
    witnesses = _witnesses(system, p, question)
    return next((w for w in witnesses if proportions.is_meant(w.start, question.shares)), None)


def _witnesses(system: System, p: Values, question: _Question) -> Iterator[_Witness]:
    """Yield what the list of equilibria has against the claim."""
    target, found, r0, _ = question
    centre = _point(system, target)
    # An equilibrium at which one of these is empty is on the boundary, and refutes only if stable.
    needed = (centre > 0) | [state in system.infected for state in system.field.states]
    # At a threshold, rounding alone can split an equilibrium in two, or tip its eigenvalue.
    others = [e for e in found if abs(_point(system, e) - centre).max() > 1e-6 * centre.max()]
    how = "It was found by exact algebra." if found.complete else "This witness is numerical."
    for other in sorted(others, key=lambda equilibrium: not equilibrium.stable):
        where = _listed(other.state)
        if _point(system, other)[needed].all():
            finding = f"There is a second equilibrium with every infected state positive: {where}."
            yield _Witness(f"{finding} A start there stays there. {how}", _point(system, other))
        elif other.stable and _has_clear_sign(other):
            finding = (
                f"Another equilibrium is stable, and attracts the starts near it: {where}. This "
                "witness is numerical, as it rests on eigenvalues in floating point."
            )
            yield _Witness(finding, _nearby(system, p, other))
    # An unstable state on the boundary says nothing against one that a search may have missed.
    is_only_candidate = found.complete or not target.endemic or centre.all()
    at_threshold = not target.endemic and r0 is not None and r0 > 1 - ROUNDING
    is_unstable = target.stability == "unstable" and _has_clear_sign(target)
    if is_unstable and is_only_candidate and not at_threshold:
        finding = (
            f"It is unstable: the Jacobian there has the eigenvalue {num(target.eigenvalues[0], 4)}"
            ". This witness is numerical, as it rests on eigenvalues in floating point."
        )
        yield _Witness(finding, _nearby(system, p, target))


def _has_clear_sign(equilibrium: Equilibrium) -> bool:
    """On a line of equilibria an eigenvalue is 0, and rounding can give it either sign."""
    return abs(equilibrium.eigenvalues[0].real) > 1e-10 * abs(equilibrium.eigenvalues).max()


def _cycle(system: System, p: Values, centre: np.ndarray) -> _Witness | None:
    marker = system.field.states.index(system.infected[0])
    cycle = cycles.find(system.field, p, centre, marker)
    if cycle is None:
        return None
    finding = (
        f"A start leads to a cycle of period {num(cycle.period, 4)}, and a start 1% nearer the "
        "equilibrium returns to that cycle. This witness is numerical."
    )
    return _Witness(finding, cycle.start)


def _nearby(system: System, p: Values, equilibrium: Equilibrium) -> np.ndarray:
    """Return a start near an equilibrium, with no empty state."""
    centre = _point(system, equilibrium)
    factors = np.random.default_rng(0).uniform(0.999, 1.001, len(centre))
    aim = np.where(centre > 0, centre, 1e-6 * min(centre[centre > 0], default=1)) * factors
    return cycles.towards(system.field, p, centre, aim)


def _point(system: System, equilibrium: Equilibrium) -> np.ndarray:
    return np.array([equilibrium.state[state.name] for state in system.field.states])


def _counters(system: System) -> list[str]:
    return [name for name in system.equations if sp.Symbol(name) not in system.field.rhs]


def _listed(state: Mapping[str, float]) -> str:
    return ", ".join(f"${tex(name)}$ = {num(size)}" for name, size in state.items())


def _result(
    verdict: str, target: Equilibrium | None, reason: str, details: View | None = None, **parts: Any
) -> GlobalStability:
    if target is None:
        content = paragraph("Undecided.", strong=True)
    else:
        subject = "the endemic state" if target.endemic else "the disease-free state"
        headline = {
            "proved": f"Proved: {subject} is globally stable.",
            "refuted": f"Refuted: {subject} is not globally stable.",
            "undecided": f"Undecided: {subject} may or may not be globally stable.",
        }
        content = paragraph(headline[verdict], strong=True)
        content += paragraph(f"The equilibrium is {_listed(target.state)}.")
    content += paragraph(reason) + (details or View())
    return GlobalStability(verdict, target, to_plain(reason), _summary=content, **parts)
