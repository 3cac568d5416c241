"""Put a rotary or a switched antenna where a signal is strongest, or weakest."""

import asyncio

from stationd.antennas.base import Position
from stationd.antennas.rotary import Rotary
from stationd.antennas.switched import Switched
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.measure.level_reader import LevelReader
from stationd.measure.survey import survey
from stationd.measure.turning import Sector, Turning
from stationd.rf.geo.bearings import mean_bearing, rounded, turn_between
from stationd.rf.patterns import load_scipy
from stationd.rf.patterns.levels import LevelReading
from stationd.rf.patterns.pattern import Figures, figures

_TELLS_APART_DB = 2
_NOT_WORTH_A_MOVE_DB = 0.5
_RECROSSED = 20  # degrees each side of a null


async def peak_by_turning(
    job: Job, reader: LevelReader, antenna: Rotary, span: float | None
) -> Json:
    start, shape = await _look_round(job, reader, antenna, span)
    if shape.peak_bearing is None:
        raise await _gone_back(job, antenna, start, "no lobe")
    await antenna.point(job, shape.peak_bearing)
    return antenna.state() | {"peak_bearing": shape.peak_bearing}


async def null_by_turning(
    job: Job, reader: LevelReader, antenna: Rotary, span: float | None
) -> Json:
    start, shape = await _look_round(job, reader, antenna, span)
    if not shape.nulls:
        raise await _gone_back(job, antenna, start, "no null")
    heading, depth_db = min(shape.nulls, key=lambda null: null[1])
    found = {"rejection_db": -depth_db}
    if antenna.is_bidirectional:
        source = await _line_of_source(job, reader, antenna, shape, heading)
        found |= {"source_bearing": round(source, 1), "twin_bearing": round(source + 180, 1)}
        heading = _side_on(antenna, source)
    await antenna.point(job, heading)
    return antenna.state() | found


def turned_from(antenna: Rotary, bearing: float) -> float:
    """With no pattern to go by, a beam turns its back and a loop its side."""
    return _side_on(antenna, bearing) if antenna.is_bidirectional else (bearing + 180) % 360


async def peak_by_switching(job: Job, reader: LevelReader, antenna: Switched) -> Json:
    async with antenna.relay_group.visiting():
        best, levels = await _extreme(job, reader, antenna, way=1)
        await antenna.relay_group.receive_at_home()
        await antenna.select(job, best)
    return antenna.state() | {"peak_bearing": best.bearing, "levels": _listed(levels)}


async def null_by_switching(job: Job, reader: LevelReader, antenna: Switched) -> Json:
    async with antenna.relay_group.visiting():
        home = antenna.transmit_position
        best, levels = await _extreme(job, reader, antenna, way=-1)
        await antenna.listen_on(job, best)
    before = levels.get(home.name if home else "", max(levels.values(), key=lambda each: each.db))
    rejection_db = round(before.db - levels[best.name].db, 1)
    return antenna.state() | {"rejection_db": rejection_db, "levels": _listed(levels)}


async def _look_round(
    job: Job, reader: LevelReader, antenna: Rotary, span: float | None
) -> tuple[float, Figures]:
    await asyncio.to_thread(load_scipy)
    await reader.open(job)
    await antenna.come_to_rest()
    antenna.forget_target()
    rotator, turning = antenna.rotator, Turning(reader, antenna)
    here, travel = await rotator.read_position(), antenna.travel_of(rotator)
    await turning.one_way(job, _sector_around(antenna, here, span) if span else None)
    shape = await asyncio.to_thread(lambda: figures(turning.trace().points))
    return travel.bearing_at(here), shape


async def _line_of_source(
    job: Job, reader: LevelReader, antenna: Rotary, shape: Figures, deepest: float
) -> float:
    """The mean of both nulls cancels a lopsided loop. Crossing one both ways cancels the lag."""
    nulls = [at for at, _ in shape.nulls if abs(turn_between(2 * at, 2 * deepest)) < 30]
    travel, here = antenna.travel_of(antenna.rotator), await antenna.rotator.read_position()
    positions = (travel.nearest_position(at, here, 5) for at in nulls)
    nearest = min(positions, key=lambda at: abs(at - here))
    turning = Turning(reader, antenna)
    await turning.out_and_back(job, _sector_around(antenna, nearest, _RECROSSED))
    again = await asyncio.to_thread(lambda: figures(turning.trace().points).nulls)
    shift = turn_between(travel.bearing_at(nearest), again[0][0]) if len(again) == 1 else 0
    return rounded(mean_bearing(2 * at for at in nulls) / 2 + shift + 90) % 180


def _sector_around(antenna: Rotary, position: float, degrees: float) -> Sector:
    travel = antenna.travel_of(antenna.rotator)
    first, last = (travel.within(position + way * degrees / travel.scale) for way in (-1, 1))
    return travel.bearing_at(first), travel.bearing_at(last)


async def _gone_back(job: Job, antenna: Rotary, start: float, lack: str) -> Failure:
    await antenna.point(job, start)
    return Failure(Code.NO_SIGNAL, f"the level showed {lack}, so {antenna.name} is back as it was")


def _side_on(antenna: Rotary, bearing: float) -> float:
    travel, here = antenna.travel_of(antenna.rotator), antenna.bearing or 0
    sides = [(bearing + by) % 360 for by in (90, -90)]
    return min(sides, key=lambda at: (not travel.positions_for(at), abs(turn_between(here, at))))


async def _extreme(
    job: Job, reader: LevelReader, antenna: Switched, way: int
) -> tuple[Position, dict[str, LevelReading]]:
    """Among directions if it has any: a grounded position is always the quietest."""
    await reader.open(job)
    aimed = [each for each in antenna.positions if each.bearing is not None]
    settings = {each.name: each.relays for each in (aimed if aimed[1:] else antenna.positions)}
    present, levels = antenna.position, dict[str, LevelReading]()
    await survey(job, reader, antenna.relay_group, settings, levels, max if way > 0 else min)
    scores = {name: way * heard.db for name, heard in levels.items()}
    if max(scores.values()) - min(scores.values()) < _TELLS_APART_DB:
        raise Failure(
            Code.NO_SIGNAL, f"every position reads alike, so {antenna.name} stays as it was"
        )
    if present and present.name in scores:
        scores[present.name] += _NOT_WORTH_A_MOVE_DB
    return antenna.position_called(max(scores, key=scores.__getitem__)), levels


def _listed(levels: dict[str, LevelReading]) -> dict[str, float]:
    return {name: round(heard.db, 1) for name, heard in levels.items()}
