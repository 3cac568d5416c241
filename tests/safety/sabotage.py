"""Faults put into stationd, one at a time, to show that the random scenarios would notice."""

import re
from typing import NamedTuple
from unittest.mock import patch

from stationd.core.jobs import Job
from stationd.devices.relay_board import RelayBoard
from stationd.rf.geo.travel import Travel
from stationd.safety.inhibits import Inhibits
from stationd.safety.interlock import Interlock
from stationd.safety.keying import Keying
from stationd.safety.permit import CheckedPermit

MOST_SCENARIOS = 200


class Sabotage(NamedTuple):
    patch: object
    complaint: str
    seed: int  # to begin at, as a short cut; `make proof ARGS="--only sabotage"` finds it anew

    def is_shown_by(self, failure):
        return re.search(self.complaint, failure) is not None


async def _nothing(*_):
    pass


async def _just_move(self, job, move):
    await move.make(CheckedPermit())


def _no_outputs(self, move, exposed):
    return []


def _only_one_of_a_tuners_radios(self, move, state=None, exposed_to=Interlock._exposed_to):
    exposed = exposed_to(self, move, state)
    is_a_tuner = any(self.path.graph.nodes[name].kind == "tuner" for name in move.nodes)
    return exposed[:1] if is_a_tuner else exposed


def _on_any_band(self, radio, operating, operate=Inhibits.operate):
    operate(self, radio, operating._replace(band=None))


def _every_output(self, radios):
    return self.outputs


async def _asking_only_the_exposed(self, move, exposed=None):
    exposed = self._exposed_to(move) if exposed is None else exposed
    await self.ptt.require_clear(exposed)


def _with_every_receive_only(self, output, reasons_for=Inhibits._reasons_for):
    everyones = (reason for reasons in self._reasons.values() for reason in reasons)
    return reasons_for(self, output) | {each for each in everyones if each.code == "receive_only"}


def _the_short_way(self, bearing, start, tolerance):
    return start + (bearing - start + 180) % 360 - 180


def _reply_twice(self, why, cancel=Job.cancel):
    cancel(self, why)
    self.reply({"status": "done", "result": {}})


SABOTAGE = {
    "a shared tuner waits for only one of its radios": Sabotage(
        patch.object(Interlock, "_exposed_to", _only_one_of_a_tuners_radios), "under RF", 1
    ),
    "no inhibit on a change of band": Sabotage(
        patch.object(Inhibits, "operate", _on_any_band), "forbidden antenna.*wrong_band", 0
    ),
    "a move silences every radio": Sabotage(
        patch.object(Inhibits, "covering", _every_output), "without cause.*moved", 8
    ),
    "a move cuts off a radio that shares its inhibit": Sabotage(
        patch.object(Interlock, "_require_clear", _asking_only_the_exposed), "cut off", 36
    ),
    "one radio's receive-only antenna silences all": Sabotage(
        patch.object(Inhibits, "_reasons_for", _with_every_receive_only), "cause.*receive-only", 30
    ),
    "no interlock": Sabotage(patch.object(Interlock, "_move", _just_move), "under RF", 0),
    "no inhibit": Sabotage(patch.object(Interlock, "_outputs_for", _no_outputs), "under RF", 4),
    "no note of a borrowed radio": Sabotage(
        patch.object(Keying, "recall", _nothing), "keyed|not given back", 0
    ),
    "no travel limits": Sabotage(
        patch.multiple(Travel, nearest_position=_the_short_way, within=lambda self, at: at),
        "past a limit",
        4,
    ),
    "a second final reply": Sabotage(patch.object(Job, "cancel", _reply_twice), "final", 0),
    "no news of relays": Sabotage(
        patch.object(RelayBoard, "_readings", lambda self: {"relays": [], "read_back": True}),
        "not as published",
        0,
    ),
}
