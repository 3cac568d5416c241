"""A radio: read for frequency, PTT and signal, and now and then borrowed for a carrier."""

import asyncio
import logging
import math
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from enum import Enum, auto
from itertools import count
from typing import Literal, TypeVar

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
from stationd.devices.output import Output
from stationd.devices.ptt_sense import PttSense
from stationd.devices.receiver import Receiver, ReceiverConfig
from stationd.rf.patterns.calibration import Level

__all__ = ["Loan", "Mode", "Radio", "RadioConfig"]

T = TypeVar("T")

log = logging.getLogger(__name__)

_POLL_S = 0.25
_FOLLOWED_POLL_S = 0.1  # a change of band must be seen before the operator can key
_POLLS_PER_MODE = 8


class Loan(Enum):
    """Whether stationd has a radio, for a carrier of its own."""

    NONE = auto()
    BORROWED = auto()
    OVERDUE = auto()  # giving it back has failed, and every poll tries again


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
    has_cat = True
    tells_frequency = True
    poll_interval_s = _POLL_S
    zero_reading = 0  # S9

    def __init__(self, name: str, config: RadioConfig) -> None:
        super().__init__(name, config, config.options)
        self.config = config
        self.lag_s = config.swr_lag_s
        self.full_scale_swr = config.full_scale_swr
        self.last_keyed_at = -math.inf
        self.last_mhz = 0.0  # kept while it is offline
        self.loan = Loan.NONE
        self.before_poll: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
        self.is_followed = False
        self.supply: Output | None = None
        self._polls = count()
        self._sense: PttSense | None = None
        self._was_sensed = False
        self._transmitting: bool | None = None  # by its own account
        self._signal_db: float | None = None
        self.mode = ""
        self._output: MeterReading | None = None  # during this transmission
        self._is_declared_off = False
        self._ptt_when_declared: bool | None = None
        self.changed.listen(self._note_signs_of_life)

    @property
    def mhz(self) -> float | None:
        return (self.last_mhz or None) if self.online else None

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
        return not self.online and bool(self._transmitting)

    @property
    def borrowed(self) -> bool:
        return self.loan is not Loan.NONE

    @property
    def can_be_keyed(self) -> bool:
        return self._driver.model.is_listed

    @property
    def left_running(self) -> bool:
        return self.loan is Loan.OVERDUE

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

    @property
    def _answers(self) -> bool:
        return self.has_cat and self.online

    @property
    def _is_urgent(self) -> bool:
        return self.left_running or self._is_declared_off

    def state(self) -> Json:
        own = {"transmitting": self.transmitting, "off": self.off}
        return super().state() | own | self.reception()

    def declare_off(self, is_off: bool) -> None:
        """Take the operator's word that it is switched off, until it shows that it is not."""
        if is_off and (self._answers or self.transmitting is False):
            raise Failure(Code.REFUSED, f"{self.name} answers, so it is not off")
        self._is_declared_off, self._ptt_when_declared = is_off, self.transmitting
        self.changed()

    def powered_by(self, supply: Output) -> None:
        self.supply = supply
        supply.changed.listen(self.changed)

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

    async def use(self, operation: Callable[[RadioDriver], Awaitable[T]]) -> T:
        """Read or change a setting, for its `Keyer`. This cannot key it."""
        return await self._use(operation)

    async def key(self, permit: Permit) -> None:
        driver = await self._gate.open(permit)
        await self._use(lambda _: driver.key())

    async def halt(self) -> None:
        try:
            await self._use(lambda driver: driver.unkey())
        except Failure as failure:
            # A radio without PTT control refuses, and there was nothing for it to undo.
            if failure.code != Code.REFUSED:
                raise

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

    def _note_signs_of_life(self) -> None:
        has_changed = self.transmitting not in (None, self._ptt_when_declared)
        if self._is_declared_off and (self._answers or has_changed):
            self.declare_off(False)

    async def _poll(self) -> None:
        self.poll_interval_s = _FOLLOWED_POLL_S if self.is_followed else _POLL_S
        await self.before_poll()
        is_keyed = await self.read_ptt()
        await self.read_mhz()
        # Radios refuse some readings in some states. That is no reason to lose PTT.
        with suppress(Failure):
            self._signal_db = None if is_keyed else await self.read_signal_db()
        with suppress(Failure):
            if next(self._polls) % _POLLS_PER_MODE == 0 or not self.online:
                self.mode = (await self._use(lambda driver: driver.read_mode())).name
        if not self._greeted:
            raise self._offline()
        self.changed()

    def _readings(self) -> Json:
        output = self._output if self.transmitting else None
        return {
            "forward_w": round(output.forward_w, 1) if output else None,
            "swr": round(output.swr, 2) if output and output.swr else None,
            "frequency_mhz": self.last_mhz or None,
            "transmitting": self._transmitting,
            "signal_db": self._signal_db,
            "mode": self.mode or None,
        }
