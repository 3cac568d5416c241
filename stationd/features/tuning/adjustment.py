"""Changes to a tuner by hand. Those that come before it has moved add up to one move."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace

from stationd.antennas.matching import Matching
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan, interruptible
from stationd.core.target import Json
from stationd.rf.matching.lnetwork import Bank, Setting, Side
from stationd.station.station import Station

MOST_WAITING = 1000  # commands, since each is owed a reply


@dataclass(frozen=True)
class Change:
    """What one command asks for. Every change leaves the tuner in circuit."""

    inductance_uh: float | None = None
    capacitance_pf: float | None = None
    side: Side | None = None
    inductance_steps: int = 0
    capacitance_steps: int = 0
    ends_bypass: bool = False  # a tuner in bypass goes back to the setting that it had

    @property
    def has_steps(self) -> bool:
        return bool(self.inductance_steps or self.capacitance_steps)

    def undoes(self, older: "Change") -> bool:
        """Whether it gives a value for a part that the older one was to change."""
        moved_l = older.inductance_uh is not None or older.inductance_steps != 0
        moved_c = older.capacitance_pf is not None or older.capacitance_steps != 0
        return (
            (moved_l and self.inductance_uh is not None)
            or (moved_c and self.capacitance_pf is not None)
            or {older.side, self.side} == {"load", "source"}
        )

    def made_to(self, was: Setting | None, matching: Matching) -> Setting:
        banks = matching.tuner.banks
        if was is None or (self.ends_bypass and matching.tuner.is_bypass(was)):
            was = matching.before_bypass if self.ends_bypass else banks.empty
        return replace(
            was,
            inductors=_mask(
                banks.inductors_uh, was.inductors, self.inductance_uh, self.inductance_steps
            ),
            capacitors=_mask(
                banks.capacitors_pf, was.capacitors, self.capacitance_pf, self.capacitance_steps
            ),
            side=self.side or was.side,
        )


def _mask(bank: Bank, present: int, value: float | None, steps: int) -> int:
    return bank.stepped(present if value is None else bank.nearest(value), steps)


class Adjustment:
    """Makes one change, on top of those that the job which it supersedes had yet to make."""

    def __init__(
        self, station: Station, matching: Matching, change: Change, older: "Adjustment | None"
    ) -> None:
        self.change = change
        self._interlock = station.interlock
        self._matching = matching
        self._has_steps: bool = change.has_steps or bool(older and older._has_steps)
        # The older job may move the tuner as it ends, so its changes are never made to a new read.
        self._wanted: Setting | None = older._wanted if older else None
        self._changes: list[Change] = [*(older._changes if older else ()), change]

    async def __call__(self, job: Job) -> Json:
        matching = self._matching
        wanted = self._wanted or await matching.tuner.read_setting()
        for change in self._changes:
            wanted = change.made_to(wanted, matching)
        self._wanted, self._changes = wanted, []
        while True:
            try:
                await matching.set(job, wanted, "manual")
            except Failure as failure:
                # Steps are made while watching the SWR, and most overs outlast `unkey_wait_s`.
                if not (failure.code == Code.INTERLOCK and self._has_steps and self._is_in_over):
                    raise
            else:
                return matching.tuner.banks.describe(wanted)

    @property
    def _is_in_over(self) -> bool:
        nodes = self._interlock.path.graph.nodes_with(device=self._matching.tuner.name)
        return any(
            radio.online and (radio.transmitting or radio.ptt.is_in_over(radio.mode))
            for radio in self._interlock.radios_reaching(nodes)
        )


def plan_move(matching: Matching, run: Callable[[Job], Awaitable[Json]]) -> Plan:
    """Plan a job that sets a tuner, and that supersedes an older one."""
    matching.require_movable()
    matching.require_in_line()
    return Plan(run, [matching, matching.tuner], Manner.STEER)


def plan_change(station: Station, matching: Matching, change: Change) -> Plan:
    """Plan a change. An older one that it does not undo gets this one's final reply."""
    for job in interruptible(station.jobs.running):
        if matching in job.plan.owns and isinstance(older := job.plan.run, Adjustment):
            if len(job.sharers) + 1 >= MOST_WAITING:
                problem = f"{MOST_WAITING} changes to {matching.tuner.name} are waiting already"
                raise Failure(Code.OVERLOADED, problem)
            plan = plan_move(matching, Adjustment(station, matching, change, older))
            return plan if change.undoes(older.change) else replace(plan, includes=job)
    return plan_move(matching, Adjustment(station, matching, change, None))
