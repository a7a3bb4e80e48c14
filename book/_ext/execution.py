"""Run the notebooks on this checkout's hivlib, two at a time, and stop at a failing cell."""

import importlib
import os
import sys
from collections.abc import Sequence
from functools import partial

import sphinx.builders
import zmq
from docutils import nodes
from myst_nb.core.execute import inline
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from traitlets.config import Config

from .recording import NotebookError, RecordingClient

KERNELS = 2


def prepare_kernels(app: Sphinx) -> None:
    # The checkout comes first, in case an older hivlib is installed.
    paths = [str(app.srcdir), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # Matplotlib's first import builds a font cache and says so on stderr, which would fail a cell.
    importlib.import_module("matplotlib.font_manager")
    # Each kernel warns unless its sockets are encrypted, and MyST-NB has no setting for that.
    # Asking for encryption is an error where ZeroMQ was built without it.
    config = Config(KernelManager={"transport_encryption": "auto"} if zmq.has("curve") else {})
    inline.ModifiedNotebookClient = partial(RecordingClient, config=config)  # type: ignore


def read_in_parallel(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if sys.platform != "linux":  # Sphinx forks, which Windows cannot and macOS should not
        return

    def one_page_a_task(arguments: Sequence[str], nproc: int) -> list[list[str]]:
        # Sphinx would give each process half the alphabet. It starts the first tasks at once
        # and takes the rest from the end, so this order starts the longest pages first.
        pages = sorted(arguments, key=lambda page: -os.path.getsize(env.doc2path(page)))
        return [[page] for page in pages[:nproc] + pages[nproc:][::-1]]

    sphinx.builders.make_chunks = one_page_a_task  # type: ignore[assignment]
    # These two do not say that they are safe, but neither keeps anything while pages are read.
    for name in ("sphinx_multitoc_numbering", "sphinx_jupyterbook_latex"):
        app.extensions[name].parallel_read_safe = True
    app.parallel = KERNELS


def write_in_series(app: Sphinx, env: BuildEnvironment) -> None:
    app.parallel = 1


def check_execution(app: Sphinx, doctree: nodes.document) -> None:
    page = app.env.docname
    record = app.env.nb_metadata[page]  # type: ignore[attr-defined]
    if traceback := record.get("exec_data", {}).get("traceback"):
        cause = traceback.rpartition("CellExecutionError: ")[2]
        raise NotebookError(f"{page} failed. {cause}")
    record.pop("js_files", None)  # the widgets' state, which a static page never uses


def depend_on_hivlib(app: Sphinx, doctree: nodes.document) -> None:
    for path in (app.srcdir / "hivlib").rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            app.env.note_dependency(str(path))


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", prepare_kernels)
    app.connect("env-before-read-docs", read_in_parallel)
    app.connect("env-updated", write_in_series)
    app.connect("doctree-read", check_execution, priority=100)
    app.connect("doctree-read", depend_on_hivlib)
