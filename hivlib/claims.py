"""Claims: a paper's statement, a verdict that is tied to computed evidence, and their card.

A card's styles are inline, since JupyterLab does not load the site's style sheet.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hivlib._display import (
    Displayed,
    View,
    for_console,
    html_row,
    html_table,
    to_html,
    to_markdown,
    to_plain,
)
from hivlib.errors import ClaimError
from hivlib.evidence import Evidence
from hivlib.stability import GlobalStability, LyapunovCheck
from hivlib.threshold.checks import Positivity, worst

MIME_TYPE = "application/vnd.hivlib.claims+json"
Record = Mapping[str, Any]  # the fields of a claim
# A sign and a word go with each colour, so that colour is never the only cue.
VERDICTS = {
    "holds": ("✓ Holds", "#00714f"),
    "misprint": ("✎ Misprint", "#0068a3"),
    "proof-gap": ("◐ Proof gap", "#8a6100"),
    "false": ("✗ False", "#b23c00"),
    "not-reproduced": ("≠ Not reproduced", "#93437a"),
    "open": ("? Open", "#5c6370"),
}
STILL_TRUE = {
    "at-paper-values": "still true at the paper's values",
    "off-threshold": "only at R₀ = 1",
}
FOLLOWS = "This fault follows from another fault."
_LINE = '<div style="margin:4px 0;overflow-x:auto;overflow-y:hidden">'
# For each verdict: the roles that need evidence, and whether that evidence must pass or fail.
_NEEDS = {
    "holds": {"statement": True},
    "misprint": {"statement": False, "repair": True},
    "proof-gap": {"statement": True, "argument": False},
    "false": {"statement": False, "correction": True},
    "not-reproduced": {"readings": False},
    "open": {"attempts": True},
}
ADVERSE = ("misprint", "proof-gap", "false", "not-reproduced")
_ID = re.compile(r"[a-z0-9]+(-[a-z0-9]+)+")


@dataclass(frozen=True, repr=False)
class Claim(Displayed):
    """A checked claim, made by `claim`. It displays as a card."""

    id: str
    paper: str
    where: str
    says: str
    verdict: str
    finding: str
    basis: str
    evidence: tuple[Evidence, ...]
    impact: str | None = None
    cause: str | None = None
    topic: str | None = None
    title: str | None = None
    still_true: str | None = None

    def __repr__(self) -> str:
        return for_console(f"{self.id} ({self.where}): {self.verdict}, {self.basis}")

    def _view(self) -> View:
        return card(vars(self))


def claim(
    id: str,
    *,
    where: str,
    says: str,
    verdict: str,
    finding: str,
    impact: str | None = None,
    cause: str | None = None,
    topic: str | None = None,
    title: str | None = None,
    **evidence: Any,
) -> Claim:
    """Make a claim, or raise `ClaimError` if the evidence does not support the verdict.

    Parameters
    ----------
    id : str
        ``<paper>-<slug>``, in lower case.
    where, says, finding : str
        The place in the paper, the paper's statement in your words, and what you found. Each is
        text, with mathematics between dollar signs. The verdict is shown beside `says`.
    verdict : str
        One of the six verdicts that are listed under `evidence`.
    impact : {"major", "minor"}, optional
        For an adverse verdict, which is any but ``holds`` and ``open``. It is major if relying on
        the printed form gives a wrong threshold, theorem or conclusion.
    cause : str, optional
        For an adverse verdict: the id of another claim, if this claim fails only because that
        one does.
    topic : str, optional
        The step of the analysis that the claim belongs to, such as ``"threshold"``.
    title : str, optional
        What you found, in a few words. The card shows it in bold, before `finding`.
    **evidence
        For each role that the verdict needs, a result or a list of results: of `hivlib.evidence`,
        or of a model's `global_stability`, `check_lyapunov` or `positivity`. A model's result is
        for its own parameter values only, and an undecided one supports only ``open``.

        - ``holds``: ``statement=`` passes.
        - ``misprint``: ``statement=`` fails, and ``repair=`` passes.
        - ``proof-gap``: ``statement=`` is a symbolic proof, and the printed ``argument=`` fails.
        - ``false``: ``statement=`` fails, and ``correction=`` passes. The card says that the
          statement is still true at the paper's values if ``at_paper_values=`` is given and
          passes, or for every R0 but 1 if ``off_threshold=`` is.
        - ``not-reproduced``: all the ``readings=`` fail.
        - ``open``: the ``attempts=`` pass, and at least one is a sample or numerical, not a proof.

    Returns
    -------
    Claim
        It displays as a card.

    Examples
    --------
    >>> from hivlib.evidence import digits
    >>> claim("demo-r0", where="Table 1", says="$R_0$ is 3.33.", verdict="holds",
    ...       finding="Right to its digits.", statement=digits("3.33", 0.4 / 0.12, "R0 = 3.33"))
    demo-r0 (Table 1): holds, numerical
    """
    if not isinstance(id, str) or not _ID.fullmatch(id):
        raise ClaimError(f"The id {id!r} must look like 'paper-slug': a-z, 0-9 and hyphens.")
    if str(verdict) not in VERDICTS:
        raise ClaimError(f"{id}: there is no verdict {verdict!r}. Use {', '.join(VERDICTS)}.")
    texts = [where, says, finding, *(text for text in (topic, title) if text is not None)]
    if not all(isinstance(text, str) and text.strip() for text in texts):
        raise ClaimError(f"{id}: where=, says=, finding=, topic= and title= each take some text.")
    if verdict not in ADVERSE and (impact is not None or cause is not None):
        raise ClaimError(f"{id}: {verdict!r} finds no fault, so it takes no impact= or cause=.")
    if impact not in (None, "major", "minor"):
        raise ClaimError(f"{id}: impact= must be 'major' or 'minor', not {impact!r}.")
    if cause is not None and (not _ID.fullmatch(str(cause)) or cause == id):
        raise ClaimError(f"{id}: cause= must be the id of another claim, not {cause!r}.")
    extra = [role for role in ("at_paper_values", "off_threshold") if role in evidence]
    if extra and (verdict != "false" or len(extra) > 1):
        raise ClaimError(f"{id}: only 'false' takes at_paper_values= or off_threshold=, not both.")
    needs = _NEEDS[verdict] | dict.fromkeys(extra, True)
    if evidence.keys() != needs.keys():
        raise ClaimError(f"{id}: {verdict!r} takes its evidence as {'= and '.join(needs)}=.")
    roles = [_tests(id, verdict, role, evidence[role], passes) for role, passes in needs.items()]
    basis = "symbolic" if all(test.kind == "symbolic" for test in roles[0]) else "numerical"
    if verdict == "proof-gap" and basis != "symbolic":
        raise ClaimError(f"{id}: 'proof-gap' needs a proof, so statement= must be symbolic.")
    if verdict == "open" and basis == "symbolic":
        raise ClaimError(f"{id}: a proof decides a claim. Only an attempt supports 'open'.")
    paper, tests = id.partition("-")[0], sum(roles, ())
    still = extra[0].replace("_", "-") if extra else None
    return Claim(
        id, paper, where, says, verdict, finding, basis, tests, impact, cause, topic, title, still
    )


def claim_table(*claims: Claim) -> View:
    """Show several small claims as one table instead of a row of cards.

    Parameters
    ----------
    *claims
        Results of `claim`.

    Returns
    -------
    View
        It displays as a table.

    Examples
    --------
    >>> from hivlib.evidence import less
    >>> claim_table(claim("demo-r0", where="Table 1", says="$R_0 < 1$.", verdict="holds",
    ...                   finding="It is 0.76.", statement=less([0.76, 1], "R0 is below 1")))
    ✓ Holds. The paper says (Table 1): R_0 < 1.
    We find: It is 0.76.
    Evidence: numerical computation.
    """
    if not claims or not all(isinstance(each, Claim) for each in claims):
        raise ClaimError("claim_table takes one or more results of claim().")
    return claims_table([vars(each) for each in claims])


def _tests(id: str, verdict: str, role: str, given: Any, must_pass: bool) -> tuple[Evidence, ...]:
    """Return the tests of one role, if they came out as the verdict needs."""
    is_several = isinstance(given, list | tuple) and not isinstance(given, Positivity)
    results = given if is_several and given else [given]
    tests = tuple(_as_evidence(result, f"{id}: {role}=") for result in results)
    for test in tests:
        if verdict != "open" and test.passed and test.kind in ("sampled", "undecided"):
            raise ClaimError(
                f"{id}: {role}= is undecided, or is a sample without failures. That supports no "
                "verdict but 'open'."
            )
        if test.passed != must_pass:
            outcome = "pass" if must_pass else "fail"
            raise ClaimError(f"{id}: {verdict!r} needs {role}= to {outcome}. {test!r}")
    return tests


def _as_evidence(result: Any, argument: str) -> Evidence:
    """Record a model's own result, which is for that model's parameter values only."""
    if isinstance(result, Evidence):
        return result
    if isinstance(result, Positivity):
        _, holds, reason = worst(result, "each rate is non-negative where its state is 0")
        what = "no state can fall below 0"
        verdict = {True: "valid", False: "invalid", None: "undecided"}[holds]
    elif isinstance(result, LyapunovCheck):
        what, verdict, reason = "the function is a Lyapunov function", result.verdict, result.reason
    elif isinstance(result, GlobalStability):
        state = "equilibrium"
        if result.equilibrium is not None:
            state = "endemic state" if result.equilibrium.endemic else "disease-free state"
        what, verdict, reason = f"the {state} is globally stable", result.verdict, result.reason
    else:
        raise ClaimError(
            f"{argument} is a {type(result).__name__}. Give a result of hivlib.evidence, or of a "
            "model's global_stability(), check_lyapunov() or positivity(). If a search found "
            "nothing, give sampled(...) and the verdict 'open'."
        )
    kind = {"refuted": "numerical", "undecided": "undecided"}.get(verdict, "symbolic")
    passed = verdict not in ("refuted", "invalid")
    return Evidence(f"{what}, at these parameter values", passed, kind, reason)


def _notes(claim: Record) -> str:
    notes = "; ".join(filter(None, [claim["impact"], STILL_TRUE.get(claim["still_true"])]))
    return f" ({notes})" if notes else ""


def labels(claim: Record) -> str:
    """Return the verdict's badge, with its impact and where a false statement is still true."""
    label, colour = VERDICTS[claim["verdict"]]
    notes = f"<strong>{_notes(claim)}</strong>" if claim["impact"] == "major" else _notes(claim)
    return (
        f'<span style="background:{colour};color:#fff;border-radius:4px;padding:2px 8px;'
        f'font-weight:600;white-space:nowrap">{label}</span>{notes}'
    )


