"""What relay boards and tuners share: a command needs a permit, and may arrive late."""

import math
from collections.abc import Awaitable, Callable

from stationd.core.concurrency import now
from stationd.core.failure import Failure
from stationd.devices.device import D, Device
from stationd.devices.gate import Permit

# A broker tries to deliver until it gives the device up, after 1.5 keep-alives of up to 30 s.
LATE_S = 60


class Switchgear(Device[D]):
    settle_s: float

    _has_answered = False
    _is_unconfirmed = False  # nothing has been read since the last command
    _in_doubt_until = -math.inf

    @property
    def may_yet_move(self) -> bool:
        """Whether a command that drew no answer could still be on its way."""
        return now() < self._in_doubt_until

    @property
    def is_unheard(self) -> bool:
        """Whether a command from before this start could be, for all that is known."""
        return self._config.is_remote and not self._has_answered

    async def _command(self, permit: Permit, command: Callable[[D], Awaitable[None]]) -> None:
        driver = await self._gate.open(permit)
        self.require_online()
        try:
            await self._use(lambda _: command(driver))
        except Failure:
            self._doubt()
            raise
        self._is_unconfirmed = True

    def _note_reading(self) -> None:
        """Whatever was sent before has now arrived, if only just."""
        self._has_answered = True
        self._is_unconfirmed = False
        self._in_doubt_until = min(self._in_doubt_until, now() + self.settle_s)
        self.changed()

    def _doubt(self) -> None:
        self._is_unconfirmed = False
        if self._config.is_remote:
            self._in_doubt_until = now() + LATE_S
            self.changed()

    def _go_offline(self, reason: str) -> None:
        if self._is_unconfirmed:
            self._doubt()
        super()._go_offline(reason)
