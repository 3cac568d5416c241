"""Lays the simulated coax: what the station file describes, and the worst case for the rest."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from simulators.world import loads
from simulators.world.antennas import Antenna
from simulators.world.coax import Amplifier, Ground, Part, Switch
from simulators.world.radio import Radio
from simulators.world.relay import Relay
from simulators.world.tracing import upstream_of
from stationd.antennas.base import AntennaConfig
from stationd.config import fields
from stationd.devices.kinds import of_kind
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.rf.bands import AMATEUR_BANDS_MHZ, BAND_NAMES, NATIONAL_BANDS_MHZ, band_of

if TYPE_CHECKING:
    from stationd.simulation.builder import Builder

# One antenna after another takes the next SWR, and a far-off angle, so that no two tune alike.
_WIRE_SWRS = (2.6, 3.4, 4.0)
_BEAM_SWRS = (1.9, 2.3)
_SWRS_WITH_NO_TUNER = (1.2, 1.4)
_GOLDEN_ANGLE = 137.5


class Cabling:
    def __init__(self, builder: "Builder") -> None:
        self._builder = builder
        self._config, self._world = builder.config, builder.world
        self._wiring = builder.world.wiring
        self._receivers = of_kind(ReceiverConfig, self._config.devices)
        self._sockets = {fields.GROUND: Ground(), **self._wiring.parts}  # by what `to` calls it

    def lay(self) -> None:
        config, world = self._config, self._world
        self._wiring.add(fields.GROUND, self._sockets[fields.GROUND])
        for name, antenna in config.antennas.items():
            if antenna.tuner:
                tuner = world.tuners[antenna.tuner]
                self._sockets[name] = self._wiring.add(f"{name}/tuner", Part(tuner.relays, tuner))
                self._sockets[name].cable_to(world.antennas[name])
        for name, element in config.path.items():
            self._cable(self._sockets[name], getattr(element, "to", {}))
        shack_ends = {name: self._cable_receiver(name) for name in self._receivers}
        for name in config.antennas:
            self._assume_feeders(name, shack_ends)
            self._assume_its_tuner_comes_first(name, shack_ends)
        for number, (name, antenna) in enumerate(config.antennas.items()):
            self._equip_antenna(world.antennas[name], antenna, number)
        self._wiring.finish()
        for name, radio in world.radios.items():
            self._builder.with_bridge(name, radio)
            radio.amplifier_standby = self._first_standby(radio)
        for name, places in self._builder.bridge_places.items():
            if name in world.bridges:
                self._wiring.fit(world.bridges[name], places)
        self._let_receivers_hear()

    def _cable(self, part: Part, to: str | Mapping[str, Sequence[fields.Relay]]) -> None:
        for output, code in ({to: []} if isinstance(to, str) else to).items():
            part.cable_to(self._sockets[output], self._builder.closed(code))

    def _cable_receiver(self, name: str) -> Part:
        """Returns the last of the parts that all its RF goes through."""
        config, last = self._receivers[name], self._sockets[name]
        in_the_shack: dict[str, Part] = {}
        if isinstance(config, RadioConfig):
            if config.amplifier_standby:
                in_the_shack["amplifier"] = Amplifier(self._builder.relay(config.amplifier_standby))
            for device, analyser in self._world.analysers.items():
                if analyser.changeover:
                    in_the_shack[f"{device}/changeover"] = Part([analyser.changeover])
        for label, part in in_the_shack.items():
            last.cable_to(self._wiring.add(f"{name}/{label}", part))
            last = part
        if config.antennas:
            switch = self._wiring.add(f"{name}/switch", Switch())
            last.cable_to(switch)
            self._cable(switch, config.antennas)
        elif config.to:
            self._cable(last, config.to)
        return last

    def _assumed_feeders(self, antenna: str) -> list[str]:
        fed_by = self._config.antennas[antenna].fed_by
        cabled = {each.name for each in upstream_of(self._world.antennas[antenna])}
        cabled &= self._world.radios.keys()

        def may_feed(radio: str) -> bool:
            if radio == self._config.radio_for(antenna):
                return True
            return not (fed_by or (cabled and self._receivers[radio].to))

        uncabled = [name for name in self._world.radios if name not in cabled and may_feed(name)]
        return list(dict.fromkeys([*(fed_by or []), *uncabled]))

    def _assume_feeders(self, antenna: str, shack_ends: Mapping[str, Part]) -> None:
        """A radio with no path of its own may be patched in anywhere along another radio's."""
        in_line = [
            part
            for part in upstream_of(self._sockets[antenna])
            if isinstance(part, Switch) or part.name in self._config.path
            if any(isinstance(each, Radio) for each in upstream_of(part))
        ]
        for radio in self._assumed_feeders(antenna):
            shack_ends[radio].assumed.append(self._sockets[antenna])
            has_path = self._receivers[radio].to or self._receivers[radio].antennas
            for part in () if has_path else in_line:
                patch = self._wiring.add(f"{radio}/{antenna}/{part.name}", Part(part.relays))
                shack_ends[radio].assumed.append(patch)

    def _assume_its_tuner_comes_first(self, antenna: str, shack_ends: Mapping[str, Part]) -> None:
        """`tuner` does not say on which side of a radio's switch that tuner stands."""
        socket = self._sockets[antenna]
        for radio in {*upstream_of(socket)} if socket.tuner else ():
            if isinstance(radio, Radio):
                ahead = self._wiring.add(f"{radio.name}/{socket.name}", Part(socket.relays))
                shack_ends[radio.name].assumed.append(ahead)

    def _equip_antenna(self, antenna: Antenna, config: AntennaConfig, number: int) -> None:
        usual_radio = self._sockets.get(self._config.radio_for(antenna.name) or "")
        tuners = [each for each in upstream_of(antenna) if each.tuner]
        tuners.sort(key=lambda each: usual_radio not in [*upstream_of(each)])
        antenna.usual_tuner = tuners[0].tuner if tuners else None
        antenna.receive_only = config.receive_only
        if antenna.load is loads.matched:
            antenna.load = self._load(antenna, config, number)
        for meter in filter(None, (config.tuner, config.meter, config.dump_meter)):
            self._builder.with_bridge(meter, antenna)
            if bridge := self._world.bridges.get(meter):
                bridge.antenna = antenna
                bridge.line_m = config.meter_line_m * (meter == config.meter)

    def _load(self, antenna: Antenna, config: AntennaConfig, number: int) -> loads.Load:
        """`bands` decide it where the antenna is on a [path], or shares its tuner."""
        is_on_a_path = any(each.name in self._config.path for each in upstream_of(antenna))
        sharers = [each for each in self._config.antennas.values() if each.tuner == config.tuner]
        is_the_80m_dipole = config.kind == "fixed" and config.bands == ["80m"]
        if (
            config.bands
            and not is_the_80m_dipole
            and (is_on_a_path or (config.tuner and len(sharers) > 1))
        ):
            with_tuner = _WIRE_SWRS if config.kind == "fixed" else _BEAM_SWRS
            swrs = with_tuner if antenna.usual_tuner else _SWRS_WITH_NO_TUNER
            known = AMATEUR_BANDS_MHZ + NATIONAL_BANDS_MHZ
            edges = [each for name in config.bands if (each := band_of(BAND_NAMES[name], known))]
            return loads.multiband(edges, swrs[number % len(swrs)], number * _GOLDEN_ANGLE)
        is_dipole = antenna.usual_tuner or (config.meter and config.kind == "fixed")
        return loads.dipole_80m if is_dipole else loads.matched

    def _first_standby(self, radio: Radio) -> Relay | None:
        amplifiers = [each for each in self._wiring.parts.values() if isinstance(each, Amplifier)]
        return next((r for a in amplifiers if radio in upstream_of(a) for r in a.relays), None)

    def _let_receivers_hear(self) -> None:
        world = self._world
        for name, config in self._receivers.items():
            if config.to or config.antennas:
                world.hear_by_coax(world.receivers[name])
        for name, antenna in self._config.antennas.items():
            receiver = antenna.level_meter or self._config.radio_for(name)
            if receiver and receiver not in world.switches:
                world.hear_by_patching(world.receivers[receiver], world.antennas[name])
