"""Textbook models for the tests, each typed as lines of the form ``name = formula``."""

from functools import cache

from hivlib import Model


def _lines(text):
    pairs = (line.split("=") for line in text.replace(";", "\n").splitlines() if line.strip())
    return {name.strip(): formula.strip() for name, formula in pairs}


@cache
def _typed(equations, infected, new, where):
    options = {"new_infections": _lines(new), "definitions": _lines(where)}
    return Model(_lines(equations), infected=infected.split(), **options)


def typed(equations, infected, new, where="", **values):
    model = _typed(equations, infected, new, where)
    return model.replace(**values) if values else model


def sir(incidence="b*S*I", **values):
    """Recruitment, deaths and recovery, with any incidence."""
    equations = f"S = L - {incidence} - m*S; I = {incidence} - (g + m)*I; R = g*I - m*R"
    values = {"L": 10, "m": 0.02, "g": 0.1} | values
    return typed(equations, "I", f"I = {incidence}", "N = S + I + R", **values)


def groups(size):
    """SI groups that all infect each other, at rates with long decimals."""
    each = range(size)
    return typed(
        ";".join(f"S{i} = L - (l{i} + m)*S{i}; I{i} = l{i}*S{i} - g*I{i}" for i in each),
        " ".join(f"I{i}" for i in each),
        ";".join(f"I{i} = l{i}*S{i}" for i in each),
        ";".join(f"l{i} = " + " + ".join(f"b{i}{j}*I{j}" for j in each) for i in each),
        **{"L": 10, "m": 0.02, "g": 0.15},
        **{f"b{i}{j}": 1e-3 * 2**0.5 / (3 + i + 2 * j + i * j * j) for i in each for j in each},
    )


def staged(stages):
    """One long infectious period, cut into equal stages."""
    names = [f"I{i}" for i in range(stages)]
    later = "".join(f"I{i} = g*I{i - 1} - (g + m)*I{i};" for i in range(1, stages))
    return typed(
        f"S = L - b*S*Y/(S + Y) - m*S; I0 = b*S*Y/(S + Y) - (g + m)*I0; {later}",
        " ".join(names),
        "I0 = b*S*Y/(S + Y)",
        "Y = " + " + ".join(names),
        **{"L": 1000, "b": 0.3, "m": 0.02, "g": 7},
    )


