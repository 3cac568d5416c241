"""An antenna analyser: a vector meter with a signal of its own."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, get_args

from drivers.capabilities import AnalyserDriver
from stationd.config.fields import RelayName
from stationd.core.clock import utc_now
from stationd.core.failure import Code, Failure
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.core.target import Json
from stationd.devices.device import Device, DeviceConfig
from stationd.devices.kinds import device_kind
from stationd.rf.matching.one_port import OnePortCalibration, calibration_frequencies
from stationd.store.preferences import Preferences

Standard = Literal["open", "short", "load"]
STANDARDS: tuple[Standard, ...] = get_args(Standard)

CALIBRATION = "standards"  # the keys of what it keeps
_SETTINGS_OWED = "own_settings"

_PUT_BACK_S = 4  # a stop or a shutdown waits for it
_WILDEST_REFLECTION = 1.5


class AnalyserConfig(DeviceConfig):
    role = "analyser"

    changeover: RelayName | None = None


@device_kind(AnalyserConfig, AnalyserDriver)
class Analyser(Device[AnalyserDriver]):
    """Its own settings are noted before a job's first reading, and put back when the job ends.

    If they cannot be put back then, each poll tries again, even after a restart.
    """

    poll_interval_s = 2

    def __init__(self, name: str, config: AnalyserConfig) -> None:
        super().__init__(name, config)
        self.changeover = config.changeover
        self.antennas: list[str] = []  # those that it measures
        self._standards: dict[Standard, list[complex]] = {}  # of a calibration under way
        self._preferences: Preferences
        self._is_in_use = False
        self._has_recalled = False  # a probe never opens the store
        self._kept: Json | None = None
        self._calibration: OnePortCalibration | None = None

    def remember_in(self, preferences: Preferences) -> None:
        self._preferences = preferences
        preferences.changed.listen(self._recall_calibration)

    @property
    def is_raw(self) -> bool:
        """Whether stationd must correct its readings."""
        return self._driver.raw_model is not None

    def own_notices(self) -> Iterator[Notice]:
        yield from super().own_notices()
        name = self.name
        if self.online and self._has_recalled and self._needs_calibration:
            yield Notice(
                Condition.NEEDS_CALIBRATION,
                name,
                Severity.WARNING,
                f"{name} is not calibrated",
                f"Have an open, a short and a 50 Ω load ready. Then {self._how_to_calibrate}.",
                dict.fromkeys(self.antennas, ("tune", "sweep")),
            )
        if self._standards:
            yield Notice(
                Condition.CALIBRATING,
                name,
                Severity.WARNING,
                f"{name} is being calibrated, so a standard may be in place of the antenna",
                "Do not transmit. Read the other standards, or give up; then connect the cable as "
                "it was.",
                actions=[Action("Give up", name, "calibrate", {"standard": "begin"})],
            )

    @property
    def _how_to_calibrate(self) -> str:
        return f"calibrate it in the panel's Tune view, or with `stationd calibrate {self.name}`"

    def require_calibration(self) -> None:
        if self._needs_calibration:
            raise Failure(
                Code.REFUSED,
                f"{self.name} is a {self._driver.raw_model}, which gives a computer uncalibrated "
                f"readings; {self._how_to_calibrate}",
            )

    async def read_reflection(self, mhz: float) -> complex:
        self.require_calibration()
        reading = await self.read_uncorrected(mhz)
        if not (self.is_raw and self._calibration):
            return reading
        reflection = self._calibration.correct(reading, mhz)
        if reflection is None or abs(reflection) > _WILDEST_REFLECTION:
            raise Failure(
                Code.REFUSED,
                f"{self.name}'s calibration does not hold at {mhz:g} MHz; "
                f"{self._how_to_calibrate}, perhaps with a shorter cable",
            )
        return reflection

    async def read_uncorrected(self, mhz: float) -> complex:
        if not self._is_in_use:
            await self._take_over()
        return await self._use(lambda driver: driver.read_reflection(round(mhz * 1e6)))

    async def add_standard(self, standard: Standard, readings: list[complex]) -> list[Standard]:
        """Return the standards still to be read. The last of them replaces the calibration."""
        self._standards[standard] = readings
        self.changed()
        if remaining := [each for each in STANDARDS if each not in self._standards]:
            return remaining
        kept: Json = {"model": self._driver.raw_model, "mhz": calibration_frequencies()}
        kept["time"] = utc_now()
        for each in STANDARDS:
            kept[each] = [[round(z.real, 6), round(z.imag, 6)] for z in self._standards.pop(each)]
        try:
            _calibration_from(kept)
        except ValueError as error:
            raise Failure(Code.REFUSED, f"{error}. Nothing was changed; begin again") from None
        await self._preferences.set(self.name, CALIBRATION, kept)
        return []

    def drop_standards(self) -> None:
        self._standards.clear()
        self.changed()

    async def forget_calibration(self) -> None:
        await self._preferences.set(self.name, CALIBRATION, None)

    async def release(self) -> None:
        self._is_in_use = False
        with suppress(Failure, TimeoutError):  # a later poll does it
            async with asyncio.timeout(_PUT_BACK_S), self.polling:
                await self._put_back()

    @property
    def _needs_calibration(self) -> bool:
        is_its_own = (
            self._calibration and self._kept and self._kept["model"] == self._driver.raw_model
        )
        return self.is_raw and not is_its_own

    async def _take_over(self) -> None:
        async with self.polling:
            self._is_in_use = True
            if self._preferences.get(self.name, _SETTINGS_OWED) is None:
                settings = await self._use(lambda driver: driver.take_over())
                await self._preferences.set(self.name, _SETTINGS_OWED, settings)

    async def _put_back(self) -> None:
        settings = self._preferences.get(self.name, _SETTINGS_OWED)
        if settings is not None and not self._is_in_use:
            await self._use(lambda driver: driver.put_back(settings))
            await self._preferences.set(self.name, _SETTINGS_OWED, None)

    async def _poll(self) -> None:
        await self._use(lambda driver: driver.check())
        await self._put_back()

    def _recall_calibration(self) -> None:
        kept = self._preferences.get(self.name, CALIBRATION)
        if kept is self._kept and self._has_recalled:
            return
        self._has_recalled, self._kept, self._calibration = True, kept, None
        with suppress(ValueError, TypeError, KeyError):  # one that is spoilt counts as none
            self._calibration = _calibration_from(kept) if kept else None
        self.changed()

    def _readings(self) -> Json:
        kept = self._kept if self.is_raw and not self._needs_calibration else None
        return {
            "needs_calibration": self._needs_calibration if self._has_recalled else None,
            "calibrated_at": kept.get("time") if kept else None,
            "standards_read": [*self._standards] if self.is_raw else None,
        }


def _calibration_from(kept: Json) -> OnePortCalibration:
    readings = ([complex(*pair) for pair in kept[each]] for each in STANDARDS)
    return OnePortCalibration(kept["mhz"], *readings)
