"""Simulates tuners: those in a box, and those made of relay boards."""

from simulators import at200pc, kat500
from simulators.wire import Firmware
from simulators.world.network import Network
from simulators.world.relay import Relay
from simulators.world.tuner import Tuner
from stationd.config import fields
from stationd.devices.relay_tuner import RelayTunerConfig
from stationd.devices.tuner import TunerConfig
from stationd.simulation.builder import Builder
from stationd.simulation.kinds import simulate_device

_BRIDGE_LAG_S = 0.03
_MODELS = {
    "at200pc": (at200pc.At200pc, at200pc.INDUCTORS_NH, at200pc.CAPACITORS_PF),
    "kat500": (kat500.Kat500, kat500.INDUCTORS_NH, kat500.CAPACITORS_PF),
}


@simulate_device.register
def _serial_tuner(config: TunerConfig, name: str, builder: Builder) -> Firmware:
    world, (firmware, coils, capacitors) = builder.world, _MODELS[config.driver]
    tuner = Tuner.in_a_box(name, coils, capacitors, world.rng_for(name), world.operations)
    world.tuners[name] = tuner
    return firmware(tuner, builder.bridge(name, _BRIDGE_LAG_S))


@simulate_device.register
def _relay_tuner(config: RelayTunerConfig, name: str, builder: Builder) -> None:
    def relay_or_wire(relay: fields.Relay | None, closed: bool) -> Relay:
        return builder.relay(relay) if relay else Relay.wired(closed)

    def assemble() -> None:
        builder.world.tuners[name] = Tuner(
            Network(
                [1000 * each.uh for each in config.inductors],
                [each.pf for each in config.capacitors],
                builder.world.rng_for(name),
            ),
            inductors=[builder.relay(each.relay) for each in config.inductors],
            capacitors=[builder.relay(each.relay) for each in config.capacitors],
            load_side=relay_or_wire(config.load_side, config.side == "load"),
            in_circuit=relay_or_wire(config.in_circuit, closed=True),
        )

    builder.once_devices_exist(assemble)
