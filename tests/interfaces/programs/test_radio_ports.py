"""One port that turns whichever antenna a radio is using."""

import pytest

from stationd.interfaces.programs import serving_programs
from tests.support.station import fast
from tests.support.virtual_time import elapse, until


@pytest.fixture
async def common(start, port, logger):
    ports = {"rotctld_port": port, "n1mm_rotor": "Rig", "pstrotator_port": port + 1}
    changes = {f"devices.rig.{key}": value for key, value in ports.items()} | {
        "programs.n1mm_rotor_port": logger.port,
        "programs.n1mm_heading_port": logger.port + 1,
    }
    station = await start("common", fast("tower") | changes)
    station.mast = station.world.rotators["tower"]
    async with serving_programs(station.station, station.commands):
        yield station


async def comes_to(station, bearing):
    await until(
        lambda: abs(station.mast.bearing - bearing) < 2 and not station.station.jobs.running
    )


async def test_rotctld_turns_and_reads_the_antenna_in_use(common, connect):
    tracker = await connect()
    for antenna, bearing, mast_bearing in (("beam", 100, 100), ("warc", 150, 60)):
        await common.send("rig", "connect", antenna).done()
        assert await tracker.ask(f"P {bearing} 0") == "RPRT 0\n"
        await comes_to(common, mast_bearing)
        assert float((await tracker.ask("p")).split()[0]) == pytest.approx(bearing, abs=2)


async def test_on_a_wire_it_refuses_a_turn_but_keeps_the_link(common, connect):
    tracker = await connect()
    await common.send("rig", "connect", "doublet").done()
    assert await tracker.ask("P 120 0") == "RPRT -9\n"
    assert await tracker.ask("p") == "0.00\n0.00\n"
    assert not common.mast.starts


async def test_its_stop_reaches_a_turn_that_it_began_on_another_antenna(common, connect):
    tracker = await connect()
    await common.send("rig", "connect", "beam").done()
    await tracker.ask("P 300 0")
    await common.send("rig", "connect", "doublet").done()
    await tracker.ask("S")
    await elapse(1)
    assert not common.mast.moving and common.mast.bearing < 100


async def test_a_held_key_turns_a_bidirectional_antenna_the_way_that_was_asked(common, connect):
    tracker = await connect()
    await common.send("rig", "connect", "warc").done()
    await common.send("beam", "point", 180).done()
    await tracker.ask("M 16 50")
    await comes_to(common, 260)


async def test_n1mm_and_pstrotator_do_the_same(common, logger, port):
    await common.send("rig", "connect", "warc").done()
    logger.send("<N1MMRotor><rotor>Rig</rotor><goazi>130</goazi></N1MMRotor>")
    await comes_to(common, 40)
    await until(
        lambda: any(
            each.startswith(("Rig @ 130", "Rig @ 129", "Rig @ 131")) for each in logger.heard
        )
    )
    logger.send("<PST><AZIMUTH>170</AZIMUTH></PST>", port + 1)
    await comes_to(common, 80)
