"""A radio: read for frequency, PTT and signal, and now and then borrowed for a carrier."""

import asyncio
import logging
import math
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import TypeVar

from pydantic import Field, ValidationInfo, field_validator

from drivers.capabilities import MeterReading
from drivers.errors import LinkError
from drivers.radios.base import Mode, RadioDriver, RadioOptions
from stationd.config.fields import InhibitName, InputName, OutputName, Range, RelayName
from stationd.config.general import RotatorPorts
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.devices.device import Device
from stationd.devices.gate import Permit
from stationd.devices.kinds import device_kind
from stationd.devices.meter import Meter
from stationd.devices.ptt_sense import PttSense
from stationd.devices.receiver import Receiver, ReceiverConfig
from stationd.rf.patterns.calibration import Level
from stationd.store import Borrowed, Store

T = TypeVar("T")

log = logging.getLogger(__name__)

_UNKEY_WAIT_S = 1.0
_RECONNECT_WAIT_S = 3.0
_POLLS_PER_MODE = 8


class RadioConfig(ReceiverConfig, RotatorPorts):
    role = "radio"

    max_power_w: float = Field(100, gt=0, le=2000)
    tune_mode: str = "RTTY"
    meter_range_db: Range = Field([-54, 60])
    meter_step_db: float = Field(1, ge=0, le=20)
    ptt_sense: InputName | None = None
    ptt_request: bool = False
    inhibit: InhibitName | None = None
    supply: OutputName | None = None
    swr_lag_s: float = Field(0.25, ge=0, le=5)
    full_scale_swr: float = Field(5, ge=2, le=100)
    amplifier_standby: RelayName | None = None
    civ_address: str = "94"

    @property
    def options(self) -> RadioOptions:
        return RadioOptions(self.max_power_w, int(self.civ_address, 16))

    @field_validator("civ_address", mode="before")
    @classmethod
    def _is_hexadecimal(cls, address: object, info: ValidationInfo) -> str:
        """Only text will do: a bare 94 would be another radio's address, 5E."""
        if info.data.get("driver", "icom") != "icom":
            raise ValueError('is only for driver = "icom"')
        form = r"(?i)(?:0x)?(?!00)([0-9a-d][0-9a-f])h?"
        if not (isinstance(address, str) and (digits := re.fullmatch(form, address))):
            raise ValueError(
                'should be in quotes, as the radio\'s menu shows it, from "01" to "DF"; '
                f"not {brief(address)}"
            )
        return digits[1].upper()

    @field_validator("tune_mode")
    @classmethod
    def _gives_a_carrier(cls, mode: str) -> str:
        if mode.upper() not in ("RTTY", "RTTYR", "FM", "AM", "CW"):
            raise ValueError("should be a mode that gives a carrier: RTTY, RTTYR, FM, AM or CW")
        return mode.upper()


