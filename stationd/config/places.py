"""The [places] table, and what else needs to know where the station is."""

from collections.abc import Iterable, Iterator, Mapping

from stationd.config.countries import folded
from stationd.config.general import StationConfig
from stationd.config.schedule import Entry
from stationd.core.validation import Fault, brief
from stationd.rf.geo.bearings import Coordinates, centre_of, is_locator, read_coordinates

Place = Coordinates | float  # or a plain bearing


def read_places(table: object) -> tuple[dict[str, Place], list[Fault]]:
    if not isinstance(table, dict):
        return {}, [Fault("places", "should be a table written as [places]")]
    places, faults = {}, []
    spellings: dict[str, str] = {}
    for name, value in table.items():
        try:
            if not (any(map(str.isalpha, name)) and name.isprintable()):
                raise ValueError("a place's name needs a letter, and no control character")
            if (twin := spellings.setdefault(folded(name), name)) != name:
                raise ValueError(f"cannot be told from {twin!r}; rename one of them")
            places[name] = _place(value)
        except ValueError as error:
            faults.append(Fault(f"places.{name}", str(error)))
    return places, faults


def locator_faults(
    station: StationConfig, places: Mapping[str, Place], schedule: Iterable[Entry]
) -> Iterator[Fault]:
    needs = {
        "[places]": any(isinstance(place, Coordinates) for place in places.values()),
        "cty_file": station.cty_file is not None,
        "sunrise and sunset": any(entry.at.sun for entry in schedule),
    }
    if station.locator is None and any(needs.values()):
        yield Fault("station.locator", f"is required for {', '.join(filter(needs.get, needs))}")


def _place(value: object) -> Place:
    if isinstance(value, str):
        text = value.strip()
        if position := centre_of(text) if is_locator(text) else read_coordinates(text):
            return position
    elif isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= 360:
        return float(value)
    raise ValueError(
        'should be a locator like "KP20", a position like "60.2N 24.9E", or a bearing from 0 to '
        f"360 without quotes, not {brief(value)}"
    )
