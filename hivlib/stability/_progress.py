"""A line that says how far a long search has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

QUIET_SECONDS = 3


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
