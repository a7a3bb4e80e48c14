"""The scorecard's directives: the major faults, the counts, every claim, and the figures."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from hivlib._display import to_plain
from hivlib.claims import FOLLOWS, VERDICTS, heading, labels, labels_in_words

from ..markup import html, latex, line_break, link, paper_name, row, table, text
from .gathering import claims_by_page, root_fault
from .outcomes import TOPICS, Claim, as_cause, by_weight, errata_label, is_erratum, is_major

PAGE = "book/scorecard"
FILTERS = ("paper", "topic", "verdict", "impact")


def verdict(claim: Claim) -> list[nodes.Node]:
    return [html(labels(claim)), latex(labels_in_words(claim).replace("R₀", "$R_0$") + ".")]


def statement(page: str, claim: Claim) -> list[nodes.Node]:
    """The verdict, and beside it the sentence that it judges."""
    place = [*text(" ("), *link(claim["where"], page, claim["id"]), *text("): ")]
    says = [nodes.emphasis("", "The paper says"), *place, *text(claim["says"])]
    return [*verdict(claim), *text(" "), *says]


def we_find(claim: Claim) -> list[nodes.Node]:
    title = [nodes.strong("", "", *text(heading(claim)))] if claim["title"] else []
    return [nodes.emphasis("", "We find:"), *text(" "), *title]


def links(page: str, claims: Sequence[Claim]) -> list[nodes.Node]:
    joined: list[nodes.Node] = []
    for claim in claims:
        if joined:
            joined.append(nodes.Text("; "))
        joined += link(claim["where"], page, claim["id"])
    return joined


def major_findings(claims: list[Claim]) -> list[tuple[Claim, list[Claim]]]:
    """Each fault that is major, itself or in a consequence, with all its consequences."""
    by_id = {claim["id"]: claim for claim in claims}
    findings = []
    for fault in claims:
        family = [claim for claim in claims if root_fault(claim, by_id) is fault]
        if any(map(is_major, family)):
            findings.append((fault, [claim for claim in family if claim is not fault]))
    return findings


def finding_item(page: str, fault: Claim, consequences: list[Claim]) -> nodes.list_item:
    finding = we_find(fault)
    if consequences:
        finding += [*text(" This fault also affects: "), *links(page, consequences), *text(".")]
    paragraphs = (nodes.paragraph("", "", *part) for part in (statement(page, fault), finding))
    return nodes.list_item("", *paragraphs)


class MajorFindings(SphinxDirective):
    """A section for each paper, in which a fault and its consequences are one finding."""

    def run(self) -> list[nodes.Node]:
        sections: list[nodes.Node] = []
        for page, claims in claims_by_page(self.env).items():
            name = paper_name(page)
            section = nodes.section("", nodes.title("", name), ids=[nodes.make_id(name)])
            items = [finding_item(page, *finding) for finding in major_findings(claims)]
            if items:
                section += nodes.bullet_list("", *items, classes=["scorecard-findings"])
            else:
                section += nodes.paragraph("", "We found no major fault.")
            sections.append(section)
        return sections


def claim_row(page: str, claim: Claim, by_id: dict[str, Claim]) -> nodes.row:
    finding = [*we_find(claim), *text(f" {claim['finding']}")]
    if cause := by_id.get(claim["cause"]):
        named = link(as_cause(cause), page, cause["id"])
        finding += [*text(f" {FOLLOWS} See "), *named, *text(".")]
    # scorecard.js filters by these classes.
    classes = [f"{field}-{claim[field]}" for field in FILTERS if claim[field]]
    return row([[*statement(page, claim), *line_break(), *finding]], classes)


def fold(kind: str, label: str, content: list[nodes.Node]) -> list[nodes.Node]:
    opening = html(f'<details class="fold {kind}"><summary>{label}</summary>')
    return [opening, *content, html("</details>")]


def paper_claims(page: str, claims: list[Claim]) -> list[nodes.Node]:
    """A folded table with the major faults first. The errata have a fold of their own in it."""
    name, by_id = paper_name(page), {claim["id"]: claim for claim in claims}

    def listed(title: str, some: list[Claim]) -> nodes.Node:
        rows = [claim_row(page, claim, by_id) for claim in by_weight(some)]
        return table("scorecard-claims", [text(title)], rows)

    errata = list(filter(is_erratum, claims))
    others = [claim for claim in claims if claim not in errata]
    content = [listed(name, others)] if others else []
    if errata:
        content += fold(
            "scorecard-errata", errata_label(errata), [listed(f"{name}: errata", errata)]
        )
    label = f'<strong>{name}</strong>: <span class="count">{len(claims)} claims</span>'
    return fold("scorecard-paper", label, content)


def filters(pages: Sequence[str]) -> nodes.raw:
    """The menus above the claims. They are hidden until the script that works them has run."""
    choices = {
        "paper": {PurePosixPath(page).name: paper_name(page) for page in pages},
        "topic": {topic: to_plain(step) for topic, step in TOPICS.items()},
        "verdict": {name: label for name, (label, _) in VERDICTS.items()},
        "impact": {"major": "Major", "minor": "Minor"},
    }
    menus = ""
    for field in FILTERS:
        options = "".join(
            f'<option value="{value}">{label}</option>' for value, label in choices[field].items()
        )
        menus += (
            f'<label>{field.capitalize()} <select name="{field}">'
            f'<option value="">All</option>{options}</select></label>'
        )
    return html(
        '<form class="scorecard-filters" aria-label="Filter the claims" autocomplete="off" hidden>'
        f'{menus}<label>Words <input type="search" name="words"></label>'
        '<span role="status"></span></form>'
    )


class EveryClaim(SphinxDirective):
    """The filters, and a folded table of claims for each paper."""

    def run(self) -> list[nodes.Node]:
        pages = {page: claims for page, claims in claims_by_page(self.env).items() if claims}
        folds = [node for page, claims in pages.items() for node in paper_claims(page, claims)]
        return [filters(list(pages)), *folds]


def tally(claims: list[Claim]) -> dict[str, int]:
    verdicts = Counter(claim["verdict"] for claim in claims)
    return {label: verdicts[name] for name, (label, _) in VERDICTS.items()} | {
        "All claims": len(claims),
        "Independent major faults": len(major_findings(claims)),
        "Minor misprints (errata)": sum(map(is_erratum, claims)),
        "False, but true at the paper's values, or false only at $R_0 = 1$": sum(
            bool(claim["still_true"]) for claim in claims
        ),
    }


class ClaimCounts(SphinxDirective):
    """The number of claims, by verdict and paper."""

    def run(self) -> list[nodes.Node]:
        pages = claims_by_page(self.env)
        tallies = [tally(claims) for claims in (*pages.values(), sum(pages.values(), []))]
        rows = [row([text(kind), *(text(each[kind]) for each in tallies)]) for kind in tallies[0]]
        header = [text("Verdict"), *(link(paper_name(page), page) for page in pages), text("All")]
        return [table("scorecard-counts", header, rows)]


class FigureOutcomes(SphinxDirective):
    """Every figure of the papers, grouped by the verdict on what the paper says of it."""

    def run(self) -> list[nodes.Node]:
        rows = []
        for page, claims in claims_by_page(self.env).items():
            figures = [claim for claim in claims if is_figure(claim)]
            figures.sort(key=lambda claim: claim["where"])
            for name, (label, _) in VERDICTS.items():
                if group := [claim for claim in figures if claim["verdict"] == name]:
                    rows.append(row([text(paper_name(page)), text(label), links(page, group)]))
        header = [text("Paper"), text("Verdict"), text("Figures")]
        return [table("scorecard-figures", header, rows)] if rows else []


def is_figure(claim: Claim) -> bool:
    return claim["id"].startswith(f"{claim['paper']}-fig-")


def add_assets(app: Sphinx, page: str, *_: Any) -> None:
    if page == PAGE:
        app.add_css_file("scorecard.css")
        app.add_js_file("scorecard.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.add_directive("claim-counts", ClaimCounts)
    app.add_directive("figure-outcomes", FigureOutcomes)
    app.add_directive("major-findings", MajorFindings)
    app.add_directive("every-claim", EveryClaim)
    app.connect("html-page-context", add_assets)