@device_kind(RadioConfig, RadioDriver)
class Radio(Device[RadioDriver], Meter, Receiver):
    """The power control is never polled: Hamlib reads it on some radios by writing to it."""

    config: RadioConfig
    store: Store
    has_cat = True
    tells_frequency = True
    poll_interval_s = 0.25
    zero_reading = 0  # S9

    def __init__(self, name: str, config: RadioConfig) -> None:
        super().__init__(name, config, config.options)
        self.config = config
        self.lag_s = config.swr_lag_s
        self.full_scale_swr = config.full_scale_swr
        self.last_keyed_at = -math.inf
        self._polls = count()
        self._sense: PttSense | None = None
        self._was_sensed = False
        self._transmitting: bool | None = None  # by its own account
        self._mhz = 0.0
        self._signal_db: float | None = None
        self._mode = ""
        self._output: MeterReading | None = None  # during this transmission
        self._borrowed: Borrowed | None = None
        self._overdue = False  # giving it back has failed, and every poll tries again

    @property
    def mhz(self) -> float | None:
        return (self._mhz or None) if self.online else None

    @property
    def transmitting(self) -> bool | None:
        sensed = self._sense.is_keyed if self._sense else None
        if self.has_cat and not self.online:
            return sensed or None
        return self._verdict(self._transmitting, sensed)

    @property
    def ptt_trouble(self) -> str:
        """Why its PTT is not known."""
        if self._sense and self._sense.is_keyed is None:
            return self._sense.trouble
        return "does not report PTT" if self.online else "is offline"

    @property
    def borrowed(self) -> bool:
        return self._borrowed is not None

    @property
    def can_be_keyed(self) -> bool:
        return self._driver.model.is_listed

    @property
    def left_running(self) -> bool:
        return self._overdue

    @property
    def unit(self) -> str:
        return "dB over S9"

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

    def state(self) -> Json:
        return super().state() | {"transmitting": self.transmitting} | self.reception()

    def sense_ptt_on(self, sense: PttSense) -> None:
        self._sense = sense
        sense.adapter.changed.listen(self._note_sense)

    async def read_ptt(self) -> bool | None:
        """None if this radio cannot say."""
        try:
            said = await self._ask_ptt()
        except Failure:
            if self._sense and await self._sense.read():
                return True
            raise
        self._note_ptt(said)
        return self._verdict(said, await self._sense.read() if self._sense else None)

    async def read_mhz(self) -> float:
        self._mhz = await self._use(lambda driver: driver.read_frequency_hz()) / 1e6
        self.changed()
        return self._mhz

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
        watts = await self._use(lambda driver: driver.read_output_w())
        swr = await self._use(lambda driver: driver.read_swr())
        if watts is None or swr is None:
            missing = "output power" if watts is None else "SWR"
            raise Failure(
                Code.UNSUPPORTED, f"{self.name} does not report its {missing}; use another meter"
            )
        swr = min(swr, self.full_scale_swr) if watts and swr >= 1 else None
        self._output = MeterReading(watts, swr)
        self.changed()
        return self._output

    async def borrow(self, watts: float, *, with_dial: bool = False) -> float:
        """Set a carrier mode and low power, and return the watts that read back.

        Each change is noted before it is made. The mode goes first, because some radios keep a
        power setting for each mode.
        """
        await self._use(lambda driver: driver.require_control())
        mode = await self._use(lambda driver: driver.read_mode())
        if not mode.name:
            raise Failure(Code.REFUSED, f"{self.name} does not say its mode, so it stays as it is")
        hertz = round(await self.read_mhz() * 1e6) if with_dial else None
        borrowed = Borrowed(mode.name, mode.detail, hertz=hertz)
        await self._note(borrowed)
        if mode.name != self.config.tune_mode:
            await self._use(lambda driver: driver.set_mode(Mode(self.config.tune_mode)))
        power = await self._use(lambda driver: driver.read_power())
        await self._note(replace(borrowed, power=power))
        await self._use(lambda driver: driver.set_power(min(1, watts / self.config.max_power_w)))
        return await self._use(lambda driver: driver.read_power()) * self.config.max_power_w

    async def move_dial(self, mhz: float) -> None:
        assert self._borrowed and self._borrowed.hertz, "only what is noted can be put back"
        await self._use(lambda driver: driver.set_frequency_hz(round(mhz * 1e6)))

    async def key(self, permit: Permit) -> None:
        await permit.renew()
        await self._use(lambda driver: driver.key())

    async def unkey(self) -> None:
        """Return once it reads back as receiving."""
        await self.halt()
        deadline = now() + _UNKEY_WAIT_S
        while await self.read_ptt():
            if now() > deadline:
                raise Failure(Code.STILL_KEYED, f"{self.name} did not unkey")
            await asyncio.sleep(0.05)
            await self.halt()  # a busy radio may have let the last one pass
        self.last_keyed_at = now()

    async def give_back(self) -> None:
        """Unkey, then restore its settings. What cannot be done now is done when it can be."""
        try:
            await self._restore()
        except Failure as failure:
            log.error("%s may be keyed: %s", self.name, failure)
            self._overdue = True
            self.changed()
            deadline = now() + _RECONNECT_WAIT_S
            while self._overdue and now() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            if self._overdue:
                raise Failure(
                    Code.STILL_KEYED,
                    f"{self.name} may still be transmitting, or left at tuning power ({failure}); "
                    "stationd keeps trying",
                ) from failure

    async def halt(self) -> None:
        try:
            await self._use(lambda driver: driver.unkey())
        except Failure as failure:
            # A radio without PTT control refuses, and there was nothing for it to undo.
            if failure.code != Code.REFUSED:
                raise

    async def recall_debt(self) -> None:
        """A run that ended without giving the radio back has left a note."""
        self._borrowed = await self.store.borrowed(self.config.port)
        self._overdue = self._borrowed is not None

    async def _ask_ptt(self) -> bool | None:
        return await self._use(lambda driver: driver.read_ptt())

    def _verdict(self, said: bool | None, sensed: bool | None) -> bool | None:
        """Either can say that it is transmitting. Where there is a wire, only that can say not."""
        return (said or sensed) if self._sense else said

    def _note_ptt(self, said: bool | None) -> None:
        self._transmitting = said
        if said:
            self.last_keyed_at = now()
        elif not self.transmitting:
            self._output = None
        if self._sense:
            self._sense.compare(self.name, bool(said) and not self.borrowed)
        self.changed()

    def _note_sense(self) -> None:
        is_sensed = bool(self._sense and self._sense.is_keyed)
        if is_sensed or self._was_sensed:
            self.last_keyed_at = now()
        self._was_sensed = is_sensed
        self.changed()

    async def _restore(self) -> None:
        borrowed = self._borrowed
        if borrowed is None:
            return
        await self.unkey()  # first, so that full power cannot come back under the carrier
        if (power := borrowed.power) is not None:
            await self._put_back(power, self._driver.set_power, self._driver.read_power)
        mode = Mode(borrowed.mode, borrowed.passband_hz)
        await self._put_back(mode, self._driver.set_mode, self._driver.read_mode)
        self._mode = borrowed.mode
        if hertz := borrowed.hertz:
            await self._put_back(
                hertz, self._driver.set_frequency_hz, self._driver.read_frequency_hz
            )
            await self.read_mhz()
        await self._note(None)
        self._overdue = False
        self.changed()

    async def _put_back(
        self, was: T, write: Callable[[T], Awaitable[None]], read: Callable[[], Awaitable[object]]
    ) -> None:
        """A radio that refused a change will refuse its undoing too, and then nothing is owed."""
        try:
            await self._use(lambda _: write(was))
        except Failure as failure:
            if failure.code != Code.REFUSED or await self._use(lambda _: read()) != was:
                raise

    async def _use(self, operation: Callable[[RadioDriver], Awaitable[T]]) -> T:
        async def unkeying_if_lost(driver: RadioDriver) -> T:
            try:
                return await operation(driver)
            except LinkError:
                if self.borrowed:
                    with suppress(LinkError):
                        await driver.unkey_blind()
                raise

        return await super()._use(unkeying_if_lost)

    async def _adopt(self) -> None:
        if not (model := self._driver.model).is_listed:
            log.warning("%s: this %s gives no level, and will not be keyed", self.name, model.name)
        await super()._adopt()

    async def _note(self, borrowed: Borrowed | None) -> None:
        self._borrowed = borrowed or self._borrowed
        try:
            await self.store.note_borrowed(self.config.port, borrowed)
        except Failure as failure:
            log.warning("%s would not be restored after a crash: %s", self.name, failure)
        self._borrowed = borrowed

    async def _poll(self) -> None:
        if self._overdue:
            with suppress(Failure):
                await self._restore()
        is_keyed = await self.read_ptt()
        await self.read_mhz()
        # Radios refuse some readings in some states. That is no reason to lose PTT.
        with suppress(Failure):
            self._signal_db = None if is_keyed else await self.read_signal_db()
        with suppress(Failure):
            if next(self._polls) % _POLLS_PER_MODE == 0 or not self.online:
                self._mode = (await self._use(lambda driver: driver.read_mode())).name
        if not self._greeted:
            raise self._offline()
        self.changed()

    def _readings(self) -> Json:
        output = self._output if self.transmitting else None
        return {
            "forward_w": round(output.forward_w, 1) if output else None,
            "swr": round(output.swr, 2) if output and output.swr else None,
            "frequency_mhz": self._mhz or None,
            "transmitting": self._transmitting,
            "signal_db": self._signal_db,
            "mode": self._mode or None,
        }
