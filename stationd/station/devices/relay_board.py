"""A relay board. Anyone may read it; writing takes the interlock's permit.

Here a relay is on when it does its job. The coil of an inverted one is then released.
"""

from collections.abc import Mapping

from drivers.relays.base import RelayBoardDriver
from stationd.station.config.devices import RelayBoardConfig
from stationd.station.devices.switchgear import Switchgear
from stationd.station.failure import Code, Failure
from stationd.station.permit import Permit
from stationd.station.target import Json


class RelayBoard(Switchgear[RelayBoardDriver]):
    def __init__(self, name: str, config: RelayBoardConfig) -> None:
        super().__init__(name, config, *config.driver_options)
        self.config = config
        self.settle_s = config.settle_s
        self.poll_interval_s = self._driver.poll_interval_s
        self._relays: list[bool | None] = []

    def is_on(self, channel: int) -> bool | None:
        return self._relays[channel - 1] if self.online else None

    async def read(self) -> None:
        coils = await self._use(lambda driver: driver.read_relays())
        self._relays = [
            None if coil is None else coil != (channel in self.config.inverted)
            for channel, coil in enumerate(coils, 1)
        ]
        self._note_reading()

    async def differences(self, wanted: Mapping[int, bool]) -> dict[int, bool]:
        """What must be written. Without read-back, everything: that mends a lost command."""
        await self.read()
        return self._unlike(wanted) if self.config.has_read_back else {**wanted}

    async def verify(self, wanted: Mapping[int, bool]) -> None:
        await self.read()
        if wrong := self._unlike(wanted):
            relays = [f"{self.name}.{n} is not {'on' if on else 'off'}" for n, on in wrong.items()]
            raise Failure(Code.READBACK, f"{self.name} does not read back: {', '.join(relays)}")

    async def write(self, permit: Permit, channel: int, on: bool) -> None:
        coil = on != (channel in self.config.inverted)
        await self._command(permit, lambda driver: driver.set_relay(channel, coil))

    def _unlike(self, wanted: Mapping[int, bool]) -> dict[int, bool]:
        return {channel: on for channel, on in wanted.items() if self._relays[channel - 1] != on}

    async def _adopt(self) -> None:
        # The search for a dead board must not come between a neighbour's permit and its write.
        async with self.polling:
            await self.read()

    async def _poll(self) -> None:
        await self.read()

    def _readings(self) -> Json:
        return {"relays": list(self._relays), "read_back": self.config.has_read_back}
