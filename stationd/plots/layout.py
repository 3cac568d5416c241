"""The page that a scan is drawn on: its heading, and an X-Y plot, a polar one, or both."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stationd.plots import captions
from stationd.plots.polar import Scale
from stationd.plots.style import Run, legend, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.projections.polar import PolarAxes

MOST_RUNS = 6  # as many as have a colour and dashes of their own

_LIMIT_MARKERS = {"floor": "v", "ceiling": "^"}  # each points to where the truth lies
_LIMIT_WORDS = {
    "floor": "at the meter's floor: this or less",
    "ceiling": "at the meter's ceiling: this or more",
}


class View(StrEnum):
    BOTH = "both"
    XY = "xy"
    POLAR = "polar"


@dataclass(frozen=True)
class Look:
    view: View = View.BOTH
    scale: Scale = Scale.ARRL
    range_db: float | None = None
    align: bool = False


@dataclass
class Page:
    xy: "Axes | None"
    polar: "PolarAxes | None"
    entries: list[tuple[Any, str]] = field(default_factory=list)  # for the legend
    limits: set[str] = field(default_factory=set)

    def limit_style(self, limit: str, color: str) -> dict[str, Any]:
        """Return the marker style for readings at a limit, and add that limit to the legend."""
        self.limits.add(limit)
        return {"marker": _LIMIT_MARKERS[limit], "ls": "", "ms": 6, "mfc": "white", "color": color}


@contextmanager
def page_for(runs: Sequence[Run], path: Path, view: View) -> Iterator[Page]:
    from matplotlib.lines import Line2D

    run = runs[0]
    widths = {View.BOTH: [7.0, 5.0], View.XY: [8.0], View.POLAR: [7.0]}[view]
    size = sum(widths), (6.6 if view is View.POLAR else 4.9) + 0.2 * len(runs)
    title = f"{captions.name(run)}: {captions.subject(run)}"
    lines = [", ".join(captions.circumstances(run)), captions.summary(run)]
    with picture(path, size, title, lines) as figure:
        cells = figure.add_gridspec(1, len(widths), width_ratios=widths)
        xy = None if view is View.POLAR else figure.add_subplot(cells[0])
        polar: Any = None if view is View.XY else figure.add_subplot(cells[-1], polar=True)
        page = Page(xy, polar)
        yield page
        marks = [
            (Line2D([], [], **page.limit_style(limit, "black")), _LIMIT_WORDS[limit])
            for limit in sorted(page.limits)
        ]
        legend(figure, (page.entries if len(runs) > 1 else []) + marks)
