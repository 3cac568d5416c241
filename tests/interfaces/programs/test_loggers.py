"""N1MM Logger+'s rotor packets, and PstRotator's."""

from contextlib import suppress
from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.core.failure import Failure
from stationd.interfaces.programs.packet import read_azimuth, read_packet
from tests.support.station import fast
from tests.support.virtual_time import elapse, until


def turn(rotor, bearing, offset="0.0"):
    return (
        f"<N1MMRotor><rotor>{rotor}</rotor><goazi>{bearing}</goazi><offset>{offset}</offset>"
        "<bidirectional>0</bidirectional><freqband>14</freqband></N1MMRotor>"
    )


@pytest.fixture
async def n1mm(serve, logger):
    return await serve(
        {
            "antennas.quad.n1mm_rotor": "Quad & Co",
            "antennas.foursquare.n1mm_rotor": "4sq",
            "programs.n1mm_rotor_port": logger.port,
            "programs.n1mm_heading_port": logger.port + 1,
        }
    )


async def test_n1mm_turns_a_stack_and_is_told_the_headings(n1mm, logger):
    await until(lambda: {"Quad & Co @ 0", "4sq @ 450"} <= {*logger.heard})
    logger.send(turn("quad &amp; co, 4SQ,elsewhere", "120,0"))
    await until(lambda: "4sq @ 1350" in logger.heard)
    await until(lambda: not n1mm.state("quad")["moving"])
    await elapse(1)
    tenths = [int(line.split(" @ ")[1]) for line in logger.heard if line.startswith("Quad")]
    assert abs(n1mm.mast.bearing - 120) < 2 and abs(tenths[-1] - 1200) < 30
    assert len({*tenths}) > 20


@pytest.mark.parametrize(
    "stop",
    [
        "<stop><rotor>Quad & Co</rotor><freqband>14.0</freqband></stop>",
        "<stop>Quad &amp; Co</stop>",
        "<stop><rotor></rotor></stop>",
    ],
)
async def test_n1mm_stops(n1mm, logger, stop):
    logger.send(turn("Quad & Co", 120))
    await until(lambda: n1mm.mast.moving)
    logger.send(f"<N1MMRotor>{stop}</N1MMRotor>")
    await elapse(0.4)
    assert not n1mm.mast.powered


async def test_bad_n1mm_packets_move_nothing_and_are_logged(n1mm, logger, caplog):
    for packet, words in [
        (turn("4sqr", 200), "did you mean '4sq'"),
        (turn("", 200), "no n1mm_rotor is ''"),
        (turn("4sq", "NaN"), "'NaN' is not a number"),
        (turn("4sq", 200, offset=90), "offset"),
        (turn("4sq", 200)[:-5], "not a whole packet"),
        ("<PST><AZIMUTH>200</AZIMUTH></PST>", "not an N1MM rotor packet"),
    ]:
        logger.send(packet)
        await elapse(0.5)
        assert words in caplog.records[-1].message
    assert n1mm.nothing_moved()
    for number in range(100):
        logger.send(b"\xff" * number)
    await elapse(1)
    assert len(caplog.records) <= 10


async def test_pstrotator_turns_asks_stops_and_parks(serve, logger):
    changes = {"antennas.quad.pstrotator_port": logger.port, "devices.tower.park": 30}
    station = await serve(changes | fast("tower"))
    logger.send("<PST><TRACK>0</TRACK><AZIMUTH>120.0</AZIMUTH><ELEVATION>0.0</ELEVATION></PST>")
    await elapse(4)
    logger.send("<PST>AZ?</PST>")
    logger.send("<PST>EL?</PST>")
    await until(lambda: len(logger.heard) == 2)
    assert logger.heard == [f"AZ:{station.state('quad')['bearing']:.1f}\r", "EL:0.0\r"]
    assert abs(station.mast.bearing - 120) < 2

    logger.send("<PST><AZIMUTH>290</AZIMUTH></PST>")
    await until(lambda: station.mast.moving)
    logger.send("<PST><STOP>1</STOP></PST>")
    await elapse(3)
    assert station.mast.bearing < 160

    logger.send("<PST><PARK>1</PARK></PST>")
    await elapse(4)
    assert abs(station.mast.bearing - 30) < 2


@given(st.binary(max_size=20), st.text("0123456789.,-+e_n ", max_size=8))
def test_any_packet_gives_a_bearing_or_a_failure(noise, number):
    for data in (noise, b"<PST>%s<AZIMUTH>%s</AZIMUTH></PST>" % (noise, number.encode())):
        with suppress(Failure):
            assert 0 <= read_azimuth(read_packet(data).fields.get("azimuth", "")) <= 360


@given(st.text(max_size=20))
def test_a_name_arrives_as_it_was_written(name):
    assert read_packet(turn(escape(name), 0).encode()).fields["rotor"] == name.strip()
