"""The book's look, held by each figure and its axes, and not in matplotlib's settings."""

from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

_LEGEND = {"fontsize": 9.5, "framealpha": 0.9, "edgecolor": "0.85"}


class BookAxes(Axes):
    """Axes on which whatever is drawn later has the book's style too."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options.setdefault("facecolor", "white")
        super().__init__(*arguments, **options)
        self.spines[["top", "right"]].set_visible(False)

    def plot(self, *arguments: Any, **style: Any) -> Any:
        style = {"linewidth": 1.8, **normalize_kwargs(style, Line2D)}
        return super().plot(*arguments, **style)

    def legend(self, *arguments: Any, **style: Any) -> Any:
        return super().legend(*arguments, **_LEGEND | style)

    def set_title(self, label: str, fontdict: Any = None, *arguments: Any, **style: Any) -> Any:
        given = normalize_kwargs(fontdict or {}, Text) | normalize_kwargs(style, Text)
        given.setdefault("fontsize", 10.5)
        return super().set_title(label, None, *arguments, **given)


class BookFigure(Figure):
    """A figure whose axes, unless they have a projection, are `BookAxes`."""

    def add_subplot(self, *arguments: Any, **options: Any) -> Any:
        if options.keys().isdisjoint({"projection", "polar", "axes_class"}):
            options["axes_class"] = BookAxes
        return super().add_subplot(*arguments, **options)

    def legend(self, *arguments: Any, **style: Any) -> Any:
        return super().legend(*arguments, **_LEGEND | style)


def dress(ax: Axes) -> None:
    """Give new axes of any projection a light grid, and numbers without an offset."""
    ax.tick_params(which="both", grid_color="0.92")
    ax.grid(True)
    ax.set_axisbelow(True)
    for axis in ("both", "y"):
        with suppress(AttributeError):  # a logarithmic axis has no offset, and "both" stops there
            ax.ticklabel_format(axis=axis, useOffset=False, useMathText=True)
