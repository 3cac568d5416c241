"""What the panel is built from: the parts of the station file that no state shows."""

from contextlib import suppress

from stationd.antennas.base import Antenna
from stationd.antennas.larae import Larae
from stationd.antennas.switched import Switched
from stationd.core.failure import Failure
from stationd.core.target import Json
from stationd.core.wording import PHRASES, VALUES
from stationd.features.steering.aim import aim_at
from stationd.interfaces.web.diagram import diagram_of
from stationd.rf.geo.bearings import centre_of
from stationd.station.commands import Commands
from stationd.station.station import Station


def layout_of(station: Station, commands: Commands) -> Json:
    locator = station.config.station.locator
    antennas = [each for each in station.parts if isinstance(each, Antenna)]
    return {
        "locator": locator,
        "home": centre_of(locator) if locator else None,
        "places": _places(station),
        "knows_countries": station.config.countries is not None,
        "antennas": {antenna.name: _antenna(antenna) for antenna in antennas},
        "path": diagram_of(station.config.graph),
        "verbs": {each.name: list(commands.verbs_of(each)) for each in station.parts},
        "reading_verbs": [verb.name for verb in commands.verbs if verb.reads_only],
        "wording": {"phrases": [each._asdict() for each in PHRASES], "values": VALUES},
    }


def _places(station: Station) -> list[Json]:
    places = []
    for name in station.config.places:
        with suppress(Failure):  # the station's own position has no bearing
            aim = aim_at(station, name)
            places.append({"name": name, "bearing": aim.bearing, "distance_km": aim.distance_km})
    return places


def _antenna(antenna: Antenna) -> Json:
    meter = antenna.analyser or antenna.meter
    switch = antenna.receiver_switch
    layout: Json = {
        "meter": meter.name if meter else None,
        "takes_mhz": bool(antenna.analyser)
        or not (antenna.radio and antenna.radio.tells_frequency),
        "sides": antenna.tuner.banks.sides if antenna.tuner else [],
        "references": [name for name in (switch.ports if switch else ()) if name != antenna.name],
        "receives_apart": isinstance(antenna, Switched) and antenna.receives_apart,
    }
    if isinstance(antenna, Larae):
        layout["tower_relays"] = [list(map(str, each.relays)) for each in antenna.config.towers]
    return layout
