"""A stored pattern, X-Y and polar."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from stationd.plots.style import DOTS_PER_INCH, TRACES, Run, when
from stationd.rf.pattern import with_gaps

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.projections.polar import PolarAxes

COLUMNS = ("bearing", "level_db", "relative_db")

_TRACE, _PEAK = TRACES[:2]
_RINGS_DB = (-30, -20, -10, -6, -3, 0)


class View(StrEnum):
    BOTH = "both"
    XY = "xy"
    POLAR = "polar"


def draw_pattern(run: Run, path: Path, view: View = View.BOTH) -> None:
    from matplotlib.figure import Figure

    widths = {View.BOTH: [7.0, 5.0], View.XY: [8.0], View.POLAR: [7.0]}[view]
    figure = Figure((sum(widths), 7 if view is View.POLAR else 5.4), layout="constrained")
    cells = figure.add_gridspec(1, len(widths), width_ratios=widths)
    if view is not View.POLAR:
        _draw_xy(figure.add_subplot(cells[0]), run)
    if view is not View.XY:
        polar: Any = figure.add_subplot(cells[-1], projection="polar")
        _draw_polar(polar, run)
    title = f"{run['antenna']}, run {run['run']}: {run['frequency_mhz']:g} MHz, {when(run)}"
    figure.suptitle(f"{title}\n{summary(run)}", parse_math=False)
    figure.savefig(path, dpi=DOTS_PER_INCH)


def summary(run: Run) -> str:
    forms = {
        "peak_bearing": "peak {:.0f}°",
        "beamwidth": "beamwidth {:.0f}°",
        "front_to_back": "front-to-back {:.1f} dB",
    }
    known = [form.format(run[key]) for key, form in forms.items() if run[key] is not None]
    return ", ".join(known) or "no lobe found"


def rows(run: Run) -> list[list[float]]:
    peak_db = max(level for _, level in run["points"])
    return [[at, level, round(level - peak_db, 1)] for at, level in run["points"]]


def _draw_xy(axes: "Axes", run: Run) -> None:
    axes.plot(*with_gaps(run["points"]), color=_TRACE)
    axes.plot(*np.transpose(run["points"]), ".", color=_TRACE, markersize=2)
    if run["peak_bearing"] is not None:
        axes.axvline(run["peak_bearing"], color=_PEAK, linestyle="--", linewidth=1)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 45))
    axes.set(xlabel="Antenna heading (° true)", ylabel="S-meter (dB over S9, uncalibrated)")
    axes.grid(alpha=0.3)


def _draw_polar(axes: "PolarAxes", run: Run) -> None:
    bearings, levels = with_gaps(run["points"])
    angles, radii = np.radians(bearings), _radius(levels - np.nanmax(levels))
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.plot(angles, radii, color=_TRACE)
    axes.fill_between(angles, radii, color=_TRACE, alpha=0.12, linewidth=0)
    peak = run["peak_bearing"]
    if peak is not None:
        axes.plot(np.radians([peak, peak]), [0, 1], color=_PEAK, linestyle="--", linewidth=1)
    axes.set_thetagrids(range(0, 360, 30))
    axes.set_yticks(_radius(np.array(_RINGS_DB, float)), [f"{db}" for db in _RINGS_DB], size=8)
    axes.set_rlabel_position((peak or 0) + 135)  # clear of the main lobe
    axes.set(ylim=(0, 1.02), xlabel="dB below the peak")
    axes.grid(alpha=0.4)


def _radius(relative_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """The scale of amateur handbooks: each 2 dB down shrinks the radius to 0.89 of itself."""
    return np.power(0.89, -relative_db / 2)
