"""The only kind of permit. `make lint` keeps this module from everything outside `safety`."""

from collections.abc import Awaitable, Callable

from stationd.devices.gate import Permit


class CheckedPermit(Permit):
    """Runs its checks before each write. A relay that carries no RF needs none."""

    def __init__(self, *checks: Callable[[], Awaitable[None]]) -> None:
        self._checks = checks

    async def renew(self) -> None:
        for check in self._checks:
            await check()
