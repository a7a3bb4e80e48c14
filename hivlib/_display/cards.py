"""How claims look. Styles are inline, since JupyterLab does not load the site's style sheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from hivlib._display.views import View, html_row, html_table, to_html, to_markdown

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
    "at-paper-values": "True at the paper's values",
    "off-threshold": "True except at R₀ = 1",
}


def badge(verdict: str) -> str:
    label, colour = VERDICTS[verdict]
    return (
        f'<span style="background:{colour};color:#fff;border-radius:4px;padding:2px 8px;'
        f'font-weight:600;white-space:nowrap">{label}</span>'
    )


def impact_label(impact: str | None) -> str:
    if impact is None:
        return ""
    weight = 700 if impact == "major" else 400
    return (
        '<span style="border:1px solid #888;border-radius:4px;padding:1px 6px;font-size:0.88em;'
        f'font-weight:{weight};white-space:nowrap">{impact.capitalize()}</span> '
    )


def labels(claim: Record) -> str:
    """Return the verdict, with its impact and where a false statement is still true."""
    shown = f"{badge(claim['verdict'])} {impact_label(claim['impact'])}"
    if claim["still_true"]:
        shown += (
            '<span style="border:1px solid #00a070;border-radius:4px;padding:1px 6px;'
            f'font-size:0.88em;display:inline-block">{STILL_TRUE[claim["still_true"]]}</span> '
        )
    return shown


def summary(claim: Record) -> str:
    return "{id} ({where}): {verdict}, {basis}".format_map(claim)


def card(claim: Record) -> View:
    line = '<div style="margin-top:6px;overflow-x:auto;overflow-y:hidden">'
    html = (
        f'<div class="hivlib-claim" id="{claim["id"]}" style="border:1px solid #8886;'
        f"border-left:5px solid {VERDICTS[claim['verdict']][1]};border-radius:6px;margin:6px 0;"
        'padding:10px 14px;line-height:1.5;background:#8888880d">'
        f"<div>{labels(claim)}&nbsp;<strong>{to_html(claim['title'] or claim['where'])}</strong>"
        f"{_own_link(claim)}</div>"
        f"{line}<em>The paper{to_html(_place(claim))}:</em> {to_html(claim['says'])}</div>"
        f"{line}<em>We find:</em> {to_html(claim['finding'])}</div>"
        f"{_cause(claim)}{_evidence(claim)}</div>"
    )
    return _view(html, [claim])


def claims_table(claims: Sequence[Record]) -> View:
    rows = [
        html_row(
            [
                f'<div style="min-width:8.5em">{labels(claim)}</div>'
                f"{to_html(claim['where'])}{_own_link(claim)}",
                to_html(claim["says"]),
                _title(claim) + to_html(claim["finding"]) + _cause(claim) + _evidence(claim),
            ],
            attributes=f' class="hivlib-claim" id="{claim["id"]}"',
        )
        for claim in claims
    ]
    return _view(html_table(["Verdict", "The paper", "We find"], rows), claims)


def _place(claim: Record) -> str:
    """A title takes the head of the card, and the place moves beside the paper's statement."""
    return f" ({claim['where']})" if claim["title"] else ""


def _title(claim: Record) -> str:
    return f"<div><strong>{to_html(claim['title'])}</strong></div>" if claim["title"] else ""


def _own_link(claim: Record) -> str:
    return (
        f' <a class="hivlib-link" href="#{claim["id"]}" aria-label="Link to this claim" '
        'title="Link to this claim" style="text-decoration:none;padding:0 4px">#</a>'
    )


def _cause(claim: Record) -> str:
    if claim["cause"] is None:
        return ""
    link = f'<a href="#{claim["cause"]}">{claim["cause"]}</a>'
    return f'<div style="margin-top:6px;font-size:0.88em">Follows from another fault: {link}.</div>'


def _markdown(claim: Record) -> str:
    notes = "; ".join(filter(None, [claim["impact"], claim["basis"]]))
    heading = to_markdown(claim["title"] or claim["where"])
    still_true = f" {STILL_TRUE[claim['still_true']]}." if claim["still_true"] else ""
    paragraphs = [
        f"**{VERDICTS[claim['verdict']][0]}: {heading}** ({notes}){still_true}",
        f"*The paper{to_markdown(_place(claim))}:* {to_markdown(claim['says'])}",
        f"*We find:* {to_markdown(claim['finding'])}",
    ]
    if claim["cause"]:
        paragraphs.append(f"Follows from another fault: {claim['cause']}.")
    return "\n>\n".join(f"> {paragraph}" for paragraph in paragraphs)


def _evidence(claim: Record) -> str:
    items = "".join(f"<li>{to_html(repr(test))}</li>" for test in claim["evidence"])
    return (
        '<details style="margin-top:6px;font-size:0.88em"><summary style="cursor:pointer">'
        f'Evidence ({claim["basis"]})</summary><ul style="margin:4px 0">{items}</ul></details>'
    )


def _view(html: str, claims: Sequence[Record]) -> View:
    markdown = map(_markdown, claims)
    records = [{k: v for k, v in claim.items() if k != "evidence"} for claim in claims]
    plain = "\n".join(f"{summary(claim)}. {claim['finding']}" for claim in claims)
    return View(html, "\n\n".join(markdown), plain, {MIME_TYPE: {"claims": records}})
