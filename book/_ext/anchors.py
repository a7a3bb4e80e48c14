"""Let a plain Markdown link reach a heading, a claim or an entry of the bibliography.

MyST checks ``page#fragment`` against the page's table of headings and warns about a fragment
that is not there. Claims and entries join that table.
"""

import re

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode
from sphinxcontrib.bibtex.nodes import bibliography


def heading_slug(title: str) -> str:
    """MyST's slug, except that the dash in "Routh–Hurwitz" becomes a hyphen."""
    return default_slugify(re.sub("[–—]", "-", title))


def add_anchor(env: BuildEnvironment, name: str, title: str) -> None:
    """Make ``name``, an id on the page being read, a target for links."""
    env.metadata[env.docname].setdefault("myst_slugs", {})[name] = (None, name, title)
    env.domaindata["std"]["anonlabels"][name] = (env.docname, name)  # for a bare "#name"


def add_bibliography_anchors(app: Sphinx, doctree: nodes.document) -> None:
    if doctree.next_node(bibliography) is not None:
        for key in app.env.domaindata["cite"]["bibdata"].data.entries:
            add_anchor(app.env, key, key)


def link_entries_to_chapters(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """A paper's entry in the bibliography has the name of its chapter as its id."""
    for entry in doctree.findall(nodes.list_item):
        for chapter in (f"book/{name}" for name in entry["ids"]):
            if chapter in app.env.found_docs and (paragraph := entry.next_node(nodes.paragraph)):
                words = nodes.Text("Our chapter on it")
                link = make_refnode(app.builder, page, chapter, None, words)
                paragraph += [nodes.Text(" "), link, nodes.Text(".")]


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", link_entries_to_chapters)
    app.connect("doctree-read", add_bibliography_anchors)