def labels_in_words(claim: Record) -> str:
    return VERDICTS[claim["verdict"]][0] + _notes(claim)


def heading(claim: Record) -> str:
    """Return our title as a sentence, or nothing."""
    return claim["title"].removesuffix(".") + "." if claim["title"] else ""


def card(claim: Record) -> View:
    html = (
        f'<div class="hivlib-claim" id="{claim["id"]}" style="border:1px solid #8886;'
        f"border-left:5px solid {VERDICTS[claim['verdict']][1]};border-radius:6px;margin:6px 0;"
        f'padding:6px 14px;line-height:1.6;background:#8888880d">{_body(claim)}</div>'
    )
    return _view(html, [claim])


def claims_table(claims: Sequence[Record]) -> View:
    rows = [html_row([_body(c)], "td", f' class="hivlib-claim" id="{c["id"]}"') for c in claims]
    return _view(html_table(["The paper's statements, and what we find"], rows), claims)


def _body(claim: Record) -> str:
    title = f"<strong>{to_html(heading(claim))}</strong> " if claim["title"] else ""
    html = (
        f"{_LINE}{labels(claim)} <em>The paper says</em> ({to_html(claim['where'])}): "
        f'{to_html(claim["says"])} <a class="hivlib-link" href="#{claim["id"]}" '
        'aria-label="Link to this claim" style="text-decoration:none;padding:0 4px">#</a></div>'
        f"{_LINE}<em>We find:</em> {title}{to_html(claim['finding'])}</div>"
    )
    if cause := claim["cause"]:
        html += f'{_LINE}{FOLLOWS} See <a href="#{cause}">{cause}</a>.</div>'
    tests = "".join(f"<li>{to_html(test._sentence())}</li>" for test in claim["evidence"])
    return (
        f'{html}<details style="font-size:0.88em"><summary style="cursor:pointer">'
        f'{to_html(_methods(claim))}</summary><ul style="margin:4px 0">{tests}</ul></details>'
    )


