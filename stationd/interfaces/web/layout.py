"""What the panel is built from: the parts of the station file that no state shows."""

from contextlib import suppress

from stationd.antennas.base import Antenna
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.switched import Switched
from stationd.config.fields import GROUND
from stationd.core.failure import Failure
from stationd.core.target import Json
from stationd.core.wording import PHRASES, VALUES, label_of, unit_of
from stationd.features.steering.aim import aim_at
from stationd.interfaces.web.diagram import diagram_of
from stationd.path.graph import Kind
from stationd.rf.geo.bearings import centre_of
from stationd.station.commands import Commands
from stationd.station.station import Station


def layout_of(station: Station, commands: Commands) -> Json:
    locator = station.config.station.locator
    return {
        "locator": locator,
        "home": centre_of(locator) if locator else None,
        "places": _places(station),
        "knows_countries": station.config.countries is not None,
        "antennas": {name: _antenna(antenna) for name, antenna in station.antennas.items()},
        "path": diagram_of(station.config.graph),
        "meters": _meters(station),
        "with_inhibit": [radio.name for radio in station.radios if station.inhibits.of(radio)],
        "verbs": {each.name: list(commands.verbs_of(each)) for each in station.parts},
        "reading_verbs": [verb.name for verb in commands.verbs if verb.reads_only],
        "wording": {
            "phrases": [each._asdict() for each in PHRASES],
            "values": VALUES,
            "arguments": {
                key: [label_of(key).removeprefix("the "), unit_of(key)]
                for verb in commands.verbs
                for key in verb.arguments.model_fields
            },
        },
    }


def _places(station: Station) -> list[Json]:
    places = []
    for name in station.config.places:
        with suppress(Failure):  # the station's own position has no bearing
            aim = aim_at(station, name)
            places.append({"name": name, "bearing": aim.bearing, "distance_km": aim.distance_km})
    return places


def _meters(station: Station) -> list[str]:
    """The devices that may read the power going to an antenna, and so no dump load's meter."""
    graph = station.config.graph
    in_line = [graph.nodes[name].device for name in graph.names_of(Kind.METER, Kind.TUNER)]
    named = [antenna.meter for antenna in station.config.antennas.values()]
    return [*dict.fromkeys(filter(None, named + in_line))]


def _antenna(antenna: Antenna) -> Json:
    others = antenna.receiver_switch.routes if antenna.receiver_switch else {}
    layout: Json = {
        "has_meter": bool(antenna.analyser or antenna.meters),
        "takes_mhz": bool(antenna.analyser)
        or not (antenna.radio and antenna.radio.tells_frequency),
        "sides": {name: each.tuner.banks.sides for name, each in antenna.matchings.items()},
        "references": [name for name in others if name not in (antenna.name, GROUND)],
        "receives_apart": isinstance(antenna, Switched) and antenna.receives_apart,
    }
    if isinstance(antenna, Rotary):
        layout |= {"mast": antenna.rotator.name, "bidirectional": antenna.is_bidirectional}
    if isinstance(antenna, Larae):
        layout["tower_relays"] = [list(map(str, each.relays)) for each in antenna.config.towers]
    return layout
