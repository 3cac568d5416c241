"""A serial port's modem lines, used as plain wires. No data is sent."""

from collections.abc import Mapping

from drivers import rfc2217
from drivers.capabilities import Driver
from drivers.port import Port

Levels = Mapping[str, bool | None]  # by name; true is raised, and None cannot be known


class ModemLines(Driver):
    """Reads and sets modem lines. `at_rest` gives each output's level as the port opens."""

    def __init__(self, port: Port, at_rest: Mapping[str, bool], is_remote: bool) -> None:
        super().__init__(port)
        self._at_rest = at_rest
        self._server = rfc2217.Server(port) if is_remote else None

    async def connect(self) -> None:
        if self._server:
            await self._server.greet(self._at_rest)

    async def read_levels(self) -> Levels:
        """Read the lines' present levels, never cached ones."""
        if self._server:
            return await self._server.read_levels()
        return await self._port.on_the_adapter(lambda line: line.read_levels())

    async def set_level(self, output: str, raised: bool) -> None:
        if self._server:
            await self._server.set_level(output, raised)
        else:
            await self._port.on_the_adapter(lambda line: line.set_level(output, raised))