def _methods(claim: Record) -> str:
    """Say what kinds of evidence there are, and which values a proof covers."""
    symbols = sorted({symbol for test in claim["evidence"] for symbol in test.symbols})
    covered = ", ".join(symbols) if len(symbols) <= 6 else f"{len(symbols)} symbols"
    names = {"numerical": "numerical computation", "sampled": "sampling", "undecided": "no proof"}
    methods = []
    for test in claim["evidence"]:
        scope = f"all positive values of {covered}" if test.symbols else "one set of values"
        exact = f"proof for {scope}" if test.passed else "exact counterexample"
        methods.append(names.get(test.kind, exact))
    return f"Evidence: {'; '.join(dict.fromkeys(methods))}."


def _lines(claim: Record, escape: Callable[[str], str], mark: str) -> list[str]:
    """Return the card as lines of text. `mark` is the sign for emphasis, if there is one."""
    title = f"{mark * 2}{escape(heading(claim))}{mark * 2} " if claim["title"] else ""
    return [
        f"{mark * 2}{labels_in_words(claim)}.{mark * 2} {mark}The paper says{mark} "
        + escape(f"({claim['where']}): {claim['says']}"),
        f"{mark}We find:{mark} {title}{escape(claim['finding'])}",
        *([f"{FOLLOWS} See {claim['cause']}."] if claim["cause"] else []),
        escape(_methods(claim)),
    ]


def _view(html: str, claims: Sequence[Record]) -> View:
    markdown = "\n\n".join("> " + "\n>\n> ".join(_lines(c, to_markdown, "*")) for c in claims)
    plain = "\n\n".join("\n".join(_lines(claim, to_plain, "")) for claim in claims)
    records = [{k: v for k, v in claim.items() if k != "evidence"} for claim in claims]
    return View(html, markdown, plain, {MIME_TYPE: {"claims": records}})
