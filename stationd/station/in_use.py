"""Which antenna and which tuners a radio is using."""

import asyncio

from stationd.antennas.base import Antenna
from stationd.antennas.matching import Matching
from stationd.core.concurrency import now
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.path.graph import Kind
from stationd.safety.permission import Why
from stationd.station.station import Station

_TUNER_FOLLOWS_S = 3


def antennas_of(station: Station, radio: Radio) -> list[Antenna]:
    """Those that a radio can be known to be using: any on its path, or else its only one."""
    if switch := station.switches.get(radio.name):
        return [station.antennas[name] for name in switch.routes if name in station.antennas]
    fed = [each for each in station.antennas.values() if radio in each.feeders]
    return fed if len(fed) == 1 else []


def antenna_in_use(station: Station, radio: Radio) -> Antenna | None:
    if switch := station.switches.get(radio.name):
        return station.antennas.get(switch.home.end.name)
    return next(iter(antennas_of(station, radio)), None)


def matchings_of(station: Station, radio: Radio) -> list[Matching]:
    """One for each tuner that stands before a radio's switch, or its only antenna."""
    antennas, found = antennas_of(station, radio), dict[str, Matching]()
    for antenna in antennas:
        for route in (each for each in antenna.routes if each.source == radio.name):
            kinds = [node.kind for node in route.nodes if node.kind in (Kind.TUNER, Kind.SWITCH)]
            if route.tuner and (kinds[-1] is Kind.SWITCH or len(antennas) == 1):
                found.setdefault(route.tuner, antenna.matchings[route.tuner])
    return [*found.values()]


async def wait_for_tuner(station: Station, receiver: Receiver) -> None:
    """After a change of antenna, give a tuner that follows a moment to be set for it."""
    deadline = now() + _TUNER_FOLLOWS_S
    while isinstance(receiver, Radio) and now() < deadline:
        if not station.inhibits.is_against(receiver, Why.TUNER_NOT_SET):
            break
        await asyncio.sleep(0.02)
    await station.inhibits.catch_up()
