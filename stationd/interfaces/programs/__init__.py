"""The protocols of logging and tracking programs. Each is off unless the station file asks."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing

from stationd.antennas.base import Steerable, SteerableConfig
from stationd.interfaces.programs import n1mm_radio, n1mm_rotor, pstrotator, rotctld
from stationd.interfaces.programs.port import Port
from stationd.interfaces.programs.rotator_adapter import RotatorAdapter
from stationd.station.commands import Commands
from stationd.station.station import Station


@asynccontextmanager
async def serving_programs(station: Station, commands: Commands) -> AsyncIterator[None]:
    """Enter this before the station runs, so that a port that is taken stops it first."""
    config = station.config.programs
    rotors: dict[str, RotatorAdapter] = {}
    async with AsyncExitStack() as stack:
        for name, section in station.config.antennas.items():
            if not isinstance(section, SteerableConfig):
                continue
            adapter = stack.enter_context(
                closing(RotatorAdapter(station.device(name, Steerable), commands))
            )
            if section.rotctld_port:
                port = Port(config, section.rotctld_port, f"antennas.{name}.rotctld_port")
                await stack.enter_async_context(rotctld.serving(port, adapter))
            if section.pstrotator_port:
                port = Port(config, section.pstrotator_port, f"antennas.{name}.pstrotator_port")
                await stack.enter_async_context(pstrotator.serving(port, adapter))
            if section.n1mm_rotor:
                rotors[section.n1mm_rotor] = adapter
        if rotors:
            await stack.enter_async_context(n1mm_rotor.serving(config, rotors))
        await stack.enter_async_context(n1mm_radio.serving(station))
        yield
