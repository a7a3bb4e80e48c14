"""Text, tables and formulas for a notebook, the site and the PDF, and a line that shows progress.

Text may hold $maths$. Everything else in it stays text, whatever characters it has.
"""

import html
import numbers
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from hivlib._equations.names import RAISED, as_sympy, spelt_out
from hivlib._equations.values import whole_number
from hivlib.errors import ModelError

MAX_TYPESET = 250_000  # parts of one formula or matrix, which SymPy takes five seconds to write
MATHS = re.compile(r"\$([^$\s](?:[^$]*[^$\s])?)\$(?!\d)")
_IN_ASCII = {"×": "x", "±": "+/-", "≤": "<=", "✓": "+", "✗": "x", "→": "->", "“": '"', "”": '"'}
QUIET_SECONDS = 3


class _Printer(LatexPrinter):
    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        terms = expr.as_ordered_terms()
        if terms[0].could_extract_minus_sign():
            terms.sort(key=lambda term: term.could_extract_minus_sign())
        return str(super()._print_Add(sp.Add(*terms, evaluate=False), order="none"))


def tex(thing: Any) -> str:
    """Return LaTeX in the order that papers use: rates before states, and gains before losses."""
    thing = sp.Symbol(thing) if isinstance(thing, str) else thing
    if not isinstance(thing, sp.Basic | sp.MatrixBase) or isinstance(thing, sp.Symbol):
        return str(sp.latex(thing))
    as_sympy(thing, MAX_TYPESET)
    # SymPy sorts factors by name, so a prefix puts Greek, then lower case, then capitals.
    ranked, names = {}, {}
    for symbol in thing.free_symbols:
        shown = sp.latex(symbol)
        rank = 0 if shown.startswith("\\") else 1 if shown[0].islower() else 2
        ranked[symbol] = sp.Symbol(f"r{rank}{symbol}")
        names[ranked[symbol]] = shown
    renamed = (
        thing.applyfunc(lambda e: _rename(e, ranked)) if thing.is_Matrix else _rename(thing, ranked)
    )
    return str(_Printer({"ln_notation": True, "symbol_names": names}).doprint(renamed))


def _rename(expr: sp.Basic, names: dict[sp.Symbol, sp.Symbol]) -> sp.Basic:
    """Like xreplace, but a factored or unevaluated form stays as it is."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Max):
        return expr.func(*(_rename(arg, names) for arg in expr.args), evaluate=False)
    return expr.xreplace(names)


def for_console(text: str) -> str:
    """Respell the characters that the console cannot print, as on Windows."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def fits(part: str) -> bool:
        return part.encode(encoding, "replace").decode(encoding) == part

    if fits(text):
        return text
    text = re.sub(f"[⁻{RAISED}]+", lambda m: "^" + unicodedata.normalize("NFKC", m[0]), text)
    plain = (c if fits(c) else _IN_ASCII.get(c) or spelt_out(c) for c in text)
    return "".join(plain).encode(encoding, "backslashreplace").decode(encoding)


class _Text(str):
    def __repr__(self) -> str:  # so that a number inside a sentence has no quotes
        return for_console("".join(self))

    __str__ = __repr__


def num(value: Any, digits: int = 6) -> str:
    """Write a number for a reader. Whole digits are all kept.

    Parameters
    ----------
    value : number
        Real or complex.
    digits : int
        How many significant digits to show.

    Returns
    -------
    str

    Examples
    --------
    >>> num(57.658721), num(-14678.2, 3), num(-0.5 + 2j, 2)
    (57.6587, −14,678, −0.5 ± 2i)
    """
    whole_number("digits", digits, 0, 50)
    try:
        value = complex(value)
    except (TypeError, ValueError):
        raise ModelError(f"num() takes one number, not {value!r}. Evaluate it first.") from None
    if value.imag:
        return _Text(f"{num(value.real, digits)} ± {num(abs(value.imag), digits)}i")
    style = ",.0f" if 10**digits - 0.5 <= abs(value.real) < 1e12 else f",.{digits}g"
    mantissa, _, power = format(value.real + 0.0, style).partition("e")
    raised = str(int(power or 0)).translate(str.maketrans("-0123456789", f"⁻{RAISED}"))
    return _Text(mantissa.replace("-", "−") + (f" × 10{raised}" if power else ""))


def to_html(text: str) -> str:
    parts = [html.escape(part) for part in MATHS.split(text)]
    # A dollar sign or backslash in an element of its own cannot start maths.
    parts[::2] = [re.sub(r"[$\\]", r"<span>\g<0></span>", part) for part in parts[::2]]
    parts[1::2] = [rf'<span class="math">\({part}\)</span>' for part in parts[1::2]]
    return "".join(parts)


def to_markdown(text: str) -> str:
    parts = MATHS.split(" ".join(text.split()))
    parts[::2] = [re.sub(r"[\\`*_{}\[\]<>#|$&!~]", r"\\\g<0>", part) for part in parts[::2]]
    parts[1::2] = ["$" + part.replace("|", r"\vert ") + "$" for part in parts[1::2]]
    return "".join(parts)


def to_plain(text: str) -> str:
    """Drop the markup around maths, so that a name reads as it is typed."""
    markup = r"\\displaystyle |\\|(?<=_)\{(\w+)\}"
    return MATHS.sub(lambda maths: re.sub(markup, r"\1", maths[1]), text)


