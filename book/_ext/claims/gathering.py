"""Gather the claims from the executed notebooks, and write them to ``claims.json``."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from hivlib._display import to_html, to_plain
from hivlib.claims import ADVERSE, MIME_TYPE

from ..anchors import add_anchor
from .outcomes import TOPICS, Claim, as_cause

# These pages sum up the claims, so they are read again when all are known.
SUMMARIES = ("book/index", "book/scorecard")


class ClaimListError(SphinxError):
    category = "Claim list error"


def claims_by_page(env: BuildEnvironment) -> dict[str, list[Claim]]:
    """The claims of each paper's chapter, in the order of the table of contents.

    A paper's chapter is a page named after a module of ``hivlib.papers``. Claims on other pages
    are demonstrations.
    """
    papers = {path.stem for path in (env.srcdir / "hivlib" / "papers").glob("*.py")}
    return {
        page: env.metadata[page].get("claims", [])
        for page in env.config.external_site_map
        if PurePosixPath(page).name in papers
    }


def shown_claims(notebook: Path, cells: dict[int, nodes.Element]) -> Iterator[tuple[int, Claim]]:
    for index, cell in enumerate(json.loads(notebook.read_text("utf-8"))["cells"]):
        for output in cell.get("outputs", []):
            for claim in output.get("data", {}).get(MIME_TYPE, {}).get("claims", []):
                if index not in cells:
                    raise ClaimListError(f"Claim {claim['id']} is in a cell that is not shown.")
                yield index, claim


def gather(app: Sphinx, doctree: nodes.document) -> None:
    page = app.env.docname
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    # The Markdown form of an output is the one that the PDF shows. The HTML form has its own ids.
    printed: dict[int, nodes.Element] = {}
    for cell in doctree.findall(nodes.container):
        if cell.get("nb_element") == "cell_code":
            for form in cell.findall(nodes.container):
                if form.get("mime_type") == "text/markdown":
                    printed.setdefault(cell["cell_index"], form)

    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
    claims = app.env.metadata[page]["claims"] = []
    for index, claim in shown_claims(executed, printed):
        claims.append(claim)
        add_anchor(app.env, claim["id"], claim["where"])
        printed[index].insert(0, nodes.target(ids=[claim["id"]]))
    name_causes(doctree, claims)


def name_causes(doctree: nodes.document, claims: list[Claim]) -> None:
    """A card knows only its cause's id, which no page shows. Give its place and our finding."""
    causes = {claim["cause"] for claim in claims}
    places = {c["id"]: as_cause(c) for c in claims if c["id"] in causes}
    for text in list(doctree.findall(nodes.Text)):
        named = str(text)
        for name, where in places.items():
            named = named.replace(f">{name}</a>", f">{to_html(where)}</a>")
            named = named.replace(f"See {name}.", f"See {to_plain(where)}.")
        if named != text:
            text.parent.replace(text, nodes.Text(named))


def check(app: Sphinx, env: BuildEnvironment) -> None:
    for page, claims in claims_by_page(env).items():
        paper = PurePosixPath(page).name
        for name, count in Counter(claim["id"] for claim in claims).items():
            if count > 1:
                raise ClaimListError(f"{page} shows {count} claims with the id {name}.")
        # The prefix keeps ids unique across chapters.
        for claim in claims:
            if claim["paper"] != paper or not claim["id"].startswith(f"{paper}-"):
                raise ClaimListError(f"{page} shows {claim['id']}, a claim of another paper.")
        check_faults(claims)
        check_topics_and_titles(claims)


def check_faults(claims: list[Claim]) -> None:
    by_id = {claim["id"]: claim for claim in claims}
    for claim in claims:
        name, verdict = claim["id"], claim["verdict"]
        if verdict in ADVERSE and not claim["impact"]:
            raise ClaimListError(f"{name} is {verdict!r}, so it needs an impact: major or minor.")
        root_fault(claim, by_id)


def check_topics_and_titles(claims: list[Claim]) -> None:
    by_id = {claim["id"]: claim for claim in claims}
    for claim in claims:
        if claim["topic"] not in TOPICS:
            raise ClaimListError(f"{claim['id']} needs a topic, one of: {', '.join(TOPICS)}.")
        for named in (claim, root_fault(claim, by_id)):
            if claim["impact"] == "major" and not named["title"]:
                raise ClaimListError(f"{named['id']} is part of a major finding: give it a title.")


def root_fault(claim: Claim, by_id: dict[str, Claim]) -> Claim:
    """Follow a claim's causes to the one that has none."""
    chain = [claim["id"]]
    while cause := claim["cause"]:
        if cause not in by_id:
            raise ClaimListError(f"The cause of {claim['id']}, {cause}, is no claim of its paper.")
        if by_id[cause]["verdict"] not in ADVERSE:
            raise ClaimListError(f"The cause of {claim['id']}, {cause}, has no fault.")
        if cause in chain:
            raise ClaimListError(f"These causes run in a circle: {', '.join(chain)}.")
        chain.append(cause)
        claim = by_id[cause]
    return claim


def read_summaries(app: Sphinx, env: BuildEnvironment) -> list[str]:
    for page in SUMMARIES:
        app.emit("env-purge-doc", env, page)
        env.clear_doc(page)
        app.builder.read_doc(page)
    return list(SUMMARIES)


def write_json(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    claims = [
        claim | {"url": f"{app.builder.get_target_uri(page)}#{claim['id']}"}
        for page, claims in claims_by_page(app.env).items()
        for claim in claims
    ]
    text = json.dumps(claims, indent=1, ensure_ascii=False)
    (app.outdir / "claims.json").write_text(text + "\n", "utf-8")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", gather)
    app.connect("env-updated", check, priority=400)
    app.connect("env-updated", read_summaries, priority=450)
    app.connect("build-finished", write_json)
