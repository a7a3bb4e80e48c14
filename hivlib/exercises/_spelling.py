"""Brings an answer, typed as the book prints it, to the spelling that the parser reads.

The site's answer boxes are given the same rules and spellings: see book/_static/spelling.js.
"""

import re
import unicodedata
from collections.abc import Collection

from hivlib._equations.names import NAME, RAISED, clean, spell
from hivlib.errors import ModelError, suggest

_MAX_LENGTH = 1000
_FUNCTIONS = ("exp", "log", "ln", "sqrt", "min", "max")
_GREEK = {spell(letter): letter for letter in map(chr, range(ord("Α"), ord("ω") + 1))}
_WORD = r"[A-Za-zµͰ-Ͽ][A-Za-zµͰ-Ͽ0-9_₀-ₜᵢ-ᵪ]*"
_TOKEN = re.compile(rf"(\s*)(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|({NAME})|(\S))")
# Patterns and their replacements, in order. JavaScript must read each as Python does.
RULES = [
    (r"\s+", " "),
    (r"^(?:[A-Za-zµͰ-Ͽ][^-+/=≈]*)?[=≈] ?|\.$", ""),  # θ = 0.28.
    (r"(?<=[0-9])(?<!\b0)(?<![0-9]{4})[, ](?=[0-9]{3}(?![0-9]))", ""),  # 1,779
    (r"(?<=[0-9]) ?[xX] ?(?=10[\^*⁻⁰¹²³⁴-⁹])", "*"),  # 2.35x10^-3
    (r"^([^A-Za-df-zͰ-Ͽ]+?)(?: ?(?:/|per |a )?(?:people|persons?|cases?|years?|months?))+$", r"\1"),
    (r" ?(?:per ?cent|%)$", "%"),
    (r"(?<=[A-Za-z0-9₀-ₜ])(?<!exp|log)(?<!ln)(?<!sqrt)\(t\)", " "),  # S(t)
    (r"√(?=\()", " sqrt"),
    (r"([_^])\{([A-Za-z0-9*]+)\}", r"\1\2"),  # k_{2}
    (rf"({_WORD})(?:\^0(?![.0-9])|⁰)", r"\1_0"),  # S⁰
    (rf"({_WORD})(?:\^\*|[*×](?= ?(?:$|[-+/)\]^²])| \*))", r"\1_star"),  # S* + ρ
]
_TIMES = "\u2062"  # stands for a sign that was left out
_BRACKET = r"[(\[](?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*[)\]]"
AMBIGUOUS = rf"(?:/|\be\^-?)\s*(?:[A-Za-z0-9_.^⁰¹²³⁴-⁹]|{_BRACKET})+{_TIMES}"  # a/bc


def spellings(names: Collection[str], varying: Collection[str]) -> dict[str, str]:
    """Map each way to type a name to that name. S* is S, unless there is an S_star."""
    table: dict[str, str] = {}
    for typed, name in [*((f"{n}_star", n) for n in varying), *((n, n) for n in sorted(names))]:
        greek = re.sub("[A-Za-z]+", lambda part: _GREEK.get(part[0], part[0]), typed)
        table |= {typed.replace("_", ""): name, greek.replace("_", ""): name}
    return {name: name for name in _FUNCTIONS} | table | {name: name for name in names}


def respell(text: str, table: dict[str, str]) -> str:
    """Apply the rules, give each name its own spelling, and put a sign into each product."""
    if len(text) > _MAX_LENGTH:
        raise ModelError(f"It has over {_MAX_LENGTH} characters.")
    text = clean(text).strip()
    for pattern, replacement in RULES:
        text = re.sub(pattern, replacement, text)
    result, after_operand = "", False
    for space, number, word, sign in _TOKEN.findall(text):
        token = _product(word, table) if word else number or sign
        result += (_TIMES if after_operand and (word or sign in {*"([{"}) else space) + token
        after_operand = sign in f")]}}{RAISED}" and token.split(_TIMES)[-1] not in _FUNCTIONS
    if re.search(AMBIGUOUS, result):
        raise ModelError("A product after / or e^ needs brackets or a sign: a/(b*c), or a/b*c.")
    return result.replace(_TIMES, "*").strip()


def _product(word: str, table: dict[str, str]) -> str:
    """Read a word as one name, or else as a product of names, if there is only one way to."""
    bare = unicodedata.normalize("NFKC", word).replace("_", "")
    if name := table.get(word) or table.get(bare):
        return name
    readings: list[list[list[str]]] = [[[]]]  # of each beginning of the word; two show a doubt
    for end in range(1, len(bare) + 1):
        last = [typed for typed in table if bare.endswith(typed, 0, end)]
        readings.append([[*r, table[t]] for t in last for r in readings[end - len(t)]][:2])
    if not readings[-1]:
        raise no_such_name(word.replace("_star", "*"), table.values())
    if len(readings[-1]) > 1:
        raise ModelError(f"“{word}” can be read in two ways. Put * between its names.")
    return _TIMES.join(readings[-1][0])


def no_such_name(name: str, known: Collection[str]) -> ModelError:
    return ModelError(f"This exercise has no {name!r}.{suggest(name, known)}")
