"""Simulates the elements of [path]."""

from simulators.world.coax import Amplifier, Part, Switch
from stationd.path.elements import (
    AmplifierConfig,
    InLineMeterConfig,
    InLineTunerConfig,
    SwitchConfig,
)
from stationd.simulation.builder import Builder
from stationd.simulation.kinds import simulate_element


@simulate_element.register
def _amplifier(config: AmplifierConfig, builder: Builder) -> Part:
    return Amplifier(builder.relay(config.standby) if config.standby else None)


@simulate_element.register
def _tuner(config: InLineTunerConfig, builder: Builder) -> Part:
    tuner = builder.world.tuners[config.device]
    return builder.with_bridge(config.device, Part(tuner.relays, tuner))


@simulate_element.register
def _meter(config: InLineMeterConfig, builder: Builder) -> Part:
    return builder.with_bridge(config.device, Part())


@simulate_element.register
def _switch(config: SwitchConfig, builder: Builder) -> Part:
    return Switch()
