"""What the plots have in common."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Run = dict[str, Any]

PICTURES = (".png", ".svg")
DOTS_PER_INCH = 130

# Told apart in any kind of colour blindness.
TRACES = ("#1f5fa8", "#c2410c", "#00866b", "#a3498b", "#b07c00", "#3d9bd1")
MUTED = "#6b7280"

_SWR_TICKS = (1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100)


def when(run: Run) -> str:
    return f"{run['time'][:16].replace('T', ' ')} UTC"


def swr_axes(axes: "Axes", span_mhz: Sequence[float], highest_swr: float) -> None:
    top = next((tick for tick in _SWR_TICKS if tick >= max(highest_swr, 3)), _SWR_TICKS[-1])
    ticks = [tick for tick in _SWR_TICKS if tick <= top and (top <= 10 or tick != 1.2)]
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlim=span_mhz, ylim=(1, top), xlabel="MHz", ylabel="SWR")
    axes.grid(alpha=0.3)
