"""Plots stored sweeps, one over another."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from stationd.plots import captions, smith
from stationd.plots.style import MUTED, TRACES, Run, heading, legend, save, swr_axes
from stationd.rf.matching.chart import reflection_of

_WIDTH_WITH_IMPEDANCE = 4  # MHz, SWR, R and X


def draw_sweeps(runs: Sequence[Run], path: Path) -> None:
    """Draw SWR against frequency, and a Smith chart if any sweep was taken with an analyser."""
    from matplotlib.figure import Figure

    widths = [7.0, 5.0] if any(map(_has_impedance, runs)) else [9.0]
    figure = Figure((sum(widths), 5.4), layout="constrained")
    curves, *chart = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    if chart:
        smith.draw_chart(chart[0], swr=2)
    entries = []
    for run, color, marker in zip(runs, cycle(TRACES), cycle("os^Dv")):
        mhz, swr, *load = np.array(run["points"], float).T
        label = f"{_name(run)}, {captions.number(run)}, {captions.when(run)}: {summary(run)}"
        every = max(1, len(mhz) // 20)
        (curve,) = curves.plot(mhz, swr, color=color, marker=marker, ms=3.5, markevery=every)
        entries.append((curve, label))
        if run["dip_mhz"]:
            curves.axvline(run["dip_mhz"], color=color, linestyle="--", linewidth=1)
        if load:
            reflections = reflection_of(load[0] + 1j * load[1])
            smith.trace(chart[0], reflections, color=color)
            for end in (0, -1):
                smith.mark(chart[0], reflections[end], f"{mhz[end]:g}", color)
    span = min(run["from_mhz"] for run in runs), max(run["to_mhz"] for run in runs)
    swr_axes(curves, span, max(point[1] or 1 for run in runs for point in run["points"]))
    curves.axhline(2, color=MUTED, linestyle=":", linewidth=1)
    legend(figure, entries if len(runs) > 1 else [])
    title = f"{_name(runs[0])}, run {runs[0]['run']}: {captions.when(runs[0])}"
    heading(figure, title, summary(runs[0]) if len(runs) == 1 else "")
    save(figure, path)


def _has_impedance(run: Run) -> bool:
    return len(run["points"][0]) == _WIDTH_WITH_IMPEDANCE


def summary(run: Run) -> str:
    dip = "the tuner's dip" if run["tuned"] else "resonance"
    span = f"from {run['from_mhz']:.3f} to {run['to_mhz']:.3f} MHz"
    phrases = [f"{dip} at {run['dip_mhz']:.3f} MHz" if run["dip_mhz"] else f"no dip {span}"]
    phrases.append(f"lowest SWR {run['lowest_swr']:.2f}")
    if run["usable_from_mhz"] and run["usable_to_mhz"]:
        phrases.append(f"2:1 from {run['usable_from_mhz']:.3f} to {run['usable_to_mhz']:.3f} MHz")
    if not run.get("complete", True):
        phrases.append("incomplete")
    return ", ".join(phrases)


def _name(run: Run) -> str:
    return " ".join(filter(None, (run["antenna"], run["position"], "tuned" * run["tuned"])))
