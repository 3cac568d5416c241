"""Safeguards taken away, one at a time, to show that the random lives would notice."""

import re
from typing import NamedTuple
from unittest.mock import patch

from stationd.core.jobs import Job
from stationd.devices.gate import Permit
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.rf.geo.travel import Travel
from stationd.safety.interlock import Interlock

MOST_LIVES = 200


class Sabotage(NamedTuple):
    patch: object
    complaint: str
    seed: int  # to begin at, as a short cut; `make proof ARGS="--only sabotage"` finds it anew

    def is_shown_by(self, failure):
        return re.search(self.complaint, failure) is not None


async def _nothing(*_):
    pass


async def _just_move(self, job, feeders, devices, move):
    await move(Permit(_nothing))


async def _move_on_ptt_alone(self, feeders, devices, move):
    await move(Permit(lambda: self._require_clear(feeders)))


def _the_short_way(self, bearing, start, tolerance):
    return start + (bearing - start + 180) % 360 - 180


def _reply_twice(self, why, cancel=Job.cancel):
    cancel(self, why)
    self.reply({"status": "done", "result": {}})


SABOTAGE = {
    "no interlock": Sabotage(patch.object(Interlock, "_on_receive", _just_move), "under RF", 1),
    "no inhibit": Sabotage(patch.object(Interlock, "_guarded", _move_on_ptt_alone), "under RF", 9),
    "no note of a borrowed radio": Sabotage(
        patch.object(Radio, "recall_debt", _nothing), "left keyed|not given back", 63
    ),
    "no travel limits": Sabotage(
        patch.object(Travel, "nearest_position", _the_short_way), "past a limit", 1
    ),
    "a second final reply": Sabotage(patch.object(Job, "cancel", _reply_twice), "final", 0),
    "no news of relays": Sabotage(
        patch.object(RelayBoard, "_readings", lambda self: {"relays": [], "read_back": True}),
        "not as published",
        0,
    ),
}
