import random
from contextlib import asynccontextmanager
from functools import partial

import pytest

from drivers.errors import BadReply, LinkError, Refused
from drivers.port import Port
from drivers.rotators.rotctld import Rotctld
from drivers.serial_line import LineSettings
from simulators.rotators import dcu1, rotctld, spid
from simulators.wire import TerminalCable
from simulators.world.rotator import Rotator
from tests.support.peers import free_port, program, server
from tests.support.transcript import transcript
from tests.support.virtual_time import until

GET = b"+\\get_pos\n"


def limits(azimuths, elevations):
    return b"+\\dump_state\n", (
        b"dump_state:\nMinimum Azimuth: %f\nMaximum Azimuth: %f\n"
        b"Minimum Elevation: %f\nMaximum Elevation: %f\ndone\nRPRT 0\n" % (*azimuths, *elevations)
    )


def reading(azimuth, elevation):
    return GET, b"get_pos:\nAzimuth: %b\nElevation: %b\nRPRT 0\n" % (azimuth, elevation)


@pytest.mark.parametrize("azimuth", [b"180.50", b"180,50", b"180.50\r"])
async def test_reads_and_stops(azimuth):
    async with transcript(reading(azimuth, b"0.00"), (b"+\\stop\n", b"stop:\nRPRT 0\n")) as port:
        assert await Rotctld(port).read_position() == 180.5
        await Rotctld(port).stop()


@pytest.mark.parametrize(
    ("azimuths", "elevations", "tilt", "position", "sent"),
    [
        ((-180, 450), (0, 90), b"35.50", -90, b"-90.00 35.50"),
        ((0, 360), (0, 0), b"45.00", -90, b"270.00 0.00"),
        ((0, 359.9), (0, 90), b"-0.50", 360, b"359.00 0.00"),
        ((0, 360), (0, 90), b"120.00", 10, b"10.00 120.00"),
    ],
)
async def test_a_move_suits_hamlibs_limits_but_never_tilts(
    azimuths, elevations, tilt, position, sent
):
    move = b"+\\set_pos %b\n" % sent, b"set_pos: %b\nRPRT 0\n" % sent
    async with transcript(limits(azimuths, elevations), reading(b"0.00", tilt), move) as port:
        rotator = Rotctld(port)
        await rotator.connect()
        await rotator.turn_to(position)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (b"12.00\n0.00\n", BadReply),
        (b"get_pos:\nRPRT 0\n", BadReply),
        (reading(b"nan", b"0.00")[1], BadReply),
        (reading(b"9999.00", b"0.00")[1], BadReply),
        (b"get_pos:\nRPRT -5\n", LinkError),
        (b"get_pos:\nRPRT -11\n", Refused),
    ],
)
async def test_no_position_is_made_up(reply, error):
    async with transcript((GET, reply)) as port:
        with pytest.raises(error):
            await Rotctld(port).read_position()


@asynccontextmanager
async def hamlib(*options):
    number = free_port()
    with server(number, program("rotctld"), "-T", "127.0.0.1", "-t", number, *options):
        port = Port(LineSettings(f"socket://127.0.0.1:{number}"))
        await port.open()
        try:
            rotator = Rotctld(port)
            await rotator.connect()
            yield rotator, port
        finally:
            port.close()


@asynccontextmanager
async def hamlib_before(controller, model, folder):
    mast = Rotator(random.Random(0), speed=500, travel=(-180, 180), start_delay_s=0)
    cable = TerminalCable(controller(mast), folder / "tty")
    await cable.plug_in()
    try:
        async with hamlib("-m", model, "-r", cable.url, "-C", "post_write_delay=0") as (rotator, _):
            yield rotator, mast
    finally:
        cable.unplug()


@pytest.mark.real_time
@pytest.mark.parametrize(
    ("controller", "model", "reads"), [(spid.Rot2Prog, 901, -90), (dcu1.RotorEz, 401, 270)]
)
async def test_works_a_mast_through_a_real_rotctld(controller, model, reads, tmp_path):
    async with hamlib_before(controller, model, tmp_path) as (rotator, mast):
        mast.elevation = 35.5
        await rotator.turn_to(-90)
        await until(lambda: mast.starts and not mast.moving, 5)
        assert (mast.position, mast.elevation) == (pytest.approx(-90, abs=1), 35.5)
        assert await rotator.read_position() == pytest.approx(reads, abs=2)

        with pytest.raises(Refused, match="check the travel"):
            await rotator.turn_to(600)

        mast.speed = 1
        await rotator.turn_to(0)
        await until(lambda: mast.powered, 5)
        await rotator.stop()
        await until(lambda: not mast.powered, 5)


@pytest.mark.real_time
async def test_a_real_rotctld_with_no_read_back_is_refused(tmp_path):
    async with hamlib_before(dcu1.Dcu1, 403, tmp_path) as (rotator, _):
        with pytest.raises(Refused, match="cannot read this rotator"):
            await rotator.read_position()


@pytest.mark.real_time
async def test_the_simulator_answers_as_a_real_rotctld_does():
    mast = Rotator(random.Random(0))
    mast.reading_noise = 0
    simulator = rotctld.Rotctld(mast)
    commands = [b"\\dump_state", b"p", b"\\get_pos", b"P 999 0", b"P 10,5 0", b"S"]

    def whole(lines, received):
        return received if received.count(b"\n") >= lines else None

    async with hamlib("-m", 1, "-C", "max_az=540") as (_, port):
        for command in (form + each for each in commands for form in (b"", b"+")):
            simulated = simulator.answer(command)
            parse = partial(whole, simulated.count(b"\n"))
            assert await port.ask(command + b"\n", parse, timeout_s=5) == simulated
