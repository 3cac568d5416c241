"""A line of rotary Yagis that turn together, phased by boxes of delay lines."""

import asyncio
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from stationd.antennas.kinds import antenna_kind
from stationd.antennas.larae_config import LaraeConfig
from stationd.antennas.larae_notices import not_aligned, not_phased
from stationd.antennas.lobe import BEARINGS, beam_field
from stationd.antennas.site import Site
from stationd.antennas.steerable import Steerable
from stationd.core.concurrency import all_or_none
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.notice import Notice
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.rf.arrays.phasing_search import Phasing
from stationd.rf.geo.bearings import mean_bearing, rounded, turn_between
from stationd.rf.matching.chart import Reals

_SAME_HEADING = 0.1


@antenna_kind("larae", LaraeConfig)
class Larae(Steerable):
    config: LaraeConfig
    is_tracking = False
    is_between_looks = False  # while it is tracking

    def __init__(self, name: str, config: LaraeConfig, site: Site) -> None:
        super().__init__(name, config, site, [tower.rotator for tower in config.towers])
        self.stops = 0  # how many it has been sent, so that a long calculation can notice one
        self._shown: object = None
        self._was_aligned = False
        self._suits = lru_cache(maxsize=4)(config.suits)  # it is asked at each reading of a mast
        self._phased_at_mhz = config.design_mhz
        self._was_pointed = False  # since it was parked; its park bearing is also a heading
        self._radio_lost = asyncio.Event()
        self.changed.listen(self._note_alignment)
        for radio in self.feeders:
            radio.changed.listen(self._note_frequency)

    @property
    def yagi_bearings(self) -> list[float] | None:
        """None unless all can be read."""
        is_doubted = any(each.is_unreadable for each in self.rotators)
        return None if is_doubted else self._last_yagi_bearings

    @property
    def is_aligned(self) -> bool | None:
        """Whether its Yagis face one way. A job may fan them out, since none keeps exact pace."""
        if (bearings := self.yagi_bearings) is None:
            return None
        spread = max(abs(turn_between(*pair)) for pair in combinations(bearings, 2))
        is_fanned = self._was_aligned and spread <= self.config.yagi_beamwidth / 2 and self.is_busy
        return spread <= 2 * self.slack or is_fanned

    @property
    def bearing(self) -> float | None:
        """None while its Yagis face apart."""
        return mean_bearing(self.yagi_bearings or ()) if self.is_aligned else None

    @property
    def last_bearing(self) -> float | None:
        """Without a `bearing`, the last of the Yagi which is nearest the others."""
        if self.is_aligned or (bearings := self._last_yagi_bearings) is None:
            return self.bearing
        return min(bearings, key=lambda at: sum(abs(turn_between(at, to)) for to in bearings))

    @property
    def heading(self) -> float | None:
        """What to predict the gain toward: the target, once the Yagis face it."""
        bearing, target = self.bearing, self.target
        if bearing is None or target is None:
            return bearing
        return target if abs(turn_between(bearing, target)) <= self.slack else bearing

    @property
    def is_busy(self) -> bool:
        return super().is_busy and not self.is_between_looks

    @property
    def mhz(self) -> float | None:
        """What it is phased for: the last frequency known, if it need not wait for its radio."""
        radio = self.radio
        if radio and radio.tells_frequency and not self._can_do_without(radio):
            return radio.mhz
        noted = self._site.preferences.get(self.name, "last_mhz")
        return (radio and radio.last_mhz) or noted or self.config.design_mhz

    @property
    def phasing(self) -> Phasing | None:
        """As read back. None if the relays are unknown, or make no phasing at all."""
        closed = self.relay_group.closed
        return None if closed is None else self.config.phasing_with(closed)

    def is_phased_at(self, mhz: float | None) -> bool | None:
        """Whether its relays suit its heading, or during a turn its target. None if unknown."""
        heading = self.target if self._steering else self.heading
        if not mhz or self.relay_group.closed is None or self.is_aligned is None:
            return None
        if heading is None or (phasing := self._resting_phasing) is None:
            return False
        # A target is exact, but a mast stops a little off the bearing that it was phased for.
        within = 0 if heading == self.target else self.rotators[0].config.tolerance + 1
        return self._suits(phasing, heading, mhz, within)

    def require_reach(self, bearing: float) -> None:
        for rotator in self.rotators:
            rotator.require_reach(bearing)
        if self.radio and not self._can_do_without(self.radio):
            self.radio.require_online()  # for its frequency

    async def point(self, job: Job, bearing: float) -> None:
        with self._aiming(job, bearing):
            await all_or_none(self.turn_yagis(job, bearing), self.phase(job, bearing))
            # The dial may have moved while the towers turned, or while the relays waited.
            await self.phase(job, bearing)

    async def park(self, job: Job) -> None:
        self._was_pointed = False
        await super().park(job)

    async def halt(self) -> None:
        self.stops += 1
        await super().halt()

    def state(self) -> Json:
        mhz, phasing = self.mhz, self.phasing
        delays: list[float | None] = [None] * len(self.rotators)
        if mhz and phasing:
            delays = [round(each, 1) for each in self.config.line.delays(phasing, mhz)]
        loss_db = self._loss_db(phasing)
        return super().state() | {
            "frequency_mhz": mhz,
            "tracking": self.is_tracking,
            "aligned": self.is_aligned,
            "phased": self.is_phased_at(mhz),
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
        group, closed = self.relay_group, self.config.closed_relays(phasing)
        if self.receives_apart:
            await group.receive_on(job, closed)
        else:
            await group.move(job, group.setting(closed))

    async def read_mhz(self) -> float:
        if self.radio and not self._can_do_without(self.radio):
            await self.radio.read_mhz()
        return self.mhz or self.config.design_mhz

    async def phase(self, job: Job, bearing: float) -> None:
        """Set its delays for a bearing. This ends any null."""
        group = self.relay_group
        await group.receive_at_home()
        phasing = self.config.phasing_for(bearing, mhz := await self.read_mhz())
        await group.move(job, group.setting(self.config.closed_relays(phasing)))
        self._phased_at_mhz, self._was_pointed = mhz, True

    async def background(self) -> None:
        """Note the frequency of a radio that is switched off, in case stationd restarts."""
        while True:
            await self._radio_lost.wait()
            self._radio_lost.clear()
            if self.radio and self.radio.last_mhz:
                await self._site.preferences.set(self.name, "last_mhz", self.radio.last_mhz)

    def field(self) -> Reals | None:
        config, phasing, mhz, headings = self.config, self.phasing, self.mhz, self.yagi_bearings
        if not (mhz and phasing and headings):
            return None
        yagis = np.transpose([beam_field(heading, config.yagi_beamwidth) for heading in headings])
        errors = config.line.needed(BEARINGS, mhz) - np.radians(config.line.delays(phasing, mhz))
        return np.array(np.abs((yagis * np.exp(1j * errors)).mean(axis=1)))

    async def row_after(self, start: float, way: int, rows: int) -> float:
        """The heading of its steering table that is so many rows clockwise of a bearing.

        A bearing between two rows counts as the one behind it, for a first step that goes `way`.
        """
        headings = self.config.headings(await self.read_mhz())
        headings.sort(key=lambda heading: (way * (heading - start) - _SAME_HEADING) % 360)
        return headings[(way * rows - 1) % len(headings)]

    def step_start(self, way: int) -> float:
        """The bearing that a step counts its rows from."""
        if self.target is not None and (self.is_busy or self.heading in (None, self.target)):
            return self.target
        if self.last_bearing is None:
            problem = f"{self.name} cannot report its heading, so point it before a step"
            raise Failure(Code.UNSUPPORTED, problem)
        # A mast stops a little off its row, but a target is exact.
        return self.last_bearing + way * (self.rotators[0].config.tolerance - _SAME_HEADING)

    def _faults(self) -> Iterator[Notice]:
        if (bearings := self.yagi_bearings) is None:
            return
        is_in_use, heading = self.is_in_line, self.heading
        is_parked = not self._was_pointed and all(
            abs(turn_between(bearing, rotator.park_bearing)) <= self.slack
            for rotator, bearing in zip(self.rotators, bearings, strict=True)
        )
        if heading is None:
            yagis = {each.name: at for each, at in zip(self.rotators, bearings, strict=True)}
            way_back = (self.last_bearing or 0) if self.target is None else self.target
            yield not_aligned(self.name, yagis, way_back, is_parked=is_parked, is_in_use=is_in_use)
        elif self._needs_phasing(is_in_use):
            loss_db = self._loss_db(self._resting_phasing)
            yield not_phased(self.name, heading, loss_db, is_parked=is_parked, is_in_use=is_in_use)

    def _needs_phasing(self, is_in_use: bool) -> bool:
        group = self.relay_group
        if group.closed is None:  # a board with no read-back is unknown until it has been set
            return all(board.online for board in group.boards)
        if self.is_phased_at(self.mhz) is not False:
            return False
        if self.null and not self.null.is_only_to_listen:  # that loss was chosen
            return is_in_use and not self.null.is_for(self.mhz)
        # The dial of a radio that is on another antenna is no fault of this one's.
        return is_in_use or not self.is_phased_at(self._phased_at_mhz)

    @property
    def _last_yagi_bearings(self) -> list[float] | None:
        bearings = [each.bearing for each in self.rotators if each.bearing is not None]
        return bearings if len(bearings) == len(self.rotators) else None

    @property
    def _resting_phasing(self) -> Phasing | None:
        """What it transmits with, although a job or a null may have it listen with another."""
        group = self.relay_group
        closed = group.home if self.is_busy or group.receiving is not None else group.closed
        return None if closed is None else self.config.phasing_with(closed)

    def _loss_db(self, phasing: Phasing | None) -> float | None:
        mhz, heading = self.mhz, self.heading
        if not (mhz and phasing) or heading is None:
            return None
        return self.config.line.loss_db(phasing, heading, mhz)

    def _note_alignment(self) -> None:
        self._was_aligned = bool(self.is_aligned)

    def _can_do_without(self, radio: Radio) -> bool:
        return not radio.online and self._site.interlock.can_do_without(radio)

    def _note_frequency(self) -> None:
        """A radio has news with every S-meter reading, and this state is slow to work out."""
        shown = self.mhz, self.radio is None or self.radio.online
        if shown != self._shown:
            self._shown = shown
            self.changed()
            if not shown[1]:
                self._radio_lost.set()
