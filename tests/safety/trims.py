"""The interlock's one exception, as the world sees it."""

from functools import partial

from simulators.world.relay import TUNING_LIMIT_W
from tests.support.virtual_time import now

_JUST_BEFORE_S = 0.1


def watch_trims(world):
    """Returns a list that gathers the moves of L and C made on an operator's own carrier, just
    after a bridge gave its true forward power as low.

    The world counts a radio's whole drive against a relay, but a bridge cannot see the part that
    the radio is holding back from a bad match.
    """
    trims = []
    for bridge in world.bridges.values():
        if tuner := bridge.antenna.usual_tuner:
            readings = []
            bridge.sample = partial(_sample, bridge.sample, readings)
            for relay in tuner.relays:
                if relay.rated_w:
                    relay.on_change.append(partial(_note, world, relay, readings, trims))
    return trims


def _sample(take, readings):
    sample = take()
    readings[:] = [(now(), sample.forward_w if sample else 0)]
    return sample


def _note(world, relay, readings, trims):
    is_low = any(now() - at < _JUST_BEFORE_S and w <= TUNING_LIMIT_W for at, w in readings)
    is_operators = not any(radio.keyed_by_cat for radio in world.radios.values())
    if relay.contact is None and is_low and is_operators:
        trims.append(world.operations[-1])
