"""An inhibit that stationd did not turn on must not keep the station off the air in silence."""

import asyncio
from contextlib import suppress

from stationd.core.failure import Failure
from stationd.station.station import Station

_LOOK_S = 0.5
_FOUND_ON = (
    "inhibit was found on, so no radio can transmit; a move may have been cut short. "
    "Check that the relays are where they should be, then move one or send station/clear"
)


async def mind_stray_inhibit(station: Station) -> None:
    """An inverted one is on whenever its board has lost power, so that one is simply released."""
    inhibit, has_told = station.interlock.inhibit, False
    assert inhibit
    while True:
        await asyncio.sleep(_LOOK_S)
        if not inhibit.is_unexplained:
            has_told &= inhibit.is_on is not False
        elif inhibit.comes_on_unasked:
            with suppress(Failure):
                await station.interlock.release_inhibit()
        elif not has_told:
            has_told = True
            station.announce(station.name, "inhibit_found_on", _FOUND_ON)
