"""What goes wrong when a formula is copied from a paper, and what to tell the reader.

Each table pairs a pattern with a message. A new form of mistake is a new row.
"""

import re

from hivlib._equations.names import BACKSLASH, NO_BACKSLASH, RAISED, clean, visible

_ONE_VALUE = "This looks like a range, an interval or a citation. Give one value alone."
_POWER = "This may be a power of ten whose exponent was flattened. If so, write"
_DIFFERENCE = "This is read as a difference. If it is a range, give one value."
_UNIT = "This looks like a unit or a note. Give the number alone, in the model's own units."
_STAR = "In check_lyapunov(), write S* as S_star."
_FUNCTIONS = "The only functions are exp, log, sqrt, min and max."

# A number as a table has it: 0.5, 1/60, 2e-5 or 2×10⁻⁵.
_VALUE = rf"[\d.]+(?:/[\d.]+|[eE][-−]?\d+|\s*[×·*]\s*10(?:\^[-−]?\d+|[⁻{RAISED}]+))?"
# A complement such as 1 - 0.3, and a flattened 10-5, are no ranges.
_NO_RANGE = r"1(?:\.0*)?\s*[-−–—]\s*(?:0?\.|\d+/)|10[-−–—]\d\b"
# Two values, alone or in brackets, with a given dash between them.
_PAIR = rf"(?<![^(\[\s])(?<![^(\[]\s)(?!{_NO_RANGE}){_VALUE}(?:%s){_VALUE}\s*(?![^)\]])"
# The start of 2×10, unless it goes on as typed arithmetic does: 2*10 - 5.
_TIMES_TEN = r"(?<![\w.^])(?![\d.]+\s*\*\s*10\s+-\s)([\d.]+)\s*[×·*]\s*10"
_NAME = r"[^\W\d]\w*"
_OTHER_FUNCTION = r"\b((a|arc)?(sin|cos|tan)h?|[Aa]bs|pow|log\d+|Exp|Log)\s*"

# Refused before parsing. Each would be read as something that was not meant, or be explained badly.
TRAPS = {
    BACKSLASH + r"|\$": NO_BACKSLASH,
    r"(?<=_)[{(]": "A subscript is part of the name, without brackets: beta_1.",
    rf"(?<![\w.])[0-9]+·(?!10[\^⁺⁻{RAISED}])[0-9]": (
        "This may be a decimal or a product. Write 0.5 or 2*5, or 2e-5 for a power of ten."
    ),
    _PAIR % r"(?<![×·*\s]10)[–—]" + r"|±|\+/-": _ONE_VALUE,
    r"[-+*·×/]\s*[-+]\s|[-+][^\S\n]*\n\s*[-+]": (
        f"Two operators meet. Delete one, or put the signed term in brackets: a*(-b). {_STAR}"
    ),
}
# Read as written, with a warning, since each can also be honest arithmetic.
DOUBTS = {
    _TIMES_TEN + r"(?:\s*(-)\s*|(?=[1-9](?!\d)|1\d))(\d\d?)(?![\d.])": rf"{_POWER} \1e\2\3.",
    r"(?:(?<![\w.^/])10[−–]|^10-(?=\d+$))(\d\d?)(?![\d.])": rf"{_POWER} 1e-\1.",
    _PAIR % r"[-−]|\s*[–—]\s*" + r"|^1/[\d.]+\s*-\s*1/[\d.]+$": _DIFFERENCE,
    rf"\.\d+[{RAISED}]": "This is read as a power. If it marks a footnote, leave it out.",
    r"\be\s*(\^|\*\*)(?!\s*\d)": "e is read as a name. For the exponential, write exp(...).",
}
# Why the parser had to stop at the mark ‸. The first row that fits is the one to tell.
CAUSES = {
    r"\w\s*‸\(\s*t\s*-": "Delays are not supported. Add a stage to the model instead.",
    r"\d\s*‸(to\b|\[[\d,\s-]+\])|^\s*[(\[][\d.]+‸,\s": _ONE_VALUE,
    rf"\d\s*‸[(\[](?!{_NO_RANGE})[^()]*\d\s*(-|,|to)\s*[\d.]+[)\]]": _ONE_VALUE,
    r"(‸[,.;]\s*|\s‸)\(\d[\d.]*\w?\)\W*$": "Leave out the equation's number, or the citation.",
    r"\d\s*‸([xX]|[eE]\s*[-+]?)\s*\d": "The letter is no operator. Write a power of ten as 2e-5.",
    r"[×·*]\s*10\s+‸\d": "The exponent was flattened. Write a power of ten as 3e6.",
    r"‸\(?(per|year|yr|month|week|day)s?\b": _UNIT,
    r"^[^A-Za-z]*\d\s+‸[(\[]?[A-Za-z][^*+]+$": f"{_UNIT} A factor needs a multiplication sign.",
    rf"{_NAME}‸(\[\w+(,\s*\w+)?\]|\(\d+\))": "An index is part of the name: beta_1.",
    rf"{_OTHER_FUNCTION}‸|{_NAME}‸\(\w+(,[^()]+)?\)": f"There is no such function. {_FUNCTIONS}",
    rf"({_NAME})\s*‸\(": rf"An operator is missing. For a product write \1*(. {_FUNCTIONS}",
    r"\d\s*‸\.?\d": "Two numbers meet. Write 15000 with no space, or put an operator between.",
    r"[^-+*/^(\[{\s]\s*‸[)\]}]": "This bracket was never opened.",
    r"\w\*‸[)\]/^]": f"A factor is missing after the *. {_STAR}",
    r"‸$": "The formula ends too soon: a name, a number or a bracket is missing.",
    "‸,": "A comma is ambiguous. Write decimals with a point (0.5) and no separators (15000).",
    "‸=": "Give only the right-hand side. An equation goes under the name of its own state.",
    "‸√": "Write a root as sqrt(...).",
    "‸%": "Write a percentage as a fraction: 0.05 for 5%.",
}


def first_of(table: dict[str, str], text: str) -> str:
    """Point at the first row that fits the text, as typed or as cleaned, and give its message."""
    for pattern, message in table.items():
        if match := re.search(pattern, text) or re.search(pattern, clean(text)):
            filled = match.expand(message) if match.lastindex else message
            return f"{point_at(text, match.start())}\n{filled}"
    return ""


def point_at(text: str, position: int) -> str:
    """Return the text around a position, as it was typed, with a caret under it."""
    start = max(0, position - 40)
    excerpt = re.sub(r"[\s\x00-\x1f]", " ", visible(text)[start : position + 30])
    return f"\n    {excerpt}\n    {' ' * (position - start)}^"
