"""A radio: read for frequency, PTT and signal, and now and then borrowed for a carrier."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import Literal, TypeVar

from drivers.capabilities import MeterReading
from drivers.errors import Refused
from drivers.radios.base import Mode, RadioDriver
from stationd.config.fields import Cat
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.notice import Condition, Notice, Severity
from stationd.core.target import Json
from stationd.devices.device import Device
from stationd.devices.gate import Permit
from stationd.devices.kinds import device_kind
from stationd.devices.meter import Meter
from stationd.devices.output import Output
from stationd.devices.ptt_sense import PttSense
from stationd.devices.ptt_sources import PttSources
from stationd.devices.radio_config import RadioConfig
from stationd.devices.receiver import Receiver
from stationd.rf.patterns.calibration import Level

__all__ = ["Loan", "Mode", "Radio", "RadioConfig"]

T = TypeVar("T")

log = logging.getLogger(__name__)

_POLL_S = 0.25
_FOLLOWED_POLL_S = 0.1  # a change of band must be seen before the operator can key
_WATCHING_POLL_S = 0.04  # of PTT alone; shorter than a dit
_MODE_POLL_S = 1


class Loan(Enum):
    """Whether stationd has a radio, for a carrier of its own."""

    NONE = auto()
    BORROWED = auto()
    OVERDUE = auto()  # giving it back has failed, and every poll tries again


@device_kind(RadioConfig, RadioDriver)
class Radio(Device[RadioDriver], Meter, Receiver):
    """The power control is never polled: Hamlib reads it on some radios by writing to it."""

    config: RadioConfig
    has_cat = True
    tells_frequency = True
    poll_interval_s = _POLL_S
    zero_reading = 0  # S9

    def __init__(self, name: str, config: RadioConfig) -> None:
        super().__init__(name, config, config.options)
        self.config = config
        self.lag_s = config.swr_lag_s
        self.full_scale_swr = config.full_scale_swr
        self.ptt = PttSources(name, config, self._driver)
        self.is_inhibited_over_cat: bool | None = None
        self.last_mhz = 0.0  # kept while it is offline
        self.loan = Loan.NONE
        self.before_poll: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
        self.is_followed = False
        self.has_outlasted_stop = False  # this transmission has
        self.supply: Output | None = None
        self._one_at_a_time = asyncio.Lock()
        self._polled_at = self._mode_polled_at = -math.inf
        self._logged_trouble: str | None = None
        self._signal_db: float | None = None
        self.mode = ""
        self._output: MeterReading | None = None  # during this transmission
        self._is_declared_off = False
        self._ptt_when_declared: bool | None = None
        self.changed.listen(self._note_signs_of_life)
        self.changed.listen(self._log_ptt_trouble)

    @property
    def mhz(self) -> float | None:
        return (self.last_mhz or None) if self.online else None

    @property
    def transmitting(self) -> bool | None:
        return self.ptt.is_keyed(is_reachable=self.online or not self.has_cat)

    @property
    def ptt_trouble(self) -> str | None:
        return self.ptt.trouble if self.online else None

    @property
    def last_keyed_at(self) -> float:
        return self.ptt.last_keyed_at

    @property
    def off(self) -> Literal["supply", "declared"] | None:
        """How it is known to be switched off. One that answers is not, whatever its supply says."""
        if self._answers:
            return None
        if self.supply and self.supply.is_on is False:
            return "supply"
        return "declared" if self._is_declared_off else None

    @property
    def was_lost_keyed(self) -> bool:
        """RF often knocks out a USB link, and the transmission then goes on."""
        return self.transmitting is None and self.ptt.was_last_seen_in_over(self.mode)

    @property
    def borrowed(self) -> bool:
        return self.loan is not Loan.NONE

    @property
    def can_be_keyed(self) -> bool:
        return self._driver.model.is_listed and not self.config.receive_only

    @property
    def has_tune_carrier(self) -> bool:
        return self._driver.has_tune_carrier

    @property
    def left_running(self) -> bool:
        return self.loan is Loan.OVERDUE

    @property
    def unit(self) -> str:
        return "dB over S9"

    @property
    def identity(self) -> Json:
        return super().identity | ({"model": self._driver.model.name} if self.online else {})

    @property
    def meter_range_db(self) -> tuple[float, float]:
        """The station file's, or else its model's."""
        scale = self._driver.model.s_meter
        if scale and "meter_range_db" not in self.config.model_fields_set:
            return scale.ends
        return self.config.meter_range_db[0], self.config.meter_range_db[1]

    @property
    def reading_step(self) -> float:
        scale = self._driver.model.s_meter
        if scale and "meter_step_db" not in self.config.model_fields_set:
            return scale.step
        return self.config.meter_step_db

    @property
    def _answers(self) -> bool:
        return self.has_cat and self.online

    @property
    def _is_urgent(self) -> bool:
        return self.left_running or self._is_declared_off

    def state(self) -> Json:
        own = {
            "transmitting": self.transmitting,
            "ptt_trouble": self.ptt_trouble,
            "ptt_age_s": round(self.ptt.age_s, 1) if self.online else None,
            "off": self.off,
        }
        return super().state() | own | self.reception()

    def own_notices(self) -> Iterator[Notice]:
        if self.has_outlasted_stop:
            message = f"{self.name} is still transmitting: unkey it"
            remedy = "STOP cannot release a key, a footswitch, VOX or a microphone's button."
            yield Notice(
                Condition.STILL_TRANSMITTING, self.name, Severity.CRITICAL, message, remedy
            )

    def declare_off(self, is_off: bool) -> None:
        """Take the operator's word that it is switched off, until it shows that it is not."""
        if is_off and (self._answers or self.transmitting is False):
            raise Failure(Code.REFUSED, f"{self.name} answers, so it is not off")
        self._is_declared_off, self._ptt_when_declared = is_off, self.transmitting
        self.changed()

    def note_outlasted_stop(self) -> None:
        self.has_outlasted_stop = True
        self.changed()

    def powered_by(self, supply: Output) -> None:
        self.supply = supply
        supply.changed.listen(self.changed)

    def sense_ptt_on(self, sense: PttSense) -> None:
        self.ptt.sense = sense
        sense.adapter.changed.listen(self._note_sense)

    async def read_ptt(self) -> bool | None:
        """None if this radio cannot say."""
        try:
            self.ptt.said = await self._ask_ptt()
        except Failure:
            if self.ptt.sense and await self.ptt.sense.read():
                return True
            raise
        if self.ptt.sense:
            await self.ptt.sense.read()
        self._note_ptt()
        return self.transmitting

    async def read_inhibit(self) -> None:
        self.is_inhibited_over_cat = await self._use(lambda driver: driver.read_inhibit())
        self.changed()

    async def set_inhibit(self, permit: Permit, on: bool) -> None:
        driver = await self._gate.open(permit)
        await self._use(lambda _: driver.set_inhibit(on))

    async def read_mhz(self) -> float:
        self.last_mhz = await self._use(lambda driver: driver.read_frequency_hz()) / 1e6
        self.changed()
        return self.last_mhz

    async def read_split_mhz(self) -> float | None:
        hertz = await self._use(lambda driver: driver.read_split_frequency_hz())
        return None if hertz is None else hertz / 1e6

    async def read_transmit_mhz(self) -> float:
        return await self.read_split_mhz() or await self.read_mhz()

    async def read_signal_db(self) -> float | None:
        self._signal_db = await self._use(lambda driver: driver.read_signal_db())
        self.changed()
        return self._signal_db

    async def read_meter(self) -> float:
        if (reading := await self.read_signal_db()) is None:
            raise Failure(Code.UNSUPPORTED, f"{self.name} does not report its S-meter")
        return reading

    async def read_level(self) -> Level:
        reading, calibration = await self.read_meter(), self.calibration
        level = calibration.level(reading) if calibration else Level(reading)
        lowest, highest = self.meter_range_db
        if lowest < reading < highest:
            return level
        return Level(level.db, "floor" if reading <= lowest else "ceiling")

    async def measure(self) -> MeterReading:
        watts = await self.measure_forward_w()
        swr = self._reported("SWR", await self._use(lambda driver: driver.read_swr()))
        has_rf = watts and swr >= 1
        self._output = MeterReading(watts, min(swr, self.full_scale_swr) if has_rf else None)
        self.changed()
        return self._output

    async def measure_forward_w(self) -> float:
        watts = await self._use(lambda driver: driver.read_output_w())
        return self._reported("output power", watts)

    def _reported(self, what: str, value: float | None) -> float:
        if value is None:
            problem = f"{self.name} does not report its {what}; use another meter"
            raise Failure(Code.UNSUPPORTED, problem)
        return value

    async def use(self, operation: Callable[[RadioDriver], Awaitable[T]]) -> T:
        """Read or change a setting, for its `Keyer`. This cannot key it."""
        return await self._use(operation)

    async def key(self, permit: Permit) -> None:
        driver = await self._gate.open(permit)
        await self._use(lambda _: driver.key())

    async def halt(self) -> None:
        try:
            await self._use_at_once(lambda driver: driver.unkey())
        except Failure as failure:
            # A radio without PTT control refuses, and there was nothing for it to undo.
            if failure.code != Code.REFUSED:
                raise

    async def _ask_ptt(self) -> bool | None:
        async def timed(driver: RadioDriver) -> bool | None:
            asked_at = now()
            said = await driver.read_ptt()
            self.ptt.note_answer(asked_at)
            return said

        return await self._use(timed)

    def _note_ptt(self) -> None:
        self.ptt.note_said(by_stationd=self.borrowed)
        if not self.transmitting:
            self._output = None
        self.changed()

    def _note_sense(self) -> None:
        self.ptt.note_sensed(by_stationd=self.borrowed)
        self.changed()

    async def _use(self, operation: Callable[[RadioDriver], Awaitable[T]]) -> T:
        """Operations queue here, so that the time that one takes is the age of its answer."""
        async with self._one_at_a_time:
            return await self._use_at_once(operation)

    async def _use_at_once(self, operation: Callable[[RadioDriver], Awaitable[T]]) -> T:
        async def unkeying_if_lost(driver: RadioDriver) -> T:
            try:
                return await operation(driver)
            except Exception as error:
                if self.borrowed and not isinstance(error, Refused):
                    with suppress(Exception):
                        await driver.unkey_blind()
                raise

        return await super()._use(unkeying_if_lost)

    async def _adopt(self) -> None:
        if not (model := self._driver.model).is_listed:
            log.warning("%s: this %s gives no level, and will not be keyed", self.name, model.name)
        self.is_inhibited_over_cat = None
        await super()._adopt()

    def _note_signs_of_life(self) -> None:
        self.has_outlasted_stop = self.has_outlasted_stop and bool(self.transmitting)
        has_changed = self.transmitting not in (None, self._ptt_when_declared)
        if self._is_declared_off and (self._answers or has_changed):
            self.declare_off(False)

    def _log_ptt_trouble(self) -> None:
        if (trouble := self.ptt_trouble) and trouble != self._logged_trouble and not self.ptt.sense:
            self._logged_trouble = trouble
            log.warning("%s", trouble)

    async def _poll(self) -> None:
        await self.before_poll()
        is_up = self.online and not self._port.closed.is_set()
        if self.loan is Loan.BORROWED and self.ptt.is_slow_but_recent and is_up:
            return  # its job needs the whole link, and every wait lengthens the carrier
        is_keyed = await self.read_ptt()
        usual_s = _FOLLOWED_POLL_S if self.is_followed else _POLL_S
        if now() >= self._polled_at + usual_s - _WATCHING_POLL_S or not self.online:
            await self._poll_the_rest(is_keyed)
            self._polled_at = now()
        is_watched = self.ptt.needs_watching(self.mode) and not (self.ptt.sense or self.borrowed)
        self.poll_interval_s = _WATCHING_POLL_S if is_watched else usual_s
        if not self._greeted:
            raise self._offline()
        self.changed()

    async def _poll_the_rest(self, is_keyed: bool | None) -> None:
        await self.read_mhz()
        # Radios refuse some readings in some states. That is no reason to lose PTT.
        with suppress(Failure):
            self._signal_db = None if is_keyed else await self.read_signal_db()
        if now() >= self._mode_polled_at + _MODE_POLL_S or not self.online:
            self._mode_polled_at = now()
            with suppress(Failure):
                self.mode = (await self._use(lambda driver: driver.read_mode())).name
            if isinstance(self.config.inhibit, Cat):
                with suppress(Failure):
                    await self.read_inhibit()

    def _readings(self) -> Json:
        output = self._output if self.transmitting else None
        return {
            "forward_w": round(output.forward_w, 1) if output else None,
            "swr": round(output.swr, 2) if output and output.swr else None,
            "frequency_mhz": self.last_mhz or None,
            "signal_db": self._signal_db,
            "mode": self.mode or None,
        }
