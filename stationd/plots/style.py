"""What the plots have in common."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Run = dict[str, Any]

PICTURES = (".png", ".svg")
DOTS_PER_INCH = 130

# Told apart in any kind of colour blindness.
TRACES = ("#1f5fa8", "#c2410c", "#00866b", "#a3498b", "#b07c00", "#3d9bd1")
MUTED = "#6b7280"

_LETTERS_PER_INCH = 12.5
_PRINT_DOTS_PER_INCH = 200
_SWR_TICKS = (1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100)


@contextmanager
def picture(
    path: Path, size: tuple[float, float], title: str, lines: Sequence[str]
) -> Iterator["Figure"]:
    """Yield a figure under a title and lines of small print, and save it when the block ends."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    width, height = size
    letters = int(width * _LETTERS_PER_INCH)
    above = textwrap.wrap(title, letters * 2 // 3)
    below = [part for line in lines for part in textwrap.wrap(line, letters)]
    title_inches = 0.16 + 0.23 * len(above)
    head_inches = title_inches + 0.19 * len(below)
    height += head_inches
    # Names are not formulas, and publishers refuse PDF's default Type 3 fonts.
    with rc_context({"text.parse_math": False, "pdf.fonttype": 42}):
        figure = Figure((width, height))
        below_the_head = (0, 0, 1, 1 - head_inches / height)
        figure.set_layout_engine("constrained", rect=below_the_head, w_pad=0.14, h_pad=0.09)
        centred: dict[str, Any] = {"ha": "center", "va": "top"}
        figure.text(0.5, 1 - 0.1 / height, "\n".join(above), size=13, weight="bold", **centred)
        figure.text(0.5, 1 - title_inches / height, "\n".join(below), size=10, **centred)
        yield figure
        figure.savefig(path, dpi=_PRINT_DOTS_PER_INCH)


def legend(figure: "Figure", entries: Sequence[tuple[Any, str]]) -> None:
    """Draw a legend under the plots. Each entry is an artist and its label."""
    if not entries:
        return
    width = figure.get_figwidth()
    labels = [textwrap.fill(words, int(width * _LETTERS_PER_INCH)) for _, words in entries]
    columns = 2 if 2 * max(map(len, labels)) < width * _LETTERS_PER_INCH else 1
    box = figure.legend(
        [artist for artist, _ in entries],
        ["entry"] * len(entries),  # matplotlib would drop a name that begins with an underscore
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=3.5,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def swr_axes(axes: "Axes", span_mhz: Sequence[float], highest_swr: float) -> None:
    top = next((tick for tick in _SWR_TICKS if tick >= max(highest_swr, 3)), _SWR_TICKS[-1])
    ticks = [tick for tick in _SWR_TICKS if tick <= top and (top <= 10 or tick != 1.2)]
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlim=span_mhz, ylim=(1, top), xlabel="MHz", ylabel="SWR")
    axes.grid(alpha=0.3)
