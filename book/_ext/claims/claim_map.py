"""Draw the map of verdicts, and put each paper's part of it at the top of its chapter.

On the site a cell is a button that opens its claims in a popover, which needs no script.
"""

from pathlib import PurePosixPath

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from hivlib._display import to_html
from hivlib.claims import FOLLOWS, VERDICTS, heading, labels

from ..markup import html, line_break, link, paper_name, row, table, text
from .gathering import claims_by_page
from .outcomes import (
    NO_RESULT,
    TOPICS,
    Claim,
    Outcome,
    by_weight,
    errata_label,
    is_erratum,
    is_result,
    on_topic,
    outcomes,
)


def claim_item(claim: Claim) -> str:
    place = f'<a href="{claim["paper"]}.html#{claim["id"]}">{to_html(claim["where"])}</a>'
    item = f"{labels(claim)} <em>The paper says</em> ({place}): {to_html(claim['says'])}"
    if claim["title"]:
        item += f"<br><em>We find:</em> <strong>{to_html(heading(claim))}</strong>"
    if claim["cause"]:
        item += f" {FOLLOWS}"
    return f"<li>{item}</li>"


def claim_lists(claims: list[Claim]) -> str:
    """The results that the cell counts, then the steps of their proofs, then the folded errata."""

    def listed(some: list[Claim]) -> str:
        return f"<ul>{''.join(map(claim_item, by_weight(some)))}</ul>"

    errata = list(filter(is_erratum, claims))
    steps = [claim for claim in claims if not is_result(claim) and claim not in errata]
    lists = listed(list(filter(is_result, claims)))
    if steps:
        lists += "<p><strong>Steps of the proofs</strong>, which the map does not count</p>"
        lists += listed(steps)
    if errata:
        lists += f"<details><summary>{errata_label(errata)}</summary>{listed(errata)}</details>"
    return lists


def cell_line(outcome: Outcome) -> str:
    words = f"<strong>{outcome.words}</strong>" if outcome.major else outcome.words
    note = f"<small>, but {outcome.still_true}</small>" if outcome.still_true else ""
    return f'<span style="--verdict:{VERDICTS[outcome.verdict][1]}">{words}{note}</span> '


def cell(page: str, topic: str, claims: list[Claim]) -> str:
    claims = on_topic(claims, topic)
    if not claims:
        return f'<span class="outcome" role="img" aria-label="No result">{NO_RESULT}</span>'
    name = f"map-{PurePosixPath(page).name}-{topic}"
    hides = f'popovertarget="{name}" popovertargetaction="hide"'
    # The dimmed area is a button. A tap on a popover's own backdrop would reach the link under it.
    return (
        f'<button class="outcome" popovertarget="{name}" aria-describedby="{name}-heading">'
        f"{''.join(map(cell_line, outcomes(claims))) or NO_RESULT}</button>"
        f'<div class="map-claims" id="{name}" popover>'
        f'<button class="map-dimmed" {hides} tabindex="-1" aria-hidden="true"></button>'
        f'<div class="map-title"><strong id="{name}-heading">{paper_name(page)}: '
        f"{to_html(TOPICS[topic])}</strong><button {hides}>Close</button></div>"
        f'<div class="map-lists">{claim_lists(claims)}</div></div>'
    )


def whole_map(pages: dict[str, list[Claim]]) -> str:
    head = "".join(
        f'<th scope="col"><a href="{PurePosixPath(page).name}.html">{paper_name(page)}</a></th>'
        for page in pages
    )
    rows = ""
    for topic, step in TOPICS.items():
        cells = "".join(f"<td>{cell(page, topic, claims)}</td>" for page, claims in pages.items())
        rows += f'<tr><th scope="row">{to_html(step)}</th>{cells}</tr>'
    return (
        f'<table class="map"><thead><tr><th scope="col">Step</th>{head}</tr></thead>'
        f"<tbody>{rows}</tbody></table>"
    )


def one_row(page: str, claims: list[Claim]) -> str:
    steps = "".join(
        f"<div><dt>{to_html(step)}</dt><dd>{cell(page, topic, claims)}</dd></div>"
        for topic, step in TOPICS.items()
    )
    return (
        f'<dl class="map-row">{steps}</dl><p class="map-note">Our verdicts on the paper’s results, '
        'from <a href="scorecard.html#the-map">the map</a>. Bold type marks a major fault, and a '
        "dash means that the paper states no result. Choose a cell to see its claims.</p>"
    )


def printed_cell(claims: list[Claim]) -> list[nodes.Node]:
    lines: list[nodes.Node] = []
    for outcome in outcomes(claims):
        style = nodes.strong if outcome.major else nodes.inline
        lines += [*(line_break() if lines else []), style("", str(outcome))]
    return lines or text(NO_RESULT)


def on_paper(pages: dict[str, list[Claim]]) -> nodes.Node:
    rows = [
        row([text(step), *(printed_cell(on_topic(claims, topic)) for claims in pages.values())])
        for topic, step in TOPICS.items()
    ]
    header = [text("Step"), *(link(paper_name(page), page) for page in pages)]
    return addnodes.only("", table("map", header, rows), expr="latex")


class ClaimMap(SphinxDirective):
    """Every paper against every step."""

    def run(self) -> list[nodes.Node]:
        pages = claims_by_page(self.env)
        return [html(whole_map(pages)), on_paper(pages)]


def add_row(app: Sphinx, doctree: nodes.document) -> None:
    page = app.env.docname
    claims = claims_by_page(app.env).get(page)
    for section in doctree.findall(nodes.section):
        if claims and "what-we-find" in section["ids"]:
            section[1:1] = [html(one_row(page, claims)), on_paper({page: claims})]


def setup(app: Sphinx) -> None:
    app.add_directive("claim-map", ClaimMap)
    app.connect("doctree-read", add_row, priority=600)  # after the claims are gathered
