"""Plots the difference between two antennas against time."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from stationd.plots import captions
from stationd.plots.style import MUTED, TRACES, Run, legend, picture

_MOST_DOTS = 60


def draw_comparison(run: Run, times: Sequence[datetime], path: Path) -> None:
    from matplotlib import dates

    days: Any = dates.date2num(times)  # type: ignore[no-untyped-call]
    _, difference, low, high = np.array(run["points"], float).T
    title = f"{run['a']} against {run['b']}, {captions.number(run)}"
    lines = [", ".join(captions.circumstances(run)), summary(run)]
    with picture(path, (9, 4.6), title, lines) as figure:
        axes = figure.add_subplot()
        axes.axhline(0, color="black", linewidth=0.8)
        band: Any
        if len(days) > 1:
            marker = "o" if len(days) <= _MOST_DOTS else ""
            (line,) = axes.plot(days, difference, color=TRACES[0], marker=marker, ms=3, lw=1.3)
            band = axes.fill_between(days, low, high, color=TRACES[0], alpha=0.2, linewidth=0)
            locator = dates.AutoDateLocator(tz=UTC)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            formatter = dates.ConciseDateFormatter(locator, tz=UTC)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_formatter(formatter)
            axes.margins(x=0.01)
        else:
            (line,) = axes.plot([0], difference, "o", color=TRACES[0])
            (band,) = axes.plot([0, 0], [*low, *high], "_-", color=TRACES[0], markersize=12)
            axes.set_xticks([0], [f"{times[0]:%H:%M}"])
        entries = [(line, f"above zero, {run['a']} is the stronger")]
        if not np.isnan(low).all():
            entries.append((band, "95 % confidence interval"))
        if len(days) > 1 and run["difference_db"] is not None:
            overall = axes.axhline(run["difference_db"], color=MUTED, linestyle="--", linewidth=1)
            entries.append((overall, "the whole run"))
        uncalibrated = ", uncalibrated" * (not run.get("calibrated"))
        axes.set(xlabel="Time (UTC)", ylabel=f"Difference (dB{uncalibrated})")
        axes.grid(alpha=0.3)
        legend(figure, entries)


def summary(run: Run) -> str:
    if run["difference_db"] is None:
        return "too few readings"
    interval = "too few readings for an interval"
    if run["low_db"] is not None:
        interval = f"95 % interval {run['low_db']:+z.1f} to {run['high_db']:+z.1f} dB"
    return f"{run['a']} minus {run['b']} is {run['difference_db']:+z.1f} dB, {interval}"
