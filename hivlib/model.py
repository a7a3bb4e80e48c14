"""The model: written once, and the source of its R0, equilibria, solutions, diagram and sliders."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from hivlib import _evaluation as evaluation
from hivlib import bifurcation, equilibria, simulation, stability
from hivlib._display import Displayed, View, aligned, for_console, num, paragraph, table, tex
from hivlib._equations.algebra import square
from hivlib._equations.names import ByName, by_name, known_name
from hivlib._equations.parsing import as_text, names_in
from hivlib._equations.system import STRUCTURE, System
from hivlib._equations.values import ReadOnly, initial_state, interval, is_list, number
from hivlib.bifurcation import Bifurcation
from hivlib.equilibria import Equilibria
from hivlib.errors import ModelError, suggest, warn
from hivlib.explorer import Panel
from hivlib.report import Report
from hivlib.simulation import Run
from hivlib.stability import GlobalStability, LyapunovCheck
from hivlib.stability.counterexample import counterexample
from hivlib.threshold import checks, disease_free, next_generation, r0_formula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hivlib.explorer.widget import Explorer


class Model(Displayed):
    """A compartmental model. It is immutable, and displays as its equations and values.

    Parameters
    ----------
    equations : dict
        The right-hand side for each state, as text or a SymPy expression. A state that no equation
        reads, such as cumulative cases, is a counter. It is simulated, and left out of R0, the
        equilibria and the report.
    infected : list of str
        The states that carry infection.
    new_infections : dict
        The terms of the infected equations that are new infections. They make F; the rest is V.
    definitions : dict, optional
        Shorthands, such as a force of infection or a paper's abbreviations.
    parameters, initial : dict, optional
        Non-negative values for all the parameters, and the initial condition of all the states. Any
        kind of number will do, and so will text such as ``"1/50"``. A closed population takes its
        total from `initial`.
    disease_free : dict, optional
        The disease-free state, as numbers or formulas, where the equations do not fix one. States
        that are neither named nor fixed are 0. A conserved total must be the same here as in
        `initial`.
    descriptions : dict, optional
        ``(meaning, unit, origin)`` for each parameter, for the table.
    time_unit, state_unit : str, optional
        For the axes of plots.

    Notes
    -----
    A formula has numbers, names, ``+ - * / ^``, any brackets, ``exp``, ``log``, ``sqrt``, ``min``
    and ``max``. It may be pasted from a paper: ``dS/dt = π − β₁·S(t)·I²`` is ``pi - beta1*S*I^2``.
    Every product needs its sign. No rate may use the time: see `simulate` for interventions. Here
    and in every method, SymPy symbols are matched by name, whatever their assumptions. The text is
    parsed and never executed. Text that can be read in two ways raises `ModelError`, which says how
    to write it. Examples are ``2×10−5`` for 2e-5, and ``e^(-k*x)`` for ``exp(-k*x)``.

    Every analysis is about the *population* that the model means, which is found by exact algebra.
    A conserved total keeps its size. Proportions add up to their whole, or to less if one of them
    is left out. A factor of the new infections, such as N − I, is not negative. Each result names
    these conditions, and no equilibrium or witness breaks them.

    The limits are 200 states and 1,000 definitions; 20,000 characters in a formula; typed numbers
    from 1e-100 to 1e100, and exponents up to 50. With its definitions written out, a formula may
    have 20,000 names and numbers, 50 levels of nesting and degree 200.

    Examples
    --------
    >>> model = Model(
    ...     equations={"S": "pi - lambda*S - mu*S", "I": "lambda*S - (gamma + mu)*I"},
    ...     definitions={"N": "S + I", "lambda": "beta*I/N"},
    ...     infected=["I"],
    ...     new_infections={"I": "lambda*S"},
    ...     parameters={"pi": 10, "beta": 0.4, "mu": 0.02, "gamma": 0.1},
    ...     initial={"S": 499, "I": 1},
    ... )
    >>> model.r0_formula()
    beta/(gamma + mu)
    >>> round(model.replace(beta=0.24).r0(), 6)
    2.0
    >>> [equilibrium.stability for equilibrium in model.equilibria()]
    ['unstable', 'stable']
    >>> round(float(model.simulate(400)["I"][-1]), 2)
    77.78
    """

    def __init__(
        self,
        equations: Mapping[str, str | sp.Expr],
        *,
        infected: Sequence[str],
        new_infections: Mapping[str, str | sp.Expr],
        definitions: Mapping[str, str | float | sp.Expr] | None = None,
        parameters: Mapping[str, float | str] | None = None,
        initial: Mapping[str, float] | None = None,
        disease_free: Mapping[str, float | str] | None = None,
        descriptions: Mapping[str, tuple[str, str, str]] | None = None,
        time_unit: str = "time units",
        state_unit: str = "individuals",
    ) -> None:
        self._system = System(
            equations, definitions, infected, new_infections, disease_free, initial
        )
        self._descriptions = by_name(descriptions, "descriptions=", self._system.parameters)
        for name, entry in self._descriptions.items():
            if not isinstance(entry, tuple | list) or len(entry) != 3:
                raise ModelError(f"descriptions= for {name} must be (meaning, unit, origin).")
            self._descriptions[name] = tuple(map(str, entry))
        self._units = str(time_unit), str(state_unit)
        self._values = self._system.parameter_values(parameters, "parameters=", partial=False)
        self._system.check_new_infections()  # after the values, so an unknown name is told first
        for caution in checks.cautions(self._system):
            warn(caution)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):  # model.beta = 0.2 would be accepted, and change nothing
            raise AttributeError("A model is immutable. Use replace() or variant() for a new one.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return for_console(f"<Model of {', '.join(self.states)}>")

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""
        return tuple(self._system.equations)

    @property
    def infected(self) -> tuple[str, ...]:
        """The names of the infected states, in the order of the rows of F and V."""
        return tuple(symbol.name for symbol in self._system.infected)

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameter values."""
        return ReadOnly(self._values)

    @property
    def initial(self) -> Mapping[str, float]:
        """The initial condition."""
        return ReadOnly(self._system.initial)

    @property
    def descriptions(self) -> Mapping[str, tuple[str, str, str]]:
        """The meaning, unit and origin of each parameter."""
        return ReadOnly(self._descriptions)

    @property
    def time_unit(self) -> str:
        """The unit of time."""
        return self._units[0]

    @property
    def state_unit(self) -> str:
        """The unit of the states."""
        return self._units[1]

    @property
    def equations(self) -> dict[str, sp.Expr]:
        """The right-hand sides as typed, with the shorthands left in."""
        return self._as_typed(self._system.equations)

    @property
    def definitions(self) -> dict[str, sp.Expr]:
        """The shorthands as typed."""
        return self._as_typed(self._system.definitions)

    @property
    def new_infections(self) -> dict[str, sp.Expr]:
        """The terms that make F, as typed."""
        return self._as_typed(self._system.new_infections)

    @property
    def rhs(self) -> dict[str, sp.Expr]:
        """The right-hand sides in states and parameters only."""
        return ByName({state.name: expr for state, expr in self._system.full_field.rhs.items()})

    def replace(self, /, **values: float) -> "Model":
        """Return a model with other parameter values. No symbolic work is repeated.

        Parameters
        ----------
        **values : float
            For a name that Python reserves, write ``replace(**{"lambda": 0.1})``.

        Returns
        -------
        Model

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.replace(mu=0.03).parameters["mu"]
        0.03
        """
        if values.keys() <= self._values.keys():  # the usual case, which a sweep needs to be quick
            changed = {name: number(name, value) for name, value in values.items()}
        else:
            changed = self._system.parameter_values(values, "replace()", partial=bool(self._values))
        model = object.__new__(type(self))  # copy.copy would add a tenth to replace(...).r0()
        model.__dict__.update(self.__dict__, _values=self._values | changed)
        return model

    def variant(self, **changes: Any) -> "Model":
        """Return a model with other structure.

        Parameters
        ----------
        **changes
            Arguments of `Model`. Dictionaries are merged into the present ones, and a parameter
            that a new definition replaces, or that is no longer used, is dropped.

        Returns
        -------
        Model

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.variant(definitions={"eta": "1/2"}).expr("eta*I2")
        I2/2
        """
        settings = {key: getattr(self, key) for key in ("infected", "time_unit", "state_unit")}
        own = {key: getattr(self._system, key) for key in STRUCTURE}
        own |= {key: getattr(self, key) for key in ("parameters", "initial", "descriptions")}
        if unknown := ", ".join(f"{key}=" for key in changes if key not in own | settings):
            raise ModelError(f"variant() takes no {unknown}. For a parameter, use replace().")
        settings |= {key: changes[key] for key in settings if key in changes}
        added = {key: by_name(changes.get(key), f"{key}=") for key in own}
        formulas = [x for key in STRUCTURE for x in (own[key] | added[key]).values()]
        used = {name for x in formulas for name in names_in(as_text(x, "variant()"))}
        used -= {*added["definitions"], *added["equations"]}
        for key in ("parameters", "descriptions"):
            own[key] = {name: value for name, value in own[key].items() if name in used}
        merged = {key: own[key] | added[key] for key in own}
        return Model(**merged, **settings)

    def expr(self, text: str, /, **extra: Any) -> sp.Expr:
        """Parse a formula in the model's names, writing out its shorthands.

        Parameters
        ----------
        text : str
            The formula.
        **extra
            A number or an expression for any other name, so that a typing error cannot pass unseen.
            One of the model's own names is replaced inside the shorthands too. A name that the
            formula does not use is left out, but is refused if it looks like a misspelling.

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.expr("G3*x", x=2)
        2*d + 2*mu
        """
        text = as_text(text, "the formula")
        given = {name: self._system.read(x) for name, x in by_name(extra, "expr()").items()}
        if not all(isinstance(x, sp.Expr | sp.MatrixBase) for x in given.values()):
            raise ModelError("expr() takes a number or an expression for each name.")
        expr = self._system.read(text, given)
        # Spare names are allowed, so that one dictionary can serve many formulas.
        if spare := sorted(given.keys() - self._system.names - set(names_in(text))):
            unset = sorted({*names_in(text), *map(str, expr.free_symbols)} & self._system.names)
            for name in spare:
                if remedy := suggest(name, [n for n in unset if n not in given], likeness=0.75):
                    raise ModelError(f"The formula does not use {name!r}. Leave it out.{remedy}")
        return expr

    def abbreviate(self, expr: str | sp.Expr | sp.Matrix) -> sp.Expr | sp.Matrix:
        """Write an expression or matrix with the shorthands that hold parameters only.

        Parameters
        ----------
        expr : text, SymPy expression or matrix

        Returns
        -------
        SymPy expression or matrix

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.abbreviate(model.expr("1/(mu + d)"))
        1/G3
        """
        shorthands = [(x, name) for name, x in self._system.constants.items() if x.free_symbols]
        longest_first = sorted(shorthands, key=lambda pair: -sp.count_ops(pair[0]))
        return self._system.read(expr).subs(longest_first)

    def exact(self, expr: str | sp.Expr | sp.Matrix) -> sp.Expr | sp.Matrix:
        """Put the parameter values into a formula, as exact fractions.

        Parameters
        ----------
        expr : text, SymPy expression or matrix

        Returns
        -------
        SymPy expression or matrix

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.exact("mu*S")
        S/50
        """
        values = dict(zip(self._system.parameters, self._p, strict=True))
        return evaluation.exact(self._system, sp.S(self._system.read(expr)), values)

    def evaluate(self, expr: str | sp.Expr, at: Mapping | Run | None = None) -> float | np.ndarray:
        """Return the value of a formula.

        Parameters
        ----------
        expr : text, SymPy expression or matrix
        at : dict or Run, optional
            Numbers or arrays for states, for parameters in place of the model's values, and for any
            other symbol of `expr`. Along a run, each name has the value that it had in that run,
            and ``t`` is the time.

        Returns
        -------
        float or numpy.ndarray
            In an array, an entry at which the formula is undefined is NaN or infinite.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.evaluate("mu*S", at={"S": 100})
        2.0
        >>> model.evaluate("1/mu", at={"mu": 0.25})
        4.0
        """
        if isinstance(at, Run):
            time = {} if "t" in self._system.names else {"t": sp.Symbol("t")}
            formula = self._system.read(expr, time | at.definitions)
            given = simulation.values_along(at)
        else:
            formula = self._system.read(expr)
            given = evaluation.point(self._system, at, formula, self._values)
        return evaluation.evaluate(self._system, formula, self._values | given)

    def jacobian(self) -> sp.Matrix:
        """Return the Jacobian at a general state.

        Returns
        -------
        sympy.Matrix
            Rows and columns are in the order of `states`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.jacobian()[3, :]
        Matrix([[0, sigma, gamma, -d - mu]])
        """
        return square(self._system.full_field.partials, len(self.states))

    def derivative(self, function: str | sp.Expr) -> sp.Expr:
        """Return the time derivative of a function of the states, along solutions.

        Parameters
        ----------
        function : text or SymPy expression
            A symbol ``t`` that the model does not have is the time. Any other is a constant.

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.derivative("S + I1")
        -I1*(mu + sigma + theta) - S*mu + pi
        """
        field, expr = self._system.full_field, self._system.read(function)
        if not isinstance(expr, sp.Expr | sp.MatrixBase):
            raise ModelError(f"derivative() takes an expression, not {type(function).__name__}.")
        constants = self._system.constants
        expr = expr.xreplace({s: x for s, x in self._system.meanings.items() if s not in constants})
        clocks = [s for s in expr.free_symbols if s.name == "t" and "t" not in self._system.names]
        rates = field.rhs | dict.fromkeys(clocks, sp.S.One)
        return sum((expr.diff(state) * rate for state, rate in rates.items()), 0 * expr)

    def disease_free_formula(self) -> dict[str, sp.Expr]:
        """Return the disease-free state in closed form.

        Returns
        -------
        dict of SymPy expressions
            Counters are left out, unless the model has `disease_free`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.disease_free_formula()
        {'S': pi/mu, 'I1': 0, 'I2': 0, 'A': 0}
        """
        formula = disease_free.formula(self._system, self._p_if_any)
        formula |= self._system.counters_at_rest
        return ByName({s.name: formula[s] for s in self._system.full_field.states if s in formula})

    def next_generation(self) -> tuple[sp.Matrix, sp.Matrix]:
        """Return the matrices of the next-generation method, which `r0` describes.

        Returns
        -------
        F, V : sympy.Matrix
            At the disease-free state. Rows and columns are in the order of `infected`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> F, V = model.next_generation()
        >>> F[0, :]
        Matrix([[beta*pi/mu, beta*eta*pi/mu, 0]])
        """
        F, V = r0_formula.matrices(self._system, self._p_if_any)
        return square(F, len(self.infected)), square(V, len(self.infected))

    def r0_formula(self) -> sp.Expr:
        """Return R0 in closed form, or raise `ModelError` promptly if there is none.

        Returns
        -------
        sympy.Expr
            It is valid wherever V is a non-singular M-matrix, which `r0` checks. Where the
            disease-free value of S has no closed form it is the symbol ``S__0``, shown as S⁰, which
            `evaluate` knows. A min or max of infected states takes the side that it has at these
            values, near the disease-free state.

        References
        ----------
        van den Driessche and Watmough (2002), as for `r0`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> model.abbreviate(model.r0_formula())
        beta*pi*(G2 + eta*theta)/(G1*G2*mu)
        """
        return r0_formula.formula(self._system, self._p_if_any)

    def r0(self) -> float:
        """Return the basic reproduction number, by the next-generation method.

        Near the disease-free state, the infected states follow x′ = (F − V)x, where F holds the new
        infections and V every other flow.

        Returns
        -------
        float
            The spectral radius of F V⁻¹.

        References
        ----------
        P. van den Driessche and J. Watmough (2002). Reproduction numbers and sub-threshold endemic
        equilibria for compartmental models of disease transmission.
        doi:10.1016/S0025-5564(02)00108-6.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> round(model.r0(), 2)
        57.66
        """
        return next_generation.r0(self._system, self._p)

    def sensitivity(self) -> dict[str, float]:
        """Return the elasticity (p/R0) ∂R0/∂p for every parameter p.

        Returns
        -------
        dict
            A value is NaN if R0 jumps with p, or if a change in p would upset `disease_free`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> round(model.sensitivity()["sigma"], 3)
        -0.851
        """
        indices = next_generation.elasticities(self._system, self._p)
        return ByName({name: indices[name] for name in self._values})

    def equilibria(self) -> Equilibria:
        """Find the equilibria of the model's population, and their local stability.

        Returns
        -------
        Equilibria
            Disease-free first, then by the number infected.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> [(found.endemic, found.stability) for found in model.equilibria()]
        [(False, 'unstable'), (True, 'stable')]
        """
        return equilibria.find(self._system, self._p)

    def positivity(self) -> checks.Positivity:
        """Check that no state of the population can fall below 0, at these parameter values.

        Returns
        -------
        Checks
            A list that displays as a table. Each entry has a ``condition``, ``holds`` (True, False,
            or None if undecided), and a ``detail`` with the reason or a counterexample.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> [check.holds for check in model.positivity()]
        [True, True, True, True]
        """
        return checks.positivity(self._system, self._p, counters=True)

    def assumptions(self) -> checks.Checks:
        """Check the assumptions of the next-generation method.

        Returns
        -------
        Checks
            As for `positivity`.

        References
        ----------
        van den Driessche and Watmough (2002), as for `r0`.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> all(check.holds for check in model.assumptions())
        True
        """
        return checks.assumptions(self._system, self._p)

    def bifurcation(self, parameter: str, low: float, high: float) -> Bifurcation:
        """Follow the equilibria as one parameter varies, by pseudo-arclength continuation.

        Parameters
        ----------
        parameter : str
            The one that varies.
        low, high : float
            Its range, which is logarithmic if it spans a factor of 100.

        Returns
        -------
        Bifurcation

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> [point] = model.bifurcation("beta", 1e-6, 5e-5).points
        >>> point.kind, round(model.replace(beta=point.value).r0(), 4)
        ('branch point', 1.0)
        """
        name = known_name(parameter, "bifurcation()", self._system.parameters)
        unit = self._descriptions[name][1] if name in self._descriptions else ""
        ends = interval(name, (low, high))
        return bifurcation.follow(self._system, self._p, name, ends, unit, self.state_unit)

    def global_stability(self) -> GlobalStability:
        """Prove or refute that an equilibrium is globally stable, at these parameter values.

        The equilibrium is the endemic state if R0 > 1, and otherwise the disease-free state. The
        claim is that it attracts every solution whose infected states all start positive, within a
        region that the result states. "Proved" means that a Lyapunov function and each step of
        LaSalle's argument were checked in exact arithmetic. "Refuted" comes with an initial
        condition to simulate from, and rests on floating point if it uses eigenvalues or a cycle.
        "Undecided" is evidence for neither side.

        Returns
        -------
        GlobalStability

        References
        ----------
        Shuai and van den Driessche (2013), Global stability of infectious disease models using
        Lyapunov functions, SIAM Journal on Applied Mathematics 73(4), 1513–1532.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> result = model.global_stability()
        >>> result.verdict, result.equilibrium.endemic
        ('proved', True)
        """
        return stability.decide(self._system, self._p)

    def check_lyapunov(self, function: str | sp.Expr) -> LyapunovCheck:
        """Check whether a function proves global stability, at these parameter values.

        The equilibrium is the one that `global_stability` asks about. The verdict is on the
        function, and not on the theorem: "valid" is an exact proof, "invalid" comes with a state at
        which the function rises or is lower than at the equilibrium, and "undecided" is neither.

        Parameters
        ----------
        function : text or SymPy expression
            In states, parameters and starred values: ``S_star`` is S at the equilibrium. It may
            add, multiply and divide them, and add constant multiples of logarithms. Only a sum of
            Volterra terms, squares of deviations and states that are 0 at the equilibrium can be
            shown to be valid.

        Returns
        -------
        LyapunovCheck

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> below_one = model.replace(beta=1e-6)
        >>> below_one.check_lyapunov("(G2 + eta*theta)*I1 + eta*G1*I2").verdict
        'valid'
        >>> below_one.check_lyapunov("I2").verdict
        'invalid'
        """
        return stability.check_lyapunov(self._system, self._p, function)

    def counterexample(
        self,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        samples: int | None = None,
        seed: int = 0,
        *,
        given: Sequence[str] = (),
    ) -> "Model | None":
        """Look for parameter values at which `global_stability` is refuted.

        The model's own values are tried first. A third of the samples are then log-uniform, and
        the rest move from the best sample towards growing oscillations. Values are skipped where R0
        is undefined, or where a check of `assumptions` or `positivity` fails that passes at the
        model's own values. The search looks at the equilibria of every sample, but follows
        solutions for only three, so it can miss a cycle round a stable state. A long search
        shows its progress.

        Parameters
        ----------
        ranges : dict, optional
            ``(low, high)`` for each parameter that is to vary. The others keep their values. By
            default all vary, from a hundredth to a hundred times the model's own.
        samples : int, optional
            How many sets of values to try. The default is 1,000. It is smaller for a model with
            many strains, or with over 20 states: 160 at 50 states.
        seed : int, optional
            The same seed gives the same result.
        given : list of str, optional
            A theorem's hypotheses, as inequalities in the parameters and ``R0``, such as
            ``["R0 > 1", "a*pi < mu"]``. Only values that meet them all are tried. If no sample
            does, that raises `ModelError`.

        Returns
        -------
        Model or None
            The model at round values that refute it. None means only that none were found, and
            is no proof of stability.

        Examples
        --------
        >>> from hivlib.papers.francesco2024 import model
        >>> found = model.replace(beta=1e-5).counterexample({"beta": (1e-6, 1e-4)})
        >>> found.global_stability().verdict
        'refuted'
        """
        values = counterexample(self._system, self._p, ranges, samples, seed, given)
        return None if values is None else self.replace(**values)

    def simulate(
        self,
        t_end: float | Sequence[float],
        initial: Mapping[str, float] | None = None,
        *,
        points: int | None = None,
        rtol: float = 1e-9,
        atol: float | None = None,
        changes: Mapping[float, Mapping[str, float]] | None = None,
        t0: float | None = None,
    ) -> Run:
        """Solve the equations from the initial condition. Stiff systems are fine.

        Parameters
        ----------
        t_end : float or list
            The time at which to stop, or the increasing times at which to report. The solver finds
            a short pulse in a rate by itself, if the pulse depends on one state, such as a clock.
        initial : dict, optional
            Other values for some or all of the initial condition.
        points : int, optional
            With an end time, the number of evenly spaced times at which to report; by default 401.
        rtol, atol : float, optional
            By default the error is relative to each compartment, down to 1e-200, so that an
            outbreak after a deep trough comes on time. Where rounding rules that out, the floor
            rises to 1e-14 of the largest initial value. `atol` sets a floor of your own. An `rtol`
            below 3e-14, which rounding rules out, is raised to that.
        changes : dict, optional
            Interventions, as ``{time: {parameter: value}}``. Each holds from its time on, and they
            add up in order of time. The solver restarts at each.
        t0 : float, optional
            The time of the initial condition, such as a calendar year. The default is 0, but times
            from 1900 to 2200 need it to be given. Every other time is on the same clock.

        Returns
        -------
        Run

        Raises
        ------
        ModelError
            If the solver fails, or a compartment grows again from below the floor.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> round(float(model.simulate(400)["I1"][-1]))
        1254
        >>> run = model.simulate([0, 5, 20], changes={10: {"theta": 0.5}})
        >>> run["G1"].round(3).tolist()
        [0.235, 0.235, 0.72]
        >>> model.simulate(2030, t0=1990, points=3).t.tolist()
        [1990.0, 2010.0, 2030.0]
        """
        start = initial_state(self.states, self._system.initial, initial)
        origin = 0.0 if t0 is None else number("t0", t0)
        times, rtol = simulation.sample_times(t_end, points, origin), number("rtol", rtol)
        atol = None if atol is None else number("atol", atol)
        later = simulation.checked_changes(self._system, changes, times)
        if t0 is None:
            first = times[0] if is_list(t_end) else times[-1]
            simulation.refuse_calendar_years({first, times[-1], *later})
        return simulation.simulate(
            self._system, self._values, start, times, rtol, atol, self._units, later, origin
        )

    def diagram(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the flow diagram from the equations. It is limited to 60 states and 160 arrows.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> ax = model.diagram()
        """
        from hivlib.diagram import draw  # which loads matplotlib

        return draw(self._system, ax)

    def explore(
        self,
        sliders: Iterable[str] | Mapping[str, tuple[float, float]] | None = None,
        *,
        t_end: float = 100,
        show: Iterable[str] | None = None,
        scenarios: Mapping[str, Mapping[str, float]] | None = None,
        readouts: Mapping[str, sp.Expr | str] | None = None,
        overlays: Mapping[str, sp.Expr | str] | None = None,
        log_y: bool = False,
    ) -> "Explorer":
        """Return a panel of sliders with the model's trajectories and its current R0.

        Parameters
        ----------
        sliders
            Names, or a mapping from name to ``(low, high)``; by default every parameter. A state's
            name stands for its initial value. A range grows to include the starting and scenario
            values, and is logarithmic if it spans a factor of 100.
        t_end
            The time at which the curves end.
        show
            The states to draw; by default all.
        scenarios
            Buttons, as ``{label: {name: value}}``. Each starts from the model's own values.
        readouts
            Numbers to show beside R0, as ``{label: expression in the parameters}``.
        overlays
            Dashed curves, as ``{label: expression in t and the parameters}``. With one for each
            shown state, they take those states' colours.
        log_y
            Whether the vertical axis is logarithmic.

        Returns
        -------
        Explorer
            A widget, which also displays on a static page and as a picture.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> panel = model.explore({"theta": (0, 1)}, t_end=20, show=["I1", "I2"])
        """
        from hivlib.explorer.widget import Explorer  # which loads ipywidgets and matplotlib

        panel = Panel(
            self._system, {**self._values, **self.initial}, self._descriptions, self._units
        )
        panel.add_curves(t_end, show, log_y)
        panel.add_controls(sliders, scenarios)
        panel.add_formulas(readouts, overlays)
        return Explorer(panel)

    def report(self) -> Report:
        """Return the whole analysis.

        Returns
        -------
        Report
            To display in a notebook, or to print.

        Examples
        --------
        >>> from hivlib.papers.odebiyi2024 import model
        >>> "R₀ = 57.6587" in str(model.report())
        True
        """
        return Report(
            self._system,
            self._values,
            global_stability=lambda: stability.folded(self.global_stability()),
        )

    @property
    def _p(self) -> list[float]:
        return self._system.in_order(self._values)

    @property
    def _p_if_any(self) -> list[float] | None:
        if not self._values:
            self._system.check_names()
        return self._p if self._values else None

    def _as_typed(self, texts: Mapping[str, str]) -> dict[str, sp.Expr]:
        return ByName({name: self._system.typed(text).expr for name, text in texts.items()})

    def _view(self) -> View:
        equations, definitions = self._system.equations, self._system.definitions
        lines = [
            rf"\frac{{d{tex(s)}}}{{dt}} &= {self._system.typed(text).tex}"
            for s, text in equations.items()
        ]
        lines += [
            f"{tex(name)} &= {self._system.typed(text).tex}" for name, text in definitions.items()
        ]
        header, rows = ["Parameter", "Value"], []
        for name in self._values or self._descriptions:
            rows.append([f"${tex(name)}$", self._values.get(name, "")])
            if self._descriptions:
                rows[-1] += self._descriptions.get(name, ("", "", ""))
        header += ["Meaning", "Unit", "Origin"] if self._descriptions else []
        view = aligned(lines) + table(rows, header) if rows else aligned(lines)
        start = ", ".join(f"${tex(name)}$ = {num(value)}" for name, value in self.initial.items())
        return view + paragraph(f"Initial condition: {start}.") if start else view
