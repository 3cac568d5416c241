"""A Smith chart to draw reflections on."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stationd.plots.style import MUTED
from stationd.rf.matching.chart import Complexes, reflection_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID_OHMS = (10, 25, 50, 100, 250)


def draw_chart(axes: "Axes", swr: float | None = None) -> None:
    outward = 50 * np.tan(np.linspace(0, np.pi / 2 - 1e-3, 300))
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 300))
    grid: dict[str, Any] = {"color": "#d1d5db", "linewidth": 0.7}
    label: dict[str, Any] = {"color": MUTED, "size": 7, "ha": "center", "va": "center"}
    for ohms in _GRID_OHMS:
        for sign in (1, -1):
            trace(axes, reflection_of(ohms + sign * 1j * outward), **grid)
            trace(axes, reflection_of(outward + sign * 1j * ohms), **grid)
            rim = 1.1 * reflection_of(sign * 1j * ohms)
            axes.text(rim.real, rim.imag, f"{'+' if sign > 0 else '-'}j{ohms}", **label)
        axes.text(reflection_of(complex(ohms)).real, -0.05, str(ohms), **label)
    axes.plot([-1, 1], [0, 0], **grid)
    trace(axes, turn, color=MUTED, linewidth=1)
    if swr:
        trace(axes, turn * (swr - 1) / (swr + 1), color=MUTED, linewidth=1, linestyle=":")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect="equal")
    axes.set_axis_off()


def trace(axes: "Axes", reflections: Complexes, **style: Any) -> None:
    axes.plot(reflections.real, reflections.imag, **style)


def mark(axes: "Axes", reflection: complex, text: str, color: str) -> None:
    axes.plot(reflection.real, reflection.imag, "o", color=color, markersize=4)
    place = reflection.real, reflection.imag
    axes.annotate(text, place, (5, 4), textcoords="offset points", color=color, size=8)
