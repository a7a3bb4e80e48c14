"""A model without its numbers: the checked equations, shared by all its `replace`d copies."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from hivlib._equations.algebra import terms
from hivlib._equations.as_text import as_text
from hivlib._equations.names import (
    GREEK,
    as_sympy,
    by_name,
    canonical,
    namesakes,
    plain_symbols,
    symbol_name,
)
from hivlib._equations.parsing import TIME_REMEDY, Formula, locate, names_in, parse, right_side
from hivlib._equations.values import number
from hivlib._equations.vector_field import VectorField
from hivlib.errors import ModelError, bare, suggest, warn

STRUCTURE = ("equations", "definitions", "new_infections", "disease_free")
MAX_STATES = 200
MAX_DEFINITIONS = 1000
# Marks a function of a System that does symbolic work, which no change of values should repeat.
per_system = lru_cache(maxsize=1024)


class System:
    """The parsed equations of a model.

    `equations`, `definitions`, `new_infections` and `disease_free` hold the text as typed. `field`,
    `shorthands`, `new_terms` and `given_disease_free` hold the same, in states and parameters only.

    A counter is an uninfected state that no equation reads, or only those of other counters, such
    as cumulative cases. It need never come to rest, so the analysis sees `field`, which leaves the
    counters out. `full_field` has every state.
    """

    def __init__(
        self,
        equations: Any,
        definitions: Any,
        infected: Any,
        new_infections: Any,
        disease_free: Any,
    ) -> None:
        self.equations = _texts(by_name(equations, "equations="), "the equation for")
        self.definitions = _texts(by_name(definitions, "definitions="), "the definition of")
        if not 0 < len(self.equations) <= MAX_STATES or len(self.definitions) > MAX_DEFINITIONS:
            raise ModelError(
                f"A model has 1 to {MAX_STATES} equations and up to {MAX_DEFINITIONS} definitions."
            )
        if both := [name for name in self.definitions if name in self.equations]:
            raise ModelError(f"{', '.join(both)}: both a state and a definition. Rename one.")
        listed = isinstance(infected, Iterable) and not isinstance(infected, str)
        chosen = dict.fromkeys(map(canonical, infected)) if listed else {}
        if not (names := by_name(chosen, "infected=", self.equations)):
            raise ModelError('infected= must list the infected states, such as ["E", "I"].')
        new_infections = by_name(new_infections, "new_infections=", names)
        self.new_infections = _texts(new_infections, "the new infections of")
        if not self.new_infections:
            raise ModelError('new_infections= is empty. Give a term, such as {"I": "beta*S*I"}.')
        disease_free = by_name(disease_free, "disease_free=", self.equations)
        for name, value in disease_free.items():
            if not isinstance(value, str | sp.Expr):
                number(f"disease_free= for {name}", value)
        self.disease_free = _texts(disease_free, "disease_free= for")

        self.varying = {*self.equations, *self.definitions}  # which may be written as S(t)
        self.shorthands = self._written_out({})
        self.texts: dict[str, str] = {}  # by the place that an error message names
        rhs = self._parse(self.equations, "the equation for")
        self.texts |= {f"the definition of {name}": text for name, text in self.definitions.items()}
        self.given_disease_free = self._parse(self.disease_free, "disease_free= for")
        used = dict.fromkeys(name for text in self.texts.values() for name in names_in(text))
        self.parameters = [n for n in used if n not in self.equations and n not in self.definitions]
        self.new_terms = self._parse(self.new_infections, "the new infections of")
        self.full_field = VectorField(rhs, [sp.Symbol(name) for name in self.parameters])
        self.infected = [sp.Symbol(name) for name in names]
        self.counters = _counters(rhs, self.infected)
        read = {state: rate for state, rate in rhs.items() if state not in self.counters}
        self.field = (
            VectorField(read, self.full_field.parameters) if self.counters else self.full_field
        )
        self.uninfected = [state for state in read if state not in self.infected]
        self.clocks = [state for state, rate in read.items() if rate.is_Number and rate > 0]
        self.names = {*self.varying, *self.parameters}
        # S⁰ and the like, for a disease-free state that has no closed form.
        self.rest_symbols = {state: self._new_symbol(f"{state}__0") for state in self.uninfected}
        self._check_disease_free()
        given = self.given_disease_free
        self.counters_at_rest = {
            c: given.pop(c, sp.S.Zero) for c in self.counters if self.disease_free
        }

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled functions cannot be pickled, so a copy starts again from the text.
        texts = self.equations, self.definitions, list(map(str, self.infected)), self.new_infections
        return System, (*texts, self.disease_free)

    def parameter_values(self, given: Any, argument: str, partial: bool) -> dict[str, float]:
        """Check values for the parameters: for all or none of them, unless `partial`."""
        values = by_name(given, argument)
        absent = [name for name in self.parameters if name not in values]
        if values and absent and not partial:
            spare = [name for name in values if name not in self.parameters]
            raise self._unknown(absent[0], spare or values)
        for name in values:
            if name in self.equations:
                raise ModelError(
                    f"{argument} names {name!r}, which is a state. Only initial= sets one."
                )
            if name in self.definitions:
                raise ModelError(
                    f"{argument} names {name!r}, which is a definition. Set the parameters in it, "
                    "or give another with variant(definitions=...)."
                )
        values = by_name(values, argument, self.parameters)
        return {name: number(name, value) for name, value in values.items()}

    def in_order(self, values: Mapping[str, float]) -> list[float]:
        """Return the parameter values as the list `p` that all the analysis takes."""
        if not values and self.parameters:
            needed = ", ".join(self.parameters)
            raise ModelError(f"This needs numbers. Give parameters= with values for: {needed}.")
        return [values[name] for name in self.parameters]

    def typed(self, text: str) -> Formula:
        """Parse one of the model's own texts, with the shorthands left in."""
        return parse(text, varying=self.varying, quiet=True)

    def write_out(self, expr: Any) -> Any:
        """Put each definition's formula in place of its name."""
        return expr.xreplace({sp.Symbol(name): f.expr for name, f in self.shorthands.items()})

    def read(self, formula: Any, extra: Mapping[str, sp.Expr] | None = None) -> Any:
        """Return a user's text, expression or matrix in the model's own symbols.

        `extra` gives names a meaning. Text may use no other foreign name, and has its shorthands
        written out.
        """
        extra = extra or {}
        known = self.names | extra.keys()
        if not isinstance(formula, str):
            if (expr := as_sympy(formula)) is None:
                raise ModelError(f"Give a formula as text or SymPy, not {type(formula).__name__}.")
            if varied := [f for f in expr.atoms(AppliedUndef) if symbol_name(f) in self.parameters]:
                raise ModelError(f"{varied[0]} is a parameter, and no function. {TIME_REMEDY}")
            for name in namesakes(expr, self.names):
                warn(f"{name} is SymPy's constant here. For the model's, use Symbol(\"{name}\").")
            expr = plain_symbols(expr, known)
            return expr.xreplace({sp.Symbol(name): value for name, value in extra.items()})
        given = {name: Formula(value, "") for name, value in extra.items()}
        inside = not self.names.isdisjoint(extra)
        lookup = (self._written_out(given) if inside else self.shorthands) | given
        expr = parse(formula, lookup=lookup.get, varying=self.varying).expr
        for name in names_in(formula):
            if name not in known:
                cause = f"The model has no {name!r}.{self._meant(name, sorted(known))}"
                raise ModelError(f"In the formula:{locate(formula, name)}\n{cause}")
        return expr

    def _written_out(self, given: Mapping[str, Formula]) -> dict[str, Formula]:
        """Parse each definition after those that it uses. What is `given` replaces any name."""
        uses = {name: names_in(text) for name, text in self.definitions.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = " → ".join(reversed(error.args[1]))
            raise ModelError(f"The definitions are circular: {circle}.") from None
        formulas = dict(given)
        for name in order:
            if name in self.definitions and name not in given:
                place = f"the definition of {name}"
                formula = parse(self.definitions[name], place, formulas.get, self.varying)
                formulas[name] = formula._replace(depth=formula.depth + 1)
        return {name: formulas[name] for name in self.definitions}

    def _new_symbol(self, name: str) -> sp.Symbol:
        while name in self.names:
            name += "0"
        self.names.add(name)
        return sp.Symbol(name)

    def _unknown(self, name: str, valued: Collection[str]) -> ModelError:
        """Return the error for a name that has no value."""
        place, text = next((p, text) for p, text in self.texts.items() if name in names_in(text))
        return ModelError(
            f"In {place}:{locate(text, name)}\n{name!r} has no value.{self._meant(name, valued)} "
            "Every name must be a state, a definition or one of parameters=."
        )

    def _meant(self, name: str, others: Collection[str]) -> str:
        """Say what an unknown name probably stands for, or nothing."""
        if name in ("t", "e"):
            return f" {TIME_REMEDY}" if name == "t" else " For the exponential, write exp(...)."
        known = [*others, *self.equations, *self.definitions]
        longest_first = "|".join(sorted(known, key=len, reverse=True))
        factors = re.findall(f"{longest_first}|^.+?(?=(?:{longest_first})+$)", name)
        if "".join(factors) == name and factors[-1] in self.varying and factors[0][-1] != "_":
            return f" If it is a product, put * between the factors: {'*'.join(factors)}."
        if odd := [letter for letter in name if not letter.isascii()]:
            return f" It holds the character {unicodedata.name(odd[0], repr(odd[0]))}."
        # A Greek letter is a name in its own right: eta is no slip for beta, nor beta_v for beta_h.
        return suggest(name, known, 0.88 if name.partition("_")[0] in GREEK else 0.6)

    def _parse(self, texts: Mapping[str, str], place: str) -> dict[sp.Symbol, sp.Expr]:
        self.texts |= {f"{place} {name}": text for name, text in texts.items()}
        return {
            sp.Symbol(name): parse(text, f"{place} {name}", self.shorthands.get, self.varying).expr
            for name, text in texts.items()
        }

    def check_new_infections(self) -> None:
        """Refuse terms that the equations lack: a slip would give a plausible wrong R0."""
        for state, new in self.new_terms.items():
            if foreign := sorted({symbol.name for symbol in new.free_symbols} - self.names):
                raise self._unknown(foreign[0], self.parameters)
            rate = self.field.rhs[state]
            is_copied = set(sp.Add.make_args(new)) <= set(sp.Add.make_args(rate))
            if not (is_copied or _amounts(new) <= _amounts(rate)):
                raise ModelError(
                    f"A term of the new infections of {state} is not in its equation:\n"
                    f"    equations=       {self.equations[state.name]}\n"
                    f"    new_infections=  {self.new_infections[state.name]}\n"
                    "Either may be wrong. Compare both with your source."
                )

    def check_no_clock(self) -> None:
        """Name the cause for which the search for a disease-free state would fail obscurely."""
        if self.clocks:
            raise ModelError(
                f"The model depends on time, through the clock {self.clocks[0]}, so it has no "
                "disease-free state and no R0. To analyse one moment, make the clock a parameter."
            )

    def check_names(self) -> None:
        """Refuse SI for S*I, or I1 for I_1, which pass for parameters where none has a value."""
        inert = sp.Tuple(*(new for new in self.new_terms.values() if not new.has(*self.infected)))
        for name in self.parameters:
            is_suspect = inert.has(sp.Symbol(name)) or bare(name) in map(bare, self.equations)
            if is_suspect and (meant := self._meant(name, [])):
                raise ModelError(f"{name!r} is read as a parameter.{meant}")

    def _check_disease_free(self) -> None:
        for state, value in list(self.given_disease_free.items()):
            if value.has(*self.full_field.states) or value.has(sp.Symbol("nan"), sp.Symbol("inf")):
                raise ModelError(
                    f"disease_free= for {state} must be a number or use parameters only."
                )
            if value.is_negative or (state in self.infected and value != 0):
                raise ModelError(
                    f"disease_free= gives {state} = {value}. No state can be negative, and "
                    "infected states are 0 there."
                )
            if state in self.infected:
                del self.given_disease_free[state]


def _counters(rhs: Mapping[sp.Symbol, sp.Expr], infected: list[sp.Symbol]) -> list[sp.Symbol]:
    reads = {state: rate.free_symbols for state, rate in rhs.items()}
    while unread := reads.keys() - set(infected).union(*reads.values()):
        reads = {state: used for state, used in reads.items() if state not in unread}
    return [state for state in rhs if state not in reads]


def _amounts(expr: sp.Expr) -> Counter[Any]:
    """Return how much of each term is added, and how much is subtracted."""
    amounts: Counter[Any] = Counter()
    for coefficient, term in (term.as_coeff_Mul() for term in terms(expr)):
        amounts[sp.sign(coefficient), term] += abs(coefficient)
    return amounts


def _texts(mapping: dict[str, Any], place: str) -> dict[str, str]:
    texts = {name: as_text(formula, f"{place} {name}") for name, formula in mapping.items()}
    return {name: right_side(name, text, f"{place} {name}") for name, text in texts.items()}
