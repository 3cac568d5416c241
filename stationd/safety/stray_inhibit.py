"""Deals with an inhibit that stationd did not turn on, so that no radio is silenced unexplained."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from stationd.core.failure import Failure
from stationd.safety.inhibit_output import InhibitOutput
from stationd.safety.interlock import Interlock

_LOOK_S = 0.5


async def watch_for_stray_inhibit(
    interlock: Interlock, output: InhibitOutput, announce: Callable[[str, str], None]
) -> None:
    """Announce it. An inverted one is on whenever its board has lost power, so release that."""
    radios = " and ".join(radio.name for radio in output.radios)
    silenced = "no radio can" if output is interlock.inhibits.station_wide else f"{radios} cannot"
    message = (
        f"inhibit was found on, so {silenced} transmit; a move may have been cut short. "
        "Check that the relays are where they should be, then move one or release the inhibit"
    )
    has_told = False
    while True:
        await asyncio.sleep(_LOOK_S)
        if not output.is_unexplained:
            has_told &= output.is_on is not False
        elif output.comes_on_unasked:
            with suppress(Failure):
                await interlock.release_found_on(output)
        elif not has_told:
            has_told = True
            announce("inhibit_found_on", message)
