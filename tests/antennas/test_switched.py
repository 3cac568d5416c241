from itertools import permutations

import pytest

from simulators.world.antennas import Wave
from tests.support.virtual_time import elapse

KINDS = [
    ("four-square", "foursquare"),
    ("reversible-quad", "quad"),
    ("coax-switch", "arrays"),
    ("polarization", "polarization"),
]


@pytest.mark.parametrize(("example", "name"), KINDS)
async def test_from_every_position_to_every_other_with_break_before_make(start, example, name):
    station = await start(example, {"station.inhibit": None})
    antenna = station.world.antennas[name]
    for first, second in permutations(station.state(name)["positions"], 2):
        await station.send(name, "select", first["name"]).done()
        station.world.operations.clear()
        result = await station.send(name, "select", second["name"].swapcase()).done()

        assert antenna.position.name == result["position"] == second["name"]
        assert result["bearing"] == second["bearing"]
        broken = [each.at for each in station.world.operations if not each.on]
        made = [each.at for each in station.world.operations if each.on]
        assert all(make - off > antenna.relays[0].settle_s for off in broken for make in made)


@pytest.mark.parametrize(("bearing", "lobe"), [(10, 45), (100, 135), (250, 225), (359, 315)])
async def test_point_takes_the_nearest_direction(start, bearing, lobe):
    station = await start("four-square")
    await station.send("foursquare", "point", bearing).done()
    assert station.world.antennas["foursquare"].lobe_bearing(7.15) == pytest.approx(lobe, abs=0.2)


async def test_omni_has_no_lobe_and_no_bearing(start):
    station = await start("four-square")
    result = await station.send("foursquare", "select", "omni").done()
    assert station.world.antennas["foursquare"].lobe_bearing(7.15) is None
    assert (result["bearing"], result["moving"]) == (None, False)


async def test_stays_where_it_is_when_that_will_do(start):
    station = await start("four-square")
    await station.send("foursquare", "select", "SE").done()
    station.world.operations.clear()
    station.key()
    await station.send("foursquare", "point", 90).done()
    assert not station.world.operations


async def test_a_polarization_switch_selects_but_cannot_point(start):
    station = await start("polarization")
    assert "select one" in await station.send("polarization", "point", 9).failed("unsupported")
    await station.send("polarization", "select", "rhcp").done()
    gain = station.world.antennas["polarization"].gain_db
    heard = [gain(Wave(0, 145, each)) for each in ("rhcp", "vertical", "lhcp")]
    assert heard == pytest.approx([0, -3, -12], abs=0.1)


async def test_parks(start):
    station = await start("coax-switch")
    await station.send("arrays", "select", "Europe").done()
    assert (await station.send("arrays", "park").done())["position"] == "grounded"


async def test_a_relay_that_will_not_break_keeps_the_next_from_making(start):
    station = await start("coax-switch")
    await station.send("arrays", "select", "Europe").done()
    await station.fault("box", "stuck", relay=1)
    assert "box.1 is not off" in await station.send("arrays", "select", "Africa").failed("readback")
    assert station.world.antennas["arrays"].position.name == "Europe"


async def test_relays_in_no_known_position_show_as_none(start):
    station = await start("reversible-quad")
    station.world.boards["box"].drive(1, True)
    await elapse(1)
    assert (station.state("quad")["position"], station.state("quad")["bearing"]) == (None, None)
