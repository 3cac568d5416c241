"""Compare several settings of an antenna's relays on one fading signal."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from statistics import fmean
from typing import TypeVar

from stationd.config.fields import Relay
from stationd.core.jobs import Job
from stationd.measure.level_reader import LevelReader
from stationd.rf.patterns.levels import LevelReading, against
from stationd.safety.relay_group import RelayGroup

K = TypeVar("K")

_FADING_DB = 8  # settings that first read further apart than this are not mistaken for each other


async def survey(
    job: Job,
    reader: LevelReader,
    relay_group: RelayGroup,
    settings: Mapping[K, Collection[Relay]],
    levels: dict[K, LevelReading],
    seeking: Callable[[list[float]], float] | None = None,
) -> None:
    """Fills `levels` as it goes, inside `relay_group.visiting`.

    Each is heard once, and then again between two readings of the strongest, which cancels
    fading. When `seeking` the max or the min, only those that could be it are heard again.
    """

    async def hear(key: K, done: float) -> LevelReading:
        heard = await reader.read(
            job, partial(relay_group.visit, job, relay_group.setting(settings[key]))
        )
        named = {"position": key, "level_db": round(heard.db, 1)} if isinstance(key, str) else {}
        job.report("comparing", progress=round(done, 2), **named)
        return heard

    for number, key in enumerate(settings, 1):
        levels[key] = await hear(key, number / len(settings) / 3)
    strongest = max(levels, key=lambda key: levels[key].db)
    others = [key for key in settings if key != strongest]
    if seeking:
        extreme_db = seeking([each.db for each in levels.values()])
        others = [key for key in others if abs(levels[key].db - extreme_db) <= _FADING_DB]
    if not others:
        return
    references, differences = [await hear(strongest, 1 / 3)], {}
    for number, key in enumerate(others, 1):
        done = (1 + 2 * number / len(others)) / 3
        heard = await hear(key, done)
        references.append(await hear(strongest, done))
        differences[key] = heard._replace(db=against(heard, *references[-2:]).db)
    usual_db = fmean(each.db for each in references)
    levels[strongest] = levels[strongest]._replace(db=usual_db)
    levels.update({key: each._replace(db=usual_db + each.db) for key, each in differences.items()})
