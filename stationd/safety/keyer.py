"""The state machine that borrows one radio for a carrier: set, key, unkey and restore."""

import asyncio
import logging
import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from operator import methodcaller

from stationd.config.general import StationConfig
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.devices.gate import Permit
from stationd.devices.radio import Loan, Mode, Radio
from stationd.safety.device_notes import note_for
from stationd.store.owed import Note, Owed

log = logging.getLogger(__name__)

Span = tuple[float, float]

_UNKEY_WAIT_S = 1.0
_RECONNECT_WAIT_S = 3.0
_JOBS_CHANCE_S = 0.5  # past the limit, for the job to drop its own carrier and say why
_SAME_POWER = 0.012  # of full power; the coarsest controls have steps of 1 %
_DIAL_SLACK_MHZ = 0.001


@dataclass
class _Settings:
    """How a radio was set before it was borrowed, and how stationd may have left it."""

    mode: str
    passband_hz: int
    power: float | None = None  # None until the power has been touched
    hertz: int | None = None  # likewise
    left_mode: str = ""
    left_powers: list[float] = field(default_factory=list)
    left_mhz: Span = (0, 1e6)


class Keyer:
    """`radio.loan` goes from NONE to BORROWED and back, by way of OVERDUE if giving it back fails.

    Each change to the radio is noted in the store before it is made. The radio's own polls end a
    carrier that outlasts its limit, and retry what is overdue, whatever has become of the job.
    """

    def __init__(self, radio: Radio, owed: Owed, station: StationConfig) -> None:
        self._radio = radio
        self._owed = owed
        self._station = station
        self._settings: _Settings | None = None  # to be put back
        self._unkey_by = math.inf
        radio.before_poll = self._end_what_is_overdue

    def recall(self, note: Note) -> None:
        """Take over from a run that ended without giving the radio back."""
        config, station = self._radio.config, self._station
        was = self._settings = _Settings(**note.details)
        if not was.left_mode:  # a store of version 3 does not say
            was.left_mode = config.tune_mode
            was.left_powers = [
                watts / config.max_power_w
                for watts in (station.tune_power_w, station.sweep_power_w)
            ]
        self._become(Loan.OVERDUE)

    async def borrow(self, watts: float, dial_mhz: Span | None = None) -> float:
        """Set a carrier mode and low power, and return the watts that read back.

        The mode goes first, because some radios keep a power setting for each mode.
        """
        radio, config = self._radio, self._radio.config
        await radio.use(lambda driver: driver.require_control())
        mode = await radio.use(lambda driver: driver.read_mode())
        if not mode.name:
            raise Failure(Code.REFUSED, f"{radio.name} does not say its mode, so it stays as it is")
        tune_mode = mode.name if radio.has_tune_carrier else config.tune_mode
        was = _Settings(mode.name, mode.detail, left_mode=tune_mode)
        if dial_mhz:
            was.hertz, was.left_mhz = round(await radio.read_mhz() * 1e6), dial_mhz
        self._become(Loan.BORROWED)
        await self._note(was)
        self._settings = was
        if mode.name != tune_mode:
            was.left_mode = await self._leave_mode(mode.name)
        low = min(1, watts / config.max_power_w)
        was.power, was.left_powers = await radio.use(lambda driver: driver.read_power()), [low]
        await self._note(was)
        await radio.use(lambda driver: driver.set_power(low))
        power = await radio.use(lambda driver: driver.read_power())
        if abs(power - low) > _SAME_POWER:
            was.left_powers = [power]
            await self._note(was)
        return power * config.max_power_w

    async def move_dial(self, mhz: float) -> None:
        assert self._settings and self._settings.hertz, "only what is noted can be put back"
        await self._radio.use(lambda driver: driver.set_frequency_hz(round(mhz * 1e6)))

    async def key(self, permit: Permit, limit_s: float) -> None:
        if self._radio.loan is not Loan.BORROWED:
            raise Failure(Code.KEY_DOWN_LIMIT, f"{self._radio.name} has been given back")
        self._unkey_by = now() + limit_s + _JOBS_CHANCE_S
        await self._radio.key(permit)

    async def unkey(self) -> None:
        """Return once the radio reads back as receiving."""
        radio = self._radio
        await radio.halt()
        deadline = now() + _UNKEY_WAIT_S + 2 * radio.ptt.age_s
        while await radio.read_ptt():
            if now() > deadline:
                raise Failure(Code.STILL_KEYED, f"{radio.name} did not unkey")
            await asyncio.sleep(0.05)
            await radio.halt()  # a busy radio may have let the last one pass
        radio.ptt.last_keyed_at, self._unkey_by = now(), math.inf

    async def give_back(self) -> None:
        """Unkey, then restore its settings. What cannot be done now is done when it can be."""
        radio = self._radio
        try:
            await self._restore()
        except Failure as failure:
            log.error("%s may be keyed: %s", radio.name, failure)
            self._become(Loan.OVERDUE)
            deadline = now() + _RECONNECT_WAIT_S
            while radio.left_running and now() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            if radio.left_running:
                raise Failure(
                    Code.STILL_KEYED,
                    f"{radio.name} may still be transmitting, or left at tuning power ({failure}); "
                    "stationd keeps trying",
                ) from failure

    async def _end_what_is_overdue(self) -> None:
        if now() > self._unkey_by:
            self._become(Loan.OVERDUE)
        if self._radio.loan is Loan.OVERDUE:
            with suppress(Failure):
                await self._restore()

    async def _restore(self) -> None:
        radio, outcome = self._radio, None
        if was := self._settings:
            await self.unkey()  # first, so that full power cannot come back under the carrier
            if radio.loan is Loan.BORROWED or await self._is_as_left(was):
                await self._put_all_back(was)
            else:
                log.warning("%s is not as stationd left it, so its settings stay", radio.name)
                outcome = "was unkeyed. Its settings had been changed since, so they stay"
        await self._owed.settle("unkey", radio.name, outcome)
        self._settings = None
        self._become(Loan.NONE)

    async def _is_as_left(self, was: _Settings) -> bool:
        """Whether its mode and power are still stationd's. A dial that is not is left alone."""
        use = self._radio.use
        if (await use(lambda driver: driver.read_mode())).name != was.left_mode:
            return False
        power = await use(lambda driver: driver.read_power())
        is_low = any(abs(power - each) <= _SAME_POWER for each in was.left_powers)
        lowest, highest = was.left_mhz
        mhz = await self._radio.read_mhz()
        if not (is_low and lowest - _DIAL_SLACK_MHZ <= mhz <= highest + _DIAL_SLACK_MHZ):
            was.hertz = None
        return is_low or was.power is None or abs(power - was.power) <= _SAME_POWER

    async def _put_all_back(self, was: _Settings) -> None:
        """The mode goes last, since it is the sign that the rest is still owed."""
        radio = self._radio
        if was.hertz:
            await self._put_back("frequency_hz", was.hertz)
        if was.power is not None:
            await self._put_back("power", was.power)
        if was.mode != was.left_mode:
            await self._put_back("mode", Mode(was.mode, was.passband_hz))
        radio.mode = was.mode
        if was.hertz and round(await radio.read_mhz() * 1e6) != was.hertz:
            await self._put_back("frequency_hz", was.hertz)  # a change of mode shifts some dials
            await radio.read_mhz()

    async def _leave_mode(self, was: str) -> str:
        """Set the mode for tuning, and return the radio's own name for it."""
        radio, wanted = self._radio, self._radio.config.tune_mode
        await radio.use(lambda driver: driver.set_mode(Mode(wanted)))
        if (found := (await radio.use(lambda driver: driver.read_mode())).name) == was:
            raise Failure(Code.READBACK, f"{radio.name} stays in {was}, and will not take {wanted}")
        return found

    async def _put_back(self, setting: str, was: object) -> None:
        """A radio that refused a change will refuse its undoing too, and then nothing is owed."""
        use = self._radio.use
        try:
            await use(methodcaller(f"set_{setting}", was))
        except Failure as failure:
            if failure.code != Code.REFUSED or await use(methodcaller(f"read_{setting}")) != was:
                raise

    async def _note(self, settings: _Settings) -> None:
        try:
            await self._owed.require(note_for("unkey", self._radio, asdict(settings)))
        except Failure as failure:
            problem = f"{self._radio.name} is not keyed, since a crash could then leave it so"
            raise Failure(Code.STORE, f"{problem}: {failure}") from failure

    def _become(self, loan: Loan) -> None:
        self._radio.loan = loan
        self._radio.changed()
