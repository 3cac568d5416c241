"""The state of `sim` lists what has been done to the world, with the command that undoes it."""

import json

from simulators.world import loads
from tests.support.virtual_time import until


def in_force(station):
    return [(each["name"], each["what"]) for each in station.state("sim")["in_force"]]


async def undo_all(station):
    for each in station.state("sim")["in_force"]:
        await station.send(
            "sim", each["undo"]["verb"], json.dumps(each["undo"]["arguments"])
        ).done()
    assert in_force(station) == []


async def test_each_harm_is_listed_and_can_be_undone(start):
    station = await start("demo")
    world, sound = station.world, station.world.antennas["dipole"].impedance(3.6)
    for verb, arguments in [
        ("fault", {"device": "box_a", "kind": "stuck", "relay": 3}),
        ("load", {"antenna": "dipole", "ice_percent": 3}),
        ("load", {"antenna": "quad", "broken": True}),
        ("mast", {"device": "tower", "wind_degrees": 2}),
        ("mast", {"device": "tower", "overruns": True}),
        ("link", {"device": "atu", "lost_percent": 5}),
        ("meter", {"s_unit_db": 3, "attenuation_db": 12}),
        ("fault", {"device": "rig", "kind": "unplug"}),
        ("rigctld", {"device": "rig", "lock_mode": True}),  # which plugs it in again
        ("power", {"on": False}),
    ]:
        await station.send("sim", verb, **arguments).done()
    assert in_force(station) == [
        ("box_a", "relay 3 stuck"),
        ("dipole", "iced, 3 % low"),
        ("quad", "wire broken"),
        ("tower", "rocking in the wind, overruns"),
        ("atu", "5 % of replies lost"),
        ("rig", "S units of 3 dB"),
        ("rig", "mode locked"),
        ("rig", "switched off"),
    ]
    assert station.state("sim")["attenuation_db"] == {"rig": 12}
    await undo_all(station)
    assert world.antennas["dipole"].impedance(3.6) == sound
    assert loads.swr(loads.reflection(world.antennas["quad"].impedance(14.2))) < 2
    assert not (world.rotators["tower"].overruns or world.rotators["tower"].wind_degrees)
    assert station.cables["atu"].lost_replies == 0 and station.radio.is_switched_on


async def test_a_standard_and_the_operators_key_are_shown_as_they_are(start):
    station = await start("analyser")
    await station.send("sim", "attach", "short").done()
    assert in_force(station) == [("vna", "the short is on its cable")]
    await undo_all(station)
    assert station.world.analysers["vna"].standard_ohms is None
    await station.fault("rig", "silence")
    station.key()
    assert station.state("sim")["keyed"] == ["rig"]
    station.radio.switch(False)
    await until(lambda: station.state("sim")["keyed"] == [])
