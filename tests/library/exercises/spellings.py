"""Typed answers, each with the start of its reply. The notebook and the page must both give it."""

from hivlib import Exercise
from hivlib.papers import francesco2024
from hivlib.papers.odebiyi2024 import model

RIGHT, WRONG, UNREADABLE = "✓ Correct.", "✗ Not yet.", "That could not be read. "
CLOSE = f"{WRONG} It is close"
HINT = "A hint."
SHORT = francesco2024.model.variant(definitions={"m": "gamma + mu", "S0": "Lambda/mu"})
HALF = Exercise(0.5, "Halve <b>it</b>.")
SHARE = Exercise("eta*theta/(G2 + eta*theta)", HINT, model)

# For each exercise, the texts that get each reply.
TABLE = {
    "a number": (HALF, {
        RIGHT: [
            "0.5", "1/2", "5e-1", ".5", " 5E-1 ", "2^-1", "2**-1", "5 × 10⁻¹", "5x10^-1", "1 − 1/2",
            "[3 - 1]/2/2", "sqrt(1/4)", "√(1/4)", "0.5024", "0.4976", "ln(e)/2", "2^3^0/4", "0.5.",
            "1 - -1*-0.5", "max(1/4, min(1/2, 3))", "2(1/4)", "θ = 0.5", "R₀ ≈ 0.5", "0.5/year",
            "0.5 per person per year", "500/1,000", "5·10⁻¹", "０.５",
        ],
        CLOSE: ["0.5026", "0.4974"],
        f"{WRONG} Hint": ["-0.5", "0", "-2^2/8", "50"],
        UNREADABLE: [
            "", "half", "0,5", "0,500", "50%", "1/0", "1/", "(1/2", "1 2", "0·5", "1½", "sqrt(-1)",
            "1e999", "0x1", "NaN", "constructor", "(" * 999, "1" * 1001, "1)", "min(0.5)",
            "1/2 = θ", "1/4(2)", "0.5 thousand",
        ],
    }),
    "a given tolerance": (Exercise(-200, HINT, rtol=0.03), {RIGHT: ["−205.9"], WRONG: ["-206.1"]}),
    "the nearest person": (Exercise(1779.3, HINT, model, decimals=0), {
        RIGHT: ["1779", "1,779", "1 779", "1\u202f779", "1779 people", "N* = 1,779.3", "1.779e3"],
        CLOSE: ["1771", "1778", "1780"],
        f"{WRONG} It was read as 1500.": ["1,500"],
        UNREADABLE: ["17,79", "pi/mu"],
    }),
    "four digits": (Exercise(345.27, HINT, digits=4), {
        RIGHT: ["345.3", "345.27"], CLOSE: ["347", "345", "345.2"],
    }),
    "a tie": (Exercise(0.125, HINT, decimals=2), {RIGHT: ["0.12", "0.13"], WRONG: ["0.14"]}),
    "a carry": (Exercise(0.09996, HINT, digits=3), {RIGHT: ["0.100"], WRONG: ["0.0999"]}),
    "a percentage": (Exercise(-49.96, HINT, decimals=1), {
        RIGHT: ["−50.0%", "-50 %", "-50 per cent", "-50"], WRONG: ["50%", "-0.5"],
    }),
    "the circle's pi": (Exercise(2.0944, HINT), {RIGHT: ["2*pi/3", "2·π/3", "2π/3"]}),
    "a model's pi": (Exercise(2.0944, HINT, model), {UNREADABLE: ["2*pi/3"]}),
    "rounding error": (Exercise(3e-13, HINT, digits=3), {RIGHT: ["0"], WRONG: ["1e-9"]}),
    "products": (SHARE, {
        RIGHT: [
            "eta*theta/(G_2+eta*theta)", "ηθ/(G2+ηθ)", "θη/(G₂ + η θ)", "etatheta/(G_{2}+etatheta)",
            "1 − G₂/(μ + γ + d + ηθ)", "(G2 + ηθ)⁻¹ηθ", "ηθS(t)/(S(G2 + ηθ))", "𝜂𝜃/(𝐺2+𝜂𝜃)",
            "2ηθ/[2G₂ + 2ηθ]", "η²θ/((G2 + ηθ)(η))", "ηϑ/(µ + γ + d + ηϑ)",
        ],
        f"{WRONG} Hint": ["theta/G2", "1.000001*eta*theta/(G2 + eta*theta)"],
        f"{WRONG} It was read as eta*theta/(G1+eta*theta).": ["ηθ/(G1+ηθ)"],
        f"{UNREADABLE}This exercise has no": ["thetta/G1", "ηθ/(G9+ηθ)", "ηx", "R0", "mu*-1"],
        f"{UNREADABLE}A product after /": ["η²θ/η(G2 + ηθ)", "η²θ/(G2 + ηθ)η", "θ/ηG₂", "e^-ηθ"],
        f"{UNREADABLE}The answer is a formula": ["0.06383"],
        UNREADABLE: [r"\frac{\eta}{2}"],
    }),
    "a raised zero": (Exercise("K*(alpha/(beta*S0 - m) - 1)", HINT, SHORT), {
        RIGHT: [
            "K*(alpha/(beta*S^0-m)-1)", "K(α/(βS⁰ − m) − 1)", "I = K(α/(βS_0 − m) − 1)",
            "Kα/(βΛ/μ − γ − μ) − K", "K(α/(βS^{0} − m) − 1)",
        ],
        WRONG: ["K(α/(βS − m) − 1)", "K(α/(βS^0.5 − m) − 1)"],
    }),
    "a raised zero with no name": (Exercise("beta*pi/mu", HINT, model), {UNREADABLE: ["βS^0"]}),
    "a number and a letter": (Exercise("4*mu", HINT, SHORT), {RIGHT: ["4μ", "4 mu", "α = 4mu"]}),
    "a star": (Exercise("(beta*eta*S + rho)/(G2 + rho)", HINT, model), {
        RIGHT: [
            "(beta*eta*S*+rho)/(G2+rho)", "(βηS* + ρ)/(G₂ + ρ)", "(ρ + βηS^*)/(G2 + ρ)",
            "(S* * βη + ρ)/(G2 + ρ)", "(S*βη + ρ)/(G2 + ρ)", "w₂ = (ρ + βηS∗)/(G2 + ρ)",
        ],
    }),
    "a star with its own name": (Exercise("S_star - S", HINT), {
        RIGHT: ["S* - S", "S_star - S"], WRONG: ["S - S*"],
    }),
    "no model": (Exercise("sqrt(x1^2)*exp(-k_s*t)", HINT), {
        RIGHT: ["x₁/e^(kₛt)", "x_1exp(-ks t)", "x1/exp(t)^k_s"], UNREADABLE: ["y*exp(-k_s)"],
    }),
    "two ways to split": (Exercise("a*b*c + ab + bc", HINT), {
        RIGHT: ["a b c + ab + bc"], f"{UNREADABLE}“abc” can be read in two ways": ["abc + ab + bc"],
    }),
}  # fmt: skip
