"""What has been commanded, by whom and how long ago: what the clock must keep its hands off."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from stationd.antennas.base import Antenna
from stationd.core.concurrency import now
from stationd.core.jobs import Job, Plan
from stationd.core.target import Target
from stationd.devices.receiver import Receiver
from stationd.station.station import Station


def touched_by(target: Target, verb: str, plan: Plan) -> frozenset[Target]:
    """What a command moves or takes. One that reads, keeps records or cancels touches nothing."""
    if verb == "cancel" or (verb == "calibrate" and isinstance(target, Receiver)):
        return frozenset()
    if plan.owns or verb != "follow":
        return frozenset(plan.owns)
    # Following owns nothing as it is turned on, but moves things from then on.
    if isinstance(target, Antenna) and target.matching:
        return frozenset({target.matching, target.matching.tuner})
    return frozenset(target.parts)


@dataclass
class Use:
    job: Job
    parts: frozenset[Target]
    by_operator: bool
    ended_at: float = math.inf
    is_released: bool = False  # the operator has ended its hold


class Activity:
    def __init__(self, station: Station) -> None:
        """Names that are added to the station later, such as `sim`, do not count."""
        self.uses: list[Use] = []
        self._targets = dict(station.targets)
        station.jobs.changed.listen(self._note_ends)

    def note(self, job: Job, by_operator: bool) -> None:
        target = self._targets.get(job.name)
        if target and (parts := touched_by(target, job.verb, job.plan)):
            self.uses = [
                use
                for use in self.uses
                if not (use.job.ended.is_set() or use.job is job)
                or (use.job.name, use.parts, use.by_operator) != (job.name, parts, by_operator)
            ]
            self.uses.append(Use(job, parts, by_operator))

    def of(self, parts: Collection[Target]) -> list[Use]:
        return [use for use in self.uses if not use.parts.isdisjoint(parts)]

    def _note_ends(self) -> None:
        for use in self.uses:
            if use.job.ended.is_set():
                use.ended_at = min(use.ended_at, now())
