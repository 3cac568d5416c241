"""Builds the world that a station file describes, from its sections alone."""

from collections.abc import Callable, Iterable

from simulators.wire import Firmware
from simulators.world.bridge import Bridge, DumpBridge
from simulators.world.coax import Part
from simulators.world.relay import Relay
from simulators.world.world import World
from stationd.antennas.larae_config import LaraeConfig
from stationd.config import fields
from stationd.config.loader import Config
from stationd.core.kinds import import_kinds
from stationd.devices.kinds import of_kind
from stationd.devices.rotator import RotatorConfig
from stationd.simulation.cabling import Cabling
from stationd.simulation.kinds import simulate_antenna, simulate_device, simulate_element

_USUAL_SPEED = 6
_FIRST_MHZ = 3.8


class Builder:
    """Each kind's own module makes its part, with the help of these methods."""

    def __init__(self, config: Config, world: World) -> None:
        import_kinds("stationd.simulation")
        self.config = config
        self.world = world
        speeds = [each.speed for each in of_kind(RotatorConfig, config.devices).values()]
        self.pace = max([_USUAL_SPEED, *speeds]) / _USUAL_SPEED  # lags shrink by as much
        lines = [*of_kind(LaraeConfig, config.antennas).values()]
        self.mhz = lines[0].design_mhz if lines else _FIRST_MHZ
        self.bridge_places: dict[str, list[Part]] = {}  # by device
        self._control_wiring: list[Callable[[], None]] = []

    def build(self) -> dict[str, Firmware]:
        """Returns each device's firmware. A radio with no CAT link has none."""
        config, world = self.config, self.world
        devices = {**config.devices, **config.relay_tuners}
        made = {name: simulate_device(each, name, self) for name, each in devices.items()}
        for wire in self._control_wiring:
            wire()
        for name, antenna in config.antennas.items():
            world.antennas[name] = simulate_antenna(antenna, self)
        elements = {name: simulate_element(each, self) for name, each in config.path.items()}
        for name, part in {**world.receivers, **world.antennas, **elements}.items():
            world.wiring.add(name, part)
        Cabling(self).lay()
        return {name: each for name, each in made.items() if each}

    def once_devices_exist(self, wire: Callable[[], None]) -> None:
        self._control_wiring.append(wire)

    def bridge(self, name: str, lag_s: float = 0) -> Bridge:
        is_dump = any(name == each.dump_meter for each in self.config.antennas.values())
        bridge = (DumpBridge if is_dump else Bridge)(self.world.rng_for(f"{name} bridge"))
        bridge.lag_s, self.world.bridges[name] = lag_s, bridge
        return bridge

    def with_bridge(self, device: str, part: Part) -> Part:
        """Put a device's bridge, if it has one, at a part."""
        self.bridge_places.setdefault(device, []).append(part)
        return part

    def relay(self, relay: fields.Relay) -> Relay:
        return self.world.boards[relay.board].relays[relay.channel - 1]

    def relay_or_line(self, output: fields.Relay | fields.Wire) -> Relay:
        if isinstance(output, fields.Wire):
            return self.world.adapters[output.board].switch_on(output.line)
        return self.relay(output)

    def closed(self, relays: Iterable[fields.Relay]) -> frozenset[Relay]:
        return frozenset(map(self.relay, relays))
