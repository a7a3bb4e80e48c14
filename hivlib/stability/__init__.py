"""Verdicts on global stability, and on a given Lyapunov function: a proof, a witness, or neither.

The rest of hivlib reaches this package only through `Model`, so a reader can skip it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from hivlib import _evaluation as evaluation
from hivlib._display import Displayed, View, paragraph, progress, to_plain
from hivlib._equations.algebra import exact
from hivlib._equations.system import System
from hivlib._equations.vector_field import Values
from hivlib.equilibria import Equilibrium
from hivlib.errors import ModelError
from hivlib.stability import witnesses
from hivlib.stability.certificates import Fault, Prover, Unproved, WrittenProof, judge
from hivlib.stability.question import Question, ask, listed, problem, summarised, target_name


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
    terms : tuple of sympy.Expr
        If proved, the terms whose sum is minus the derivative of `lyapunov`, in the region. Each is
        plainly never negative there, so the proof's main step can be checked with SymPy alone.
    witness : dict or None
        If refuted, an initial condition for `simulate` that does not lead to the equilibrium.
    """

    verdict: str
    equilibrium: Equilibrium | None
    reason: str
    lyapunov: sp.Expr | None = None
    witness: dict[str, float] | None = None
    terms: tuple[sp.Expr, ...] = ()
    _summary: View = field(default_factory=View)
    _steps: View = field(default_factory=View)
    _function: View = field(default_factory=View)

    def _view(self) -> View:
        return self._summary + self._steps


def decide(system: System, p: Values, *, long: bool = True) -> GlobalStability:
    """Look for a short proof, then for a witness against the claim, and then for a long proof."""
    try:
        question = ask(system, p)
    except ModelError as error:
        return _undecided(None, f"No equilibrium could be tested. {error}")
    target = question.target
    prover = Prover(problem(system, p, question))
    proof = prover.short_proof()
    if proof is None and (witness := witnesses.find(question)):
        return _refuted(question, witness)
    if long:
        with progress("Looking for a long proof") as show:
            proof = prover.best_proof(show)
    if proof is not None:
        return _proved(target, proof)
    reason = f"No proof: {prover.obstacle}. No equilibrium that was found refutes the claim either"
    if witnesses.has_room_for_cycle(question):
        reason += ", and a few solutions met no cycle"
    if not question.found.complete:
        reason += ". The list of equilibria may be incomplete"
    return _undecided(target, f"{reason}.{_region(question)}")


def _region(question: Question) -> str:
    conditions = question.people.conditions()
    return f" This is about the population in which {conditions}." if conditions else ""


def folded(result: GlobalStability) -> View:
    """Return the verdict and its reason, with any proof folded away, or left out of plain text."""
    if result.verdict != "proved":
        return result._summary
    fold = f"<details><summary>Show the proof</summary>{result._steps.html}</details>"
    pointer = paragraph("For the steps of the proof, call global_stability().")
    return result._summary + View(fold, pointer.markdown, pointer.plain)


def _proved(target: Equilibrium, written: WrittenProof) -> GlobalStability:
    headline = f"Proved{written.scope()}: {target_name(target)} is globally stable."
    return GlobalStability(
        "proved",
        target,
        to_plain(written.claim()),
        lyapunov=written.function(),
        terms=written.terms(),
        _summary=summarised(headline, target, written.claim()),
        _steps=written.steps(),
        _function=written.definition(),
    )


def _refuted(question: Question, witness: witnesses.Witness) -> GlobalStability:
    target, reason = question.target, witness.finding + _region(question)
    start = dict.fromkeys(question.people.system.equations, 0.0)
    start.update(zip(target.state, witness.start.tolist(), strict=True))
    where = "from there" if listed(start) in reason else f"from {listed(start)}"
    summary = summarised(f"Refuted: {target_name(target)} is not globally stable.", target, reason)
    summary += paragraph(f"To see it, simulate {where}. The values are stored in .witness.")
    return GlobalStability("refuted", target, to_plain(reason), witness=start, _summary=summary)


def _undecided(target: Equilibrium | None, reason: str) -> GlobalStability:
    headline = "Undecided."
    if target is not None:
        headline = f"Undecided: {target_name(target)} may or may not be globally stable."
    summary = summarised(headline, target, reason)
    return GlobalStability("undecided", target, to_plain(reason), _summary=summary)