SEIRS = typed(
    """S = L - b*S*I/N - m*S + w*R
    E = b*S*I/N - (s + m)*E
    I = s*E - (g + m + d)*I
    R = g*I - (m + w)*R""",
    *("E I", "E = b*S*I/N", "N = S + E + I + R"),
    **dict(L=1e4 / 365, b=0.5, g=1 / 7, w=1 / 180, m=1 / (70 * 365), s=1 / 5.2, d=0.001),
)
VACCINATION = typed(
    """S = L - b*S*I - (m + v)*S + w*V
    V = v*S - e*b*V*I - (m + w)*V
    I = b*(S + e*V)*I - (g + m)*I""",
    *("I", "I = b*(S + e*V)*I"),
    **dict(L=16, b=0.01, m=0.1, g=0.12, v=0.3, w=0.05, e=0.2),
)
LOGISTIC = typed(
    "S = r*S*(1 - (S + I)/K) - b*S*I; I = b*S*I - d*I",
    *("I", "I = b*S*I"),
    **dict(r=0.5, K=1000, b=0.001, d=0.3),
)
ALLEE = typed(
    "S = r*S*(1 - S/K)*(S/A - 1) - b*S*I; I = b*S*I - d*I",
    *("I", "I = b*S*I"),
    **dict(r=0.5, K=1000, A=100, b=0.001, d=0.4),
)
RICKER = typed(
    "S = a*S*exp(-S/K) - m*S - b*S*I; I = b*S*I - d*I",
    *("I", "I = b*S*I"),
    **dict(a=0.5, m=0.1, K=1000, b=0.001, d=0.4),
)
ROSS_MACDONALD = typed(
    "x = m*a*b*y*(1 - x) - r*x; y = a*c*x*(1 - y) - g*y",
    *("x y", "x = m*a*b*y*(1 - x); y = a*c*x*(1 - y)"),
    **dict(m=2, a=0.3, b=0.5, c=0.5, r=0.01, g=0.1),
)
# Strain 1 takes over hosts of strain 2 at the rate n.
STRAINS = typed(
    """S = L - b1*S*I1 - b2*S*I2 - m*S
    I1 = b1*S*I1 - g*I1 + n*I1*I2
    I2 = b2*S*I2 - g*I2 - n*I1*I2""",
    *("I1 I2", "I1 = b1*S*I1; I2 = b2*S*I2"),
    **dict(L=10, m=0.02, b1=0.0005, b2=0.001, g=0.12, n=0.001),
)
TREATMENT = typed(
    "S = L - b*S*I - m*S; I = b*S*I - g*I - r*I/(1 + a*I)",
    *("I", "I = b*S*I"),
    **dict(L=16, b=0.01, m=0.1, g=0.4, r=2, a=2),
)
TUBERCULOSIS = typed(
    """S = L - l*S - m*S
    E = l*(S + s*T) - p*l*E - (m + k)*E
    I = p*l*E + k*E - (m + r + d)*I
    T = r*I - s*l*T - m*T""",
    *("E I", "E = l*(S + s*T)", "l = b*I/(S + E + I + T)"),
    **dict(L=417, b=8.4, m=0.016, k=0.005, r=2, d=0.1, s=0.9, p=0.4),
)
CHOLERA = typed(
    "S = L - l*S - m*S; I = l*S - (g + m)*I; B = x*I - d*B",
    *("I B", "I = l*S", "l = e*B/(K + B) + h*I"),
    **dict(L=0.63, e=0.214, K=1e6, h=1.1e-5, m=6.3e-5, g=0.2, x=10, d=1 / 30),
)
PATCHES = typed(
    """S1 = L - b1*S1*I1 - m*S1 - a*S1 + c*S2
    I1 = b1*S1*I1 - g*I1 - a*I1 + c*I2
    S2 = L - b2*S2*I2 - m*S2 + a*S1 - c*S2
    I2 = b2*S2*I2 - g*I2 + a*I1 - c*I2""",
    *("I1 I2", "I1 = b1*S1*I1; I2 = b2*S2*I2"),
    **dict(L=15, b1=0.001, b2=0.0001, m=0.02, g=0.2, a=0.05, c=0.03),
)
WITHIN_HOST = typed(
    """T = s + r*T*(1 - (T + I)/K) - d*T - k*V*T
    I = k*V*T - e*I
    V = n*e*I - c*V""",
    *("I V", "I = k*V*T"),
    **dict(s=10, r=0.03, K=1500, d=0.02, k=2.4e-5, e=0.24, n=1000, c=2.4),
)
# People go from I into care (C) or to AIDS (A), and come back from both.
SICA = typed(
    """S = L - l*S - m*S
    I = l*S - (r + f + m)*I + a*A + w*C
    C = f*I - (w + m)*C
    A = r*I - (a + m + d)*A""",
    *("I C A", "I = l*S", "l = b*(I + e*C + h*A)/(S + I + C + A)"),
    **dict(L=10724, m=0.0144, b=0.752, e=0.015, h=1.3, f=1, r=0.1, a=0.33, w=0.09, d=1),
)
# No births or deaths. With w = 0 it is the epidemic of Kermack and McKendrick.
CLOSED = typed(
    "S = w*R - b*S*I/N; I = b*S*I/N - g*I; R = g*I - w*R",
    *("I", "I = b*S*I/N", "N = S + I + R"),
    **dict(b=0.5, g=0.2, w=0.01),
)
IMMIGRATION = typed(
    "S = (1 - q)*L - b*S*I - m*S; I = q*L + b*S*I - g*I",
    *("I", "I = b*S*I"),
    **dict(L=16, b=0.001, m=0.1, g=0.22, q=0.1),
)
BIRTHS_IN_V = typed(
    "S = L - b*S*I - m*S; I = b*S*I + p*I - g*I",
    *("I", "I = b*S*I"),
    **dict(L=16, b=0.001, m=0.1, g=0.2, p=0.5),
)

# Those with one disease-free state, at any positive values near these.
REGULAR = {
    "standard": sir("b*S*I/N", b=0.4),
    "saturated": sir("b*S*I/(1 + a*I)", b=0.001, a=0.05),
    "seirs": SEIRS,
    "vaccination": VACCINATION,
    "logistic": LOGISTIC,
    "ross-macdonald": ROSS_MACDONALD,
    "strains": STRAINS,
    "treatment": TREATMENT,
    "tuberculosis": TUBERCULOSIS,
    "cholera": CHOLERA,
    "patches": PATCHES,
    "within-host": WITHIN_HOST,
    "closed": CLOSED.variant(disease_free={"S": 1000}),
    "three groups": groups(3),
}