@dataclass(frozen=True, repr=False)
class View:
    """One thing to show, in each format. Views add up to a longer one."""

    html: str = ""
    markdown: str = ""
    plain: str = ""
    extra: dict[str, Any] = field(default_factory=dict)

    def __add__(self, other: "View") -> "View":
        markdown, plain = f"{self.markdown}\n\n{other.markdown}", f"{self.plain}\n\n{other.plain}"
        return View(self.html + other.html, markdown.strip(), plain.strip())

    def __repr__(self) -> str:
        return for_console(self.plain)

    def _view(self) -> "View":
        return self

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        formats = {"text/html": self.html, "text/markdown": self.markdown} | self.extra
        return {kind: content for kind, content in formats.items() if content}


class Displayed:
    """Base of results that show themselves in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._view())

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        view = self._view()
        return view._repr_mimebundle_() | {"text/plain": view.plain}


def paragraph(text: str, strong: bool = False) -> View:
    if strong:
        return View(f"<p><strong>{to_html(text)}</strong></p>", f"**{to_markdown(text)}**", text)
    return View(f"<p>{to_html(text)}</p>", to_markdown(text), to_plain(text))


def aligned(lines: Sequence[str]) -> View:
    """Return displayed equations, aligned at the & in each line."""
    body = r"\begin{aligned}" + r" \\[6pt] ".join(lines) + r"\end{aligned}"
    block = rf'<div class="math" style="overflow-x:auto">\[{html.escape(body)}\]</div>'
    return View(block, f"$$\n{body}\n$$", "\n".join(lines).replace("&=", "="))


def show(*lines: Sequence[Any]) -> View:
    r"""Typeset equations, aligned at their first equals sign.

    Parameters
    ----------
    *lines : tuple
        One for each equation. Its items, LaTeX or SymPy, are joined by "=".

    Returns
    -------
    View
        It displays in a notebook, and prints as plain text.

    Examples
    --------
    >>> show(("R_0", sp.Symbol("beta") / 2, 1.5))
    R_0 = \frac{\beta}{2} = 1.5
    """
    lines = tuple(line if isinstance(line, tuple | list) else [line] for line in lines)
    rows = ([item if isinstance(item, str) else tex(item) for item in line] for line in lines)
    view = aligned([f"{first} &= {' = '.join(rest)}" if rest else first for first, *rest in rows])
    return View(plain=view.plain, extra={"text/latex": view.markdown})


def _cell(value: Any) -> str:
    if isinstance(value, sp.Basic | sp.MatrixBase) and not isinstance(value, sp.Float):
        return rf"$\displaystyle {tex(value)}$"
    is_number = isinstance(value, numbers.Number) and not isinstance(value, bool)
    return num(value) if is_number else str(value)


def table(rows: Iterable[Sequence[Any]], header: Sequence[str], caption: str = "") -> View:
    """Make a table.

    Parameters
    ----------
    rows : list of lists
        A cell is a number, a SymPy expression, or text with ``$maths$``.
    header : list of str
        A title for each column.
    caption : str, optional
        A note under the table.

    Returns
    -------
    View
        It displays in a notebook, and prints as plain text.

    Examples
    --------
    >>> table([["beta", 0.4]], ["Parameter", "Value"])
    Parameter  Value
    beta       0.4
    """
    lines = [header, *rows]
    is_flat = any(isinstance(line, str) or not isinstance(line, Iterable) for line in lines)
    if is_flat or any(isinstance(row, dict | set) for row in lines[1:]):
        raise ModelError("A table takes a list of rows and a header, each a list of cells.")
    cells = [[_cell(value) for value in line] for line in lines]
    if len(lengths := {len(row) for row in cells}) > 1:
        raise ModelError(f"The rows have {sorted(lengths)} cells. Give each as many as the header.")
    texts = [list(map(to_plain, row)) for row in cells]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    plain = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in texts)
    markdown = ["| " + " | ".join(map(to_markdown, row)) + " |" for row in cells]
    markdown.insert(1, "|---" * len(header) + "|")
    body = [html_row(map(to_html, row)) for row in cells[1:]]
    view = View(html_table(cells[0], body), "\n".join(markdown), "\n".join(plain))
    return view + paragraph(caption) if caption else view


def html_row(cells: Iterable[str], tag: str = "td", attributes: str = "") -> str:
    content = "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells)
    return f"<tr{attributes}>{content}</tr>"


def html_table(header: Iterable[str], rows: Iterable[str]) -> str:
    return (
        '<div class="hivlib-table" style="overflow-x:auto"><table style="table-layout:auto">'
        f"<thead>{html_row(map(to_html, header), 'th')}</thead>"
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


@contextmanager
def progress(task: str) -> Iterator[Callable[[str], None]]:
    """Show each stage once the search has taken a while, and take it away at the end."""
    due, text = time.monotonic() + QUIET_SECONDS, ""
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    handle: Any = None

    def show(stage: str) -> None:
        nonlocal due, text, handle
        if time.monotonic() < due:
            return
        due = time.monotonic() + QUIET_SECONDS / 2
        text = f"{task}: {stage}".ljust(len(text))
        if not in_notebook:
            print("\r" + text, end="", flush=True)
        elif handle is None:
            display = sys.modules["IPython.display"].display
            handle = display({"text/plain": text}, raw=True, display_id=True)
        else:
            handle.update({"text/plain": text}, raw=True)

    try:
        yield show
    finally:
        if handle is not None:
            handle.update({}, raw=True)  # empty text would still be drawn, as an empty box
        elif text:
            print("\r" + " " * len(text) + "\r", end="", flush=True)