@dataclass(frozen=True, eq=False, repr=False)
class LyapunovCheck(Displayed):
    """A verdict on one function, and not on the theorem. It displays as the proof or the witness.

    Attributes
    ----------
    verdict : str
        "valid", "invalid" or "undecided".
    reason : str
        The proof's region, what the function does at the witness, or the step that failed.
    witness : dict or None
        If invalid, a state in the invariant region at which the function increases, or is lower
        than at the equilibrium. A compartment that has no effect on this is 0.
    lyapunov : sympy.Expr or None
        A function that works: the given one if it is valid, or else that of `global_stability`.
    terms : tuple of sympy.Expr
        The terms whose sum is minus the derivative of `lyapunov`, as for `GlobalStability`.
    """

    verdict: str
    reason: str
    witness: dict[str, float] | None = None
    lyapunov: sp.Expr | None = None
    terms: tuple[sp.Expr, ...] = ()
    _content: View = field(default_factory=View)

    def _view(self) -> View:
        return self._content


def check_lyapunov(system: System, p: Values, function: str | sp.Expr) -> LyapunovCheck:
    """Judge the function, and if it is not valid, say what is known of the theorem."""
    # A model may have its own S_star. N_star still needs a symbol for S at the equilibrium.
    stars = {
        (sp.Dummy if f"{x}_star" in system.names else sp.Symbol)(f"{x}_star"): x
        for x in system.field.states
    }
    expr = _read(system, p, function, stars)
    stars = {star: state for star, state in stars.items() if expr.has(star)}
    try:
        question = ask(system, p)
    except ModelError as error:
        return _undecided_function(None, f"No equilibrium could be tested. {error}")
    try:
        with progress("Looking for a long proof") as show:
            found = judge(problem(system, p, question), expr, stars, show)
        result = _result(system, question.target, found)
    except Unproved as step:
        result = _undecided_function(
            question.target, f"No fault was found, and no proof either: {step}."
        )
    if result.verdict == "valid":
        return result
    theorem = decide(system, p)
    content = result._content + paragraph(
        "This judges the function and not the theorem. On the theorem, global_stability() says:"
    )
    content += theorem._summary + theorem._function
    return replace(result, lyapunov=theorem.lyapunov, terms=theorem.terms, _content=content)


def _read(
    system: System, p: Values, function: str | sp.Expr, stars: Mapping[sp.Symbol, sp.Symbol]
) -> sp.Expr:
    """Return the function in states and starred states, with exact values for the parameters."""
    at_rest = {state: star for star, state in stars.items()}
    starred = {star.name: star for star in stars if star.name not in system.names}
    for name, formula in system.shorthands.items():
        if f"{name}_star" not in system.names and not formula.expr.has(*system.counters):
            starred[f"{name}_star"] = formula.expr.xreplace(at_rest)
    expr = system.read(function, starred)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        raise ModelError(f"check_lyapunov() takes one formula, not {type(function).__name__}.")
    if unknown := sorted({symbol.name for symbol in expr.free_symbols} - system.names - {*starred}):
        raise ModelError(f"The model has no {unknown[0]!r}. Write S_star for S at the equilibrium.")
    # A Python float means what it does as a parameter. A longer one keeps all its digits.
    floats = expr.atoms(sp.Float)
    expr = expr.xreplace({x: exact(x) if x == float(x) else sp.Rational(str(x)) for x in floats})
    if counters := [counter.name for counter in system.counters if expr.has(counter)]:
        raise ModelError(
            f"The function uses {counters[0]}, which only counts and has no equilibrium."
        )
    return evaluation.exact(system, expr, dict(zip(system.parameters, p, strict=True)))


def _result(system: System, target: Equilibrium, found: WrittenProof | Fault) -> LyapunovCheck:
    name = target_name(target)
    if isinstance(found, Fault):
        headline = f"Invalid: in the region below, this is not a Lyapunov function for {name}."
        content = summarised(headline, target, found.reason)
        witness = dict.fromkeys(system.equations, 0.0) | found.state
        return LyapunovCheck("invalid", to_plain(found.reason), witness, _content=content)
    claim = f"this function proves that {name} is globally stable, at these parameter values"
    content = summarised(f"Valid{found.scope()}: {claim}.", target, found.claim()) + found.steps()
    reason = to_plain(found.claim())
    return LyapunovCheck("valid", reason, None, found.function(), found.terms(), content)


def _undecided_function(target: Equilibrium | None, reason: str) -> LyapunovCheck:
    content = summarised("Undecided: this function is not shown to be valid.", target, reason)
    return LyapunovCheck("undecided", to_plain(reason), _content=content)
