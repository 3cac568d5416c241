"""The command line and the panel word states and results from one table."""

import subprocess
import sys

import pytest

from stationd.cli import describe
from stationd.core.wording import PHRASES, STEADY_DB

RADIO = {"route": ["rig", "sw", "ground"], "reason": "it is grounded"}


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (RADIO | {"inhibited": True}, "route rig > sw > ground, INHIBITED: it is grounded"),
        (RADIO | {"inhibited": None}, "route rig > sw > ground, WARNING: it is grounded"),
        ({"off": "declared", "reason": None, "inhibited": False}, "declared off"),
        ({"kind": "output", "on": False, "read_back": False}, "off, not read back"),
        ({"kind": "amplifier", "standby": True}, "on standby"),
        ({"kind": "switch", "to": "beam"}, "on beam"),
        ({"protection": "no_relays"}, "no RF relays to protect"),
        ({"protection": "delayed_ptt"}, "protected by delayed PTT alone"),
        ({"protection": "unknown_ptt"}, "PTT UNKNOWN"),
        ({"protection": "receive_only"}, "receive only"),
        ({"ptt_age_s": 0.5, "ptt_trouble": None}, "PTT up to 0.5 s late"),
        ({"ptt_age_s": 0, "ptt_trouble": "rig has none"}, "PTT UNKNOWN: rig has none"),
        ({"driver": "gs232b", "position": 360.0, "bearing": 0.0}, "at 0°"),
        ({"bypassed": True, "inductance_uh": 0, "forward_w": 0}, "bypassed"),
        ({"scatter_db": STEADY_DB}, "online"),
        ({"scatter_db": STEADY_DB + 0.01}, "the signal was fading"),
    ],
)
def test_a_state_in_words(state, words):
    assert describe.state(state) == words


ENDED = {"ended": [{"name": "quad", "verb": "point"}, {"name": "rig", "verb": "follow"}]}
HELD = {"unreachable": [], "held_until": "2025-03-03T12:30:00+00:00"}


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"ended": []}, "nothing was running"),
        ({"ended": [], "transmitting": [], "unreachable": []}, "done"),
        (ENDED, "quad has stopped turning, rig has stopped following"),
        (
            HELD | {"ended": [], "transmitting": ["rig"]},
            "rig IS STILL TRANSMITTING: unkey it, the schedule is held until 2025-03-03 12:30 UTC",
        ),
    ],
)
def test_what_a_stop_or_a_cancel_did(result, words):
    assert describe.result(result) == words


def test_the_table_loads_nothing_slow():
    check = "import sys, stationd.core.wording; assert not {'numpy', 'pydantic'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.real_time
@pytest.mark.asyncio(loop_scope="module")
async def test_the_panel_says_every_phrase_as_the_command_line_does(serve, visit):
    page = await visit((await serve("one-rotator")).url)
    await page.get_by_role("group", name="Interlock").get_by_text("Not needed").wait_for()
    others = {"unit": "dBm", "a": "beam", "b": "wire"}
    cases = [
        (each.key, others | {each.key: value} | ({each.given: True} if each.given else {}))
        for each in PHRASES
        for value in ([12345, -1.26, 0] if each.equals is None else [each.equals])
    ]
    cases += [("side", {"side": "load"}), ("route", RADIO)]
    script = """async cases => {
      const { phraseFor } = await import("./words.js");
      return cases.map(([key, values]) => phraseFor(key, values));
    }"""
    for (key, values), words in zip(cases, await page.evaluate(script, cases), strict=True):
        rest = {*describe.state(values | {key: None}).split(", ")} | {"online"}
        expected = [each for each in describe.state(values).split(", ") if each not in rest]
        assert words.replace("−", "-") == ", ".join(expected), values  # noqa: RUF001
