"""Builds the world that a station file describes."""

import math
import random
from collections.abc import Sequence

from simulators import at200pc, kat500, scpi
from simulators.lines import SerialServer
from simulators.lp100a import Lp100a
from simulators.nanovna import NanoVna
from simulators.radios.n1mm import N1mm
from simulators.w2 import W2
from simulators.wire import Firmware
from simulators.world import antennas, loads
from simulators.world.adapter import Adapter
from simulators.world.analyser import Analyser
from simulators.world.bridge import Bridge, DumpBridge
from simulators.world.network import Network
from simulators.world.radio import Radio
from simulators.world.receiver import Receiver
from simulators.world.relay import Relay, RelayBoard
from simulators.world.rotator import Rotator
from simulators.world.tuner import Tuner
from simulators.world.world import World
from stationd.antennas.base import AntennaConfig
from stationd.antennas.larae_config import LaraeConfig
from stationd.antennas.rotary import RotaryConfig
from stationd.antennas.switched import SwitchedConfig
from stationd.config import fields
from stationd.config.loader import Config
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import DeviceConfig
from stationd.devices.level_meter import LevelMeterConfig
from stationd.devices.lines import LinesConfig
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.devices.relay_tuner import RelayTunerConfig
from stationd.devices.rotator import RotatorConfig
from stationd.simulation.radios import control_port
from stationd.simulation.relays import board_firmware
from stationd.simulation.rotators import controller

_USUAL_SPEED = 6
_START_DELAY_S = 0.3
_METER_LAG_S = 0.3
_INSTRUMENT_LAG_S = 0.05
_FIRST_MHZ = 3.8
_BRIDGE_LAGS_S = {"at200pc": 0.03, "kat500": 0.03, "lp100a": 0.08, "w2": 0.08}
_RADIO_BRIDGE_LAG_S = 0.2


