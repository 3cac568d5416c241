"""Relays move only on evidence that the radio is receiving, and that its over has ended."""

import asyncio
from functools import partial

import pytest

from benchmarks.overs import operate
from stationd.config.checks.cautions import cautions
from stationd.interfaces.health import problems_of
from stationd.plugin import PttEvidence, RadioDriver
from tests.support.virtual_time import elapse, now, until

KENWOOD = {"devices.rig.driver": "kenwood"}
BARE = KENWOOD | {"station.inhibit": None}
DOUBT = PttEvidence(doubt="only repeats its last command", remedy="tick Poll PTT")


@pytest.fixture
def state_evidence(monkeypatch):
    return partial(monkeypatch.setattr, RadioDriver, "ptt_evidence")


@pytest.mark.parametrize("changes", [KENWOOD, BARE])
async def test_a_doubted_source_holds_every_move_and_says_what_to_do(
    start, changes, state_evidence, caplog
):
    station = await start("four-square", changes)
    state_evidence(DOUBT)
    message = await station.send("foursquare", "select", "SE").failed("interlock")
    (problem,) = problems_of(station.station)
    for told in (message, station.state("rig")["ptt_trouble"], problem.message, caplog.text):
        assert "tick Poll PTT" in told and "ptt_sense" in told
    assert station.state("rig")["transmitting"] is None
    assert station.state("station")["protection"] == "unknown_ptt"
    assert station.nothing_moved()


async def test_a_wire_removes_the_doubt(start, state_evidence):
    wired = {"devices.ptt": {"driver": "lines", "port": "COM9"}, "devices.rig.ptt_sense": "ptt.cts"}
    station = await start("four-square", KENWOOD | wired)
    state_evidence(DOUBT)
    await station.send("foursquare", "select", "SE").done()
    assert station.state("station")["protection"] == "inhibit"


@pytest.mark.parametrize(("changes", "protection"), [(KENWOOD, "inhibit"), (BARE, "delayed_ptt")])
async def test_the_age_of_an_answer_is_waited_out(start, changes, state_evidence, protection):
    station = await start("four-square", changes)
    state_evidence(PttEvidence(age_s=0.6))
    answer, history = station.cables["rig"].firmware.answer, station.radio.transmissions

    def as_it_was(frame):
        keyed = station.radio.keyed_by_operator
        station.radio.keyed_by_operator = keyed and now() - history[-1].began > 0.55
        try:
            return answer(frame)
        finally:
            station.radio.keyed_by_operator = keyed

    station.cables["rig"].firmware.answer = as_it_was
    station.key()
    move = station.send("foursquare", "select", "SE")
    await elapse(5)
    assert station.nothing_moved()
    station.key(False)
    await move.done()
    assert station.state("station")["protection"] == protection
    assert station.state("rig")["ptt_age_s"] == 0.6


@pytest.mark.parametrize("changes", [KENWOOD, {}])
async def test_unprotected_a_radio_last_seen_transmitting_still_is(start, changes):
    station = await start(
        "four-square", changes | {"station.inhibit": None, "station.unprotected": True}
    )
    station.key()
    await until(lambda: station.state("rig")["transmitting"])
    station.cables["rig"].fault = "silence"
    move = station.send("foursquare", "select", "SE")
    await elapse(20)
    assert station.nothing_moved()
    station.key(False)
    station.cables["rig"].fault = None
    await move.done()


@pytest.mark.parametrize(
    ("mode", "changes", "hang_s"),
    [
        ("CW", {}, 1.2),
        ("LSB", {}, 1.5),
        ("RTTY", {}, 0.2),
        ("CW", {"devices.rig.ptt_hang_s": 4}, 4),
    ],
)
async def test_the_hang_time_suits_the_mode_and_can_be_set(start, mode, changes, hang_s):
    station = await start("four-square", changes)
    station.radio.mode = mode
    station.key()
    move = station.send("foursquare", "select", "SE")
    await elapse(3)
    station.key(False)
    ended = now()
    await move.done()
    assert station.world.operations[0].at - ended == pytest.approx(hang_s, abs=0.12)


@pytest.mark.parametrize("style", ["cw", "vox", "ft8"])
async def test_moves_asked_for_during_overs_are_neither_hot_nor_clip(style):
    counts = await operate(style, {}, seed=0, overs=2)
    assert (counts["done"], counts["hot"], counts["clipped"]) == (2, 0, 0)


async def test_without_inhibit_moves_wait_through_break_in(start):
    station = await start("four-square", {"station.inhibit": None})
    over = station.send("sim", "over", style="cw", seconds=8)
    for position in ("SE", "SW", "NW"):
        await asyncio.sleep(2.1)
        move = station.send("foursquare", "select", position)
    await over.done()
    assert station.nothing_moved()
    await move.done()


async def test_a_receiver_needs_no_ptt(start, state_evidence):
    station = await start("four-square", BARE | {"devices.rig.receive_only": True})
    state_evidence(DOUBT)
    await station.send("foursquare", "select", "SE").done()
    assert station.state("station")["protection"] == "receive_only"
    assert not cautions(station.shack.config)
