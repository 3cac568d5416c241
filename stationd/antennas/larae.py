"""A line of rotary Yagis that turn together, phased by boxes of delay lines."""

from stationd.antennas.base import Steerable
from stationd.rf.bearings import mean_bearing, rounded, turn_between
from stationd.rf.steering import Phasing
from stationd.station.concurrency import all_or_none
from stationd.station.config.antennas import LaraeConfig
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job
from stationd.station.station import Station
from stationd.station.target import Json

_ALIGNED_WITHIN = 10  # Yagis further than this from their mean heading make no one beam
_SAME_HEADING = 0.1


class Larae(Steerable):
    config: LaraeConfig
    is_tracking = False

    def __init__(self, name: str, config: LaraeConfig, station: Station) -> None:
        super().__init__(name, config, station, [tower.rotator for tower in config.towers])
        self._shown_mhz: float | None = None
        for radio in self.feeders:
            radio.changed.listen(self._note_frequency)

    @property
    def bearing(self) -> float | None:
        bearings = [each.bearing for each in self.rotators if each.bearing is not None]
        return mean_bearing(bearings) if len(bearings) == len(self.rotators) else None

    @property
    def mhz(self) -> float | None:
        """What it is phased for, as last read."""
        radio = self.radio
        return radio.mhz if radio and radio.tells_frequency else self.config.design_mhz

    @property
    def phasing(self) -> Phasing | None:
        """As read back. None if the relays are unknown, or make no phasing at all."""
        closed = self.routing.closed
        return None if closed is None else self.config.phasing_with(closed)

    def require_reach(self, bearing: float) -> None:
        for rotator in self.rotators:
            rotator.require_reach(bearing)
        if self.radio:
            self.radio.require_online()  # for its frequency

    async def point(self, job: Job, bearing: float) -> None:
        with self._aiming(job, bearing):
            await all_or_none(self.turn_yagis(job, bearing), self.phase(job, bearing))
            # The dial may have moved while the towers turned, or while the relays waited.
            await self.phase(job, bearing)

    def state(self) -> Json:
        mhz, heading = self.mhz, self.heading
        delays: list[float | None] = [None] * len(self.rotators)
        loss_db = None
        if mhz and (phasing := self.phasing):
            delays = [round(each, 1) for each in self.config.line.delays(phasing, mhz)]
            if heading is not None:
                loss_db = self.config.line.loss_db(phasing, heading, mhz)
        return super().state() | {
            "frequency_mhz": mhz,
            "tracking": self.is_tracking,
            "gain_dbd": None if loss_db is None else round(self.config.gain_dbd(loss_db), 2),
            "loss_db": None if loss_db is None else round(loss_db, 2),
            "towers": [
                {
                    "rotator": rotator.name,
                    "bearing": None if rotator.bearing is None else rounded(rotator.bearing),
                    "delay": delay,
                }
                for rotator, delay in zip(self.rotators, delays, strict=True)
            ],
        }

    async def turn_yagis(self, job: Job, bearing: float) -> None:
        await self._turn(job, dict.fromkeys(self.rotators, bearing))

    async def listen_with(self, job: Job, phasing: Phasing) -> None:
        """With `separate_receive`, it goes on transmitting as it was."""
        settle = self.routing.receive_on if self.config.separate_receive else self.routing.move
        await settle(job, self.config.closed_relays(phasing))

    async def read_mhz(self) -> float:
        return (await self.radio.read_mhz() if self.radio else None) or self.config.design_mhz

    async def phase(self, job: Job, bearing: float) -> None:
        """This ends any null."""
        await self.routing.receive_at_home()
        phasing = self.config.phasing_for(bearing, await self.read_mhz())
        await self.routing.move(job, self.config.closed_relays(phasing))

    async def row_after(self, rows: int) -> float:
        """The heading of its steering table that is so many rows clockwise of the present one."""
        here = self.bearing if self.target is None else self.target
        if here is None:
            problem = f"{self.name} cannot report its heading, so point it before a step"
            raise Failure(Code.UNSUPPORTED, problem)
        headings = self.config.headings(await self.read_mhz())
        way = 1 if rows > 0 else -1
        # A mast stops a little off its row, but a target is exact.
        slack = self.rotators[0].config.tolerance if self.target is None else _SAME_HEADING
        headings.sort(key=lambda heading: (way * (heading - here) - slack) % 360)
        return headings[(abs(rows) - 1) % len(headings)]

    @property
    def heading(self) -> float | None:
        """What to predict the gain toward: the target, once the Yagis all face it."""
        for heading in (self.target, self.bearing):
            if heading is not None and all(
                each.bearing is not None
                and abs(turn_between(each.bearing, heading))
                <= max(_ALIGNED_WITHIN, each.config.tolerance)
                for each in self.rotators
            ):
                return heading
        return None

    def _note_frequency(self) -> None:
        """A radio has news with every S-meter reading, and this state is slow to work out."""
        if (mhz := self.radio.mhz if self.radio else None) != self._shown_mhz:
            self._shown_mhz = mhz
            self.changed()
