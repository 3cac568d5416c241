"""Whatever a user writes, a picture is valid, and is legible as far as the fonts allow."""

from xml.etree import ElementTree

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from stationd.plots import fonts, style
from stationd.plots.layout import Look
from stationd.plots.match import draw_networks
from stationd.plots.positions import draw_positions
from stationd.plots.sweep import draw_sweeps

AWKWARD = "八木 📡 \uffff\ufffe\0\x01\x1b\udcff --> <&> $x^$"
RUN = {"run": 1, "antenna": AWKWARD, "title": AWKWARD, "time": "2025-03-03T00:00:00"}
POSITIONS = RUN | {"subject": "positions", "unit": "dB", "calibrated": True}
POSITIONS["positions"] = [{"name": AWKWARD, "bearing": None, "level_db": 0, "limit": None}]
SWEEP = RUN | {"position": AWKWARD, "tuned": False, "points": [[7, 2], [7.2, 1.5]]}
SWEEP |= {"from_mhz": 7, "to_mhz": 7.2, "lowest_swr": 1.5}
SWEEP |= dict.fromkeys(["dip_mhz", "resonance_mhz", "usable_from_mhz", "usable_to_mhz"])


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    """The computer's fonts: none, until a test adds one."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    forget_fonts()
    yield paths
    forget_fonts()


def forget_fonts():
    fonts._installed.cache_clear()
    fonts._family_for.cache_clear()


def font_of_solid_squares(path, character):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap({ord(character): "square"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def ink(path, title):
    with style.picture(path, (4, 0.3), title, []):
        pass
    return 1 - imread(path)[..., 0]


@pytest.mark.parametrize(
    "draw",
    [
        lambda path: draw_positions([POSITIONS, POSITIONS], path, Look()),
        lambda path: draw_sweeps([SWEEP, SWEEP], path),
        lambda path: draw_networks(20 + 30j, 7, AWKWARD, path),
    ],
)
def test_an_svg_is_well_formed_and_leaves_unknown_characters_to_its_viewer(draw, tmp_path):
    draw(tmp_path / "it.svg")
    assert "八木 📡" in "".join(ElementTree.parse(tmp_path / "it.svg").getroot().itertext())


def test_a_font_is_found_as_soon_as_it_is_installed(installed, tmp_path, caplog):
    boxes = ink(tmp_path / "it.png", "八" * 100)
    assert "no font here has 八" in caplog.text
    caplog.clear()
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    installed += [str(tmp_path / "damaged.ttf"), font_of_solid_squares(tmp_path / "it.ttf", "八")]
    forget_fonts()
    squares = ink(tmp_path / "it.png", "八" * 100)
    side = 13 / 72 * 200
    assert boxes.sum() < squares.sum() == pytest.approx(100 * side**2, rel=0.1)  # none is cut off
    assert not caplog.text


def test_an_emoji_with_no_font_is_named(tmp_path):
    named = ink(tmp_path / "it.png", "[satellite antenna] JP")
    assert (ink(tmp_path / "it.png", "📡 🇯🇵") == named).all()