class Builder:
    def __init__(self, config: Config, world: World) -> None:
        self._config = config
        self.world = world
        speeds = [each.speed for each in config.devices.values() if isinstance(each, RotatorConfig)]
        self._pace = max([_USUAL_SPEED, *speeds]) / _USUAL_SPEED  # lags shrink by as much
        lines = [each for each in config.antennas.values() if isinstance(each, LaraeConfig)]
        self.mhz = lines[0].design_mhz if lines else _FIRST_MHZ

    def build(self) -> dict[str, Firmware]:
        """Returns each device's firmware. A radio with no CAT link has none."""
        made = {name: self._device(name, each) for name, each in self._config.devices.items()}
        firmware = {name: each for name, each in made.items() if each}
        for name, tuner in self._config.relay_tuners.items():
            self.world.tuners[name] = self._relay_tuner(name, tuner)
        for name, antenna in self._config.antennas.items():
            self._erect(name, antenna)
        for name, device in self._config.devices.items():
            if isinstance(device, ReceiverConfig):
                self._equip(name, device)
        self._wire_control_lines()
        return firmware

    def _device(self, name: str, config: DeviceConfig) -> Firmware | None:
        world, rng = self.world, self.world.rng_for(name)
        if isinstance(config, RotatorConfig):
            world.rotators[name] = Rotator(
                rng,
                speed=config.speed,
                travel=(config.travel[0], config.travel[1]),
                offset=config.offset,
                scale=config.scale,
                start_delay_s=_START_DELAY_S / self._pace,
            )
            return controller(config, world.rotators[name])
        if isinstance(config, RelayBoardConfig):
            world.boards[name] = RelayBoard(
                name, config.channels, world.operations, config.inverted
            )
            return board_firmware(config, world.boards[name])
        if isinstance(config, LinesConfig):
            world.adapters[name] = Adapter(config.inverted)
            return SerialServer(world.adapters[name])
        if isinstance(config, LevelMeterConfig):
            meter = world.level_meters[name] = Receiver(
                rng, world.signal, mhz=self.mhz, meter_lag_s=_INSTRUMENT_LAG_S / self._pace
            )
            meter.law = scpi.DBM if config.dialect.unit == "dBm" else scpi.AGC_VOLTS
            return scpi.ScpiInstrument(meter, None if config.query else config.preset)
        is_dump = any(name == each.dump_meter for each in self._config.antennas.values())
        bridge = world.bridges[name] = (DumpBridge if is_dump else Bridge)(
            world.rng_for(f"{name} bridge")
        )
        bridge.lag_s = _BRIDGE_LAGS_S.get(config.driver, 0)
        if isinstance(config, RadioConfig):
            world.radios[name] = Radio(
                rng,
                world.signal,
                mhz=self.mhz,
                max_w=config.max_power_w,
                meter_lag_s=_METER_LAG_S / self._pace,
            )
            bridge.radios, bridge.lag_s = [world.radios[name]], _RADIO_BRIDGE_LAG_S
            if config.driver == "n1mm":
                return N1mm(world.radios[name], 1 + self._config.programs.n1mm_radios.index(name))
            return control_port(config, world.radios[name], bridge)
        return self._instrument(name, config.driver, bridge, rng)

    def _instrument(self, name: str, driver: str, bridge: Bridge, rng: random.Random) -> Firmware:
        world = self.world

        def tuner(inductors_nh: Sequence[float], capacitors_pf: Sequence[float]) -> Tuner:
            world.tuners[name] = Tuner.in_a_box(
                name, inductors_nh, capacitors_pf, rng, world.operations
            )
            return world.tuners[name]

        match driver:
            case "at200pc":
                return at200pc.At200pc(tuner(at200pc.INDUCTORS_NH, at200pc.CAPACITORS_PF), bridge)
            case "kat500":
                return kat500.Kat500(tuner(kat500.INDUCTORS_NH, kat500.CAPACITORS_PF), bridge)
            case "nanovna":
                world.analysers[name] = Analyser(bridge)
                return NanoVna(world.analysers[name])
        return W2(bridge) if driver == "w2" else Lp100a(bridge)

    def _relay_tuner(self, name: str, config: RelayTunerConfig) -> Tuner:
        def relay_or_wire(relay: fields.Relay | None, closed: bool) -> Relay:
            return self._relay(relay) if relay else Relay.wired(closed)

        return Tuner(
            Network(
                [1000 * each.uh for each in config.inductors],
                [each.pf for each in config.capacitors],
                self.world.rng_for(name),
            ),
            inductors=[self._relay(each.relay) for each in config.inductors],
            capacitors=[self._relay(each.relay) for each in config.capacitors],
            load_side=relay_or_wire(config.load_side, config.side == "load"),
            in_circuit=relay_or_wire(config.in_circuit, closed=True),
        )

    def _equip(self, name: str, config: ReceiverConfig) -> None:
        world = self.world
        if config.calibration:
            s9 = scpi.S9_DBM if world.receivers[name].law == scpi.DBM else 0
            world.receivers[name].law = sorted((db - s9, read) for read, db in config.calibration)
        if config.antennas:
            ports = {self._closed(on): world.antennas[to] for to, on in config.antennas.items()}
            world.wire_switch(name, antennas.CoaxSwitch(ports))

    def _wire_control_lines(self) -> None:
        world = self.world
        if isinstance(inhibit := self._config.station.inhibit, fields.Wire):
            world.wire_inhibit(world.adapters[inhibit.board].switch_on(inhibit.line))
        elif inhibit:
            world.wire_inhibit(self._relay(inhibit))
        for name, device in self._config.devices.items():
            if isinstance(device, RadioConfig) and (wire := device.ptt_sense):
                world.adapters[wire.board].sense(wire.line, world.radios[name])
            if isinstance(device, RadioConfig) and device.amplifier_standby:
                world.wire_amplifier(world.radios[name], self._relay(device.amplifier_standby))
            if isinstance(device, AnalyserConfig) and device.changeover:
                world.wire_changeover(world.analysers[name], self._relay(device.changeover))

    def _erect(self, name: str, config: AntennaConfig) -> None:
        world, antenna = self.world, self._antenna(config)
        feeders = [world.radios[radio] for radio in self._config.feeders_of(name)]
        if config.tuner or (config.meter and config.kind == "fixed"):
            antenna.tuner, antenna.load = world.tuners.get(config.tuner or ""), loads.dipole_80m
        for meter in (config.tuner, config.meter, config.dump_meter):
            if bridge := world.bridges.get(meter or ""):
                bridge.antenna, bridge.radios = antenna, feeders
                bridge.line_m = config.meter_line_m * (meter == config.meter)
        antenna.receive_only = config.receive_only
        receiver = config.level_meter or self._config.radio_for(name) or ""
        has_switch = getattr(self._config.devices.get(receiver), "antennas", None)
        world.erect(name, antenna, feeders, None if has_switch else world.receivers.get(receiver))

    def _antenna(self, config: AntennaConfig) -> antennas.Antenna:
        match config:
            case RotaryConfig():
                field = antennas.loop_field if config.bidirectional else antennas.beam_field
                return antennas.RotaryBeam(self.world.rotators[config.rotator], field)
            case SwitchedConfig():
                return antennas.SwitchedArray(
                    [
                        antennas.Position(each.name, each.bearing, self._closed(each.relays))
                        for each in config.positions
                    ]
                )
            case LaraeConfig():
                return antennas.LineOfYagis(self._towers(config), config.takeoff)
        return antennas.Antenna()

    def _towers(self, config: LaraeConfig) -> list[antennas.Tower]:
        """Paced out from the first tower, backwards along the line, without the daemon's sums."""
        towers, behind_m, line = [], 0.0, math.radians(config.line_bearing)
        degree_s = 1 / 360 / (config.design_mhz * 1e6)
        for number, tower in enumerate(config.towers):
            lines = [(self._relay(each.relay), each.degrees * degree_s) for each in tower.delays]
            states = {self._closed(each.relays): each.degrees * degree_s for each in tower.states}
            east_m, north_m = -behind_m * math.sin(line), -behind_m * math.cos(line)
            rotator, feed_s = self.world.rotators[tower.rotator], tower.feed_degrees * degree_s
            towers.append(antennas.Tower(rotator, east_m, north_m, lines, states, feed_s))
            behind_m += config.spacing_m[min(number, len(config.spacing_m) - 1)]
        return towers

    def _closed(self, relays: Sequence[fields.Relay]) -> frozenset[Relay]:
        return frozenset(map(self._relay, relays))

    def _relay(self, relay: fields.Relay) -> Relay:
        return self.world.boards[relay.board].relays[relay.channel - 1]
