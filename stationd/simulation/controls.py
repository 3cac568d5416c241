"""The name `sim`: verbs that work the simulated radio, the band and the cables."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Literal, NamedTuple, TypeVar

from pydantic import Field

from simulators.wire import Cable
from simulators.world import loads
from simulators.world.antennas import Wave
from simulators.world.radio import Radio
from simulators.world.world import World
from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json, Target
from stationd.core.validation import brief
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.simulation.shack import Shack
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

T = TypeVar("T")

VERBS = VerbList()

_TRUE_S_UNIT_DB = 6
_FAULTS = {
    "silence": "silent",
    "garbage": "garbled",
    "unplug": "unplugged",
    "stall": "stalled",
    "none": None,
}


class Harm(NamedTuple):
    """Something that a verb has done to the world, and that verb's arguments that undo it."""

    what: str
    undo: Json


class Controls(Target):
    def __init__(self, shack: Shack) -> None:
        super().__init__("sim")
        self.shack = shack
        self.world = shack.world
        self.faults: dict[str, str] = {}
        self.sound_loads = {name: each.load for name, each in self.world.antennas.items()}
        self.standards = dict.fromkeys(self.world.analysers, "antenna")
        self._harms: dict[tuple[str, str], Harm] = {}  # by name and verb
        self._keyed: list[str] = []
        for radio in self.world.radios.values():
            radio.on_rf.append(self._note_keying)

    def state(self) -> Json:
        receivers = self.world.receivers
        return {
            "kind": "simulation",
            "signal": {key: getattr(self.world.signal, key) for key in Source.model_fields},
            "faults": {**self.faults},
            "in_force": [
                {"name": name, "what": what, "undo": {"verb": verb, "arguments": undo}}
                for (name, verb), (what, undo) in self._harms.items()
            ],
            "keyed": self._keyed,
            "attenuation_db": {name: each.attenuator_db for name, each in receivers.items()},
            "standards": {**self.standards},
        }

    def note(self, name: str, verb: str, what: str | None, **undo: object) -> None:
        """List what a verb has left in force on a name. With no words, that has ended."""
        if what:
            self._harms[name, verb] = Harm(what, undo)
        else:
            self._harms.pop((name, verb), None)

    def note_fault(self, name: str, kind: str, relay: int = 1) -> None:
        stuck = "sense wires off" if name in self.world.adapters else f"relay {relay} stuck"
        self.note(name, "fault", stuck if kind == "stuck" else _FAULTS[kind], device=name)
        self.faults[name] = kind
        if kind == "none":
            del self.faults[name]

    def _note_keying(self) -> None:
        keyed = [name for name, radio in self.world.radios.items() if radio.keyed_by_operator]
        if keyed != self._keyed:
            self._keyed = keyed
            self.changed()

    def follow_jobs(self, station: Station) -> None:
        """Where there is no switch, the operator patches in whatever a job listens to."""

        def patch() -> None:
            for name, receiver in self.world.receivers.items():
                users = [
                    j.name for j in station.jobs.running if station.targets[name] in j.plan.owns
                ]
                antenna = self.world.antennas.get(users[-1]) if users else None
                receiver.is_in_use = antenna is not None
                if antenna:
                    receiver.listen_on(self.world.switches.get(name, antenna))

        station.jobs.changed.listen(patch)

    def radio(self, name: str | None) -> Radio:
        default = self.shack.config.station.radio or next(iter(self.world.radios), "")
        return _find("radio", name or default, self.world.radios)

    def doing(self, action: Callable[[], Awaitable[None] | None]) -> Plan:
        async def run(job: Job) -> Json:
            if unfinished := action():
                await unfinished
            self.changed()
            return {}

        return Plan(run)


class Key(Arguments):
    down: bool = Field(True, description="`on` or `off`")
    power_w: float | None = Field(None, gt=0, le=2000, description="set its power control first")
    radio: str | None = Field(None, description="if not the station's")


@VERBS.add("key", Controls, Key)
def key(station: Station, sim: Controls, key: Key) -> Plan:
    """Keys or unkeys the radio, as its operator would."""
    radio = sim.radio(key.radio)

    def press() -> None:
        if key.power_w:
            radio.power = min(1, key.power_w / radio.max_w)
        radio.key(key.down, by_operator=True)

    return sim.doing(press)


class Power(Arguments):
    on: bool = Field(True, description="`on` or `off`")
    radio: str | None = Field(None, description="if not the station's")


@VERBS.add("power", Controls, Power)
def power(station: Station, sim: Controls, power: Power) -> Plan:
    """Works the radio's own power switch."""
    radio = sim.radio(power.radio)

    def switch() -> None:
        radio.switch(power.on)
        sim.note(radio.name, "power", None if power.on else "switched off", radio=radio.name)

    return sim.doing(switch)


class Dial(Arguments):
    mhz: float = Field(ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="the new frequency")
    radio: str | None = Field(None, description="if not the station's")


@VERBS.add("frequency", Controls, Dial)
def frequency(station: Station, sim: Controls, dial: Dial) -> Plan:
    """Turns the radio's dial."""
    radio = sim.radio(dial.radio)
    return sim.doing(lambda: radio.dial(dial.mhz))


class Source(Arguments):
    bearing: float | None = Field(None, ge=0, le=360, description="where it arrives from")
    level_db: float | None = Field(None, ge=-100, le=60, description="over S9, on a dipole")
    polarization: (
        Literal["horizontal", "vertical", "slant45", "slant135", "rhcp", "lhcp"] | None
    ) = Field(None, description="felt by positions that are named for one")
    fading_db: float | None = Field(None, ge=0, le=40, description="slow, from trough to crest")


@VERBS.add("signal", Controls, Source)
def signal(station: Station, sim: Controls, source: Source) -> Plan:
    """Places the distant signal."""

    def place() -> None:
        vars(sim.world.signal).update(source.model_dump(exclude_none=True))
        for receiver in sim.world.receivers.values():
            receiver.follow_signal()

    return sim.doing(place)


class Bench(Arguments):
    attenuation_db: float | None = Field(None, ge=0, le=140, description="in front of it")
    s_unit_db: float | None = Field(None, ge=1, le=10, description="a radio's true dB below S9")
    receiver: str | None = Field(None, description="if not the station's radio")


@VERBS.add("meter", Controls, Bench)
def meter(station: Station, sim: Controls, bench: Bench) -> Plan:
    """Sets a step attenuator in front of a receiver, or bends its S-meter."""
    receivers = sim.world.receivers
    receiver = _find("receiver", bench.receiver, receivers) if bench.receiver else sim.radio(None)
    if bench.s_unit_db and not isinstance(receiver, Radio):
        raise Failure(Code.BAD_ARGUMENT, f"{bench.receiver} has no S-meter")

    def adjust() -> None:
        if bench.attenuation_db is not None:
            receiver.attenuator_db = bench.attenuation_db
        if unit_db := bench.s_unit_db:
            receiver.law = ((-unit_db, -_TRUE_S_UNIT_DB), (0, 0), (1, 1))
            what = None if unit_db == _TRUE_S_UNIT_DB else f"S units of {unit_db:g} dB"
            undo = {"receiver": receiver.name, "s_unit_db": _TRUE_S_UNIT_DB}
            sim.note(receiver.name, "meter", what, **undo)
        receiver.follow_signal()

    return sim.doing(adjust)


class Fault(Arguments):
    device: str = Field(description="its name")
    kind: Literal["silence", "garbage", "unplug", "stall", "stuck", "none"] = Field(
        "none", description="in place of any fault it has"
    )
    relay: int = Field(1, ge=1, description="which one is stuck")


@VERBS.add("fault", Controls, Fault)
def fault(station: Station, sim: Controls, fault: Fault) -> Plan:
    """Breaks a device, or mends it. A rotator can `stall`; a relay board or tuner be `stuck`."""
    name, kind, world = fault.device, fault.kind, sim.world
    cable = _find("device", name, dict.fromkeys(world.tuners) | sim.shack.cables)
    if cable is None and kind not in ("stuck", "none"):
        raise Failure(Code.BAD_ARGUMENT, f"{name} has no cable; break one of its relay boards")
    rotator, switch = world.rotators.get(name), world.boards.get(name) or world.tuners.get(name)
    if kind == "stall" and not rotator:
        raise Failure(Code.BAD_ARGUMENT, f"{name} is not a rotator, so it cannot stall")
    adapter = world.adapters.get(name)
    if kind == "stuck" and not (adapter or (switch and fault.relay <= len(switch.relays))):
        raise Failure(Code.BAD_ARGUMENT, f"{name} has no relay {fault.relay}")

    async def inflict() -> None:
        if rotator:
            rotator.jam(kind == "stall")
        if switch:
            switch.stick(fault.relay if kind == "stuck" else None)
        if adapter:
            adapter.inputs_are_off = kind == "stuck"
        if cable:
            await _mistreat(cable, kind)
        sim.note_fault(name, kind, fault.relay)

    return sim.doing(inflict)


async def _mistreat(cable: Cable, kind: str) -> None:
    cable.fault = "silence" if kind == "silence" else "garbage" if kind == "garbage" else None
    if kind == "unplug":
        cable.unplug()
    else:
        await cable.plug_in()


class Weather(Arguments):
    antenna: str = Field(description="its name")
    ice_percent: float = Field(0, ge=0, le=50, description="how far its resonance falls")
    broken: bool = Field(False, description="the wire has come off")


@VERBS.add("load", Controls, Weather)
def load(station: Station, sim: Controls, weather: Weather) -> Plan:
    """Ices or breaks an antenna. With neither, mends it."""
    antenna = _find("antenna", weather.antenna, sim.world.antennas)
    name, ice = weather.antenna, weather.ice_percent
    iced = loads.detuned(sim.sound_loads[name], ice / 100)

    def spoil() -> None:
        antenna.load = loads.broken if weather.broken else iced
        what = "wire broken" if weather.broken else f"iced, {ice:g} % low" if ice else None
        sim.note(name, "load", what, antenna=name)

    return sim.doing(spoil)


class Patch(Arguments):
    antenna: str = Field(description="its name")
    radio: str | None = Field(None, description="if not the station's")


@VERBS.add("listen", Controls, Patch)
def listen(station: Station, sim: Controls, patch: Patch) -> Plan:
    """Patches an antenna to the receiver, until its switch moves or another is worked."""
    radio, antenna = sim.radio(patch.radio), _find("antenna", patch.antenna, sim.world.antennas)
    return sim.doing(lambda: radio.listen_on(antenna))


@VERBS.add("truth", Controls, Arguments, reads_only=True)
def truth(station: Station, sim: Controls, _: Arguments) -> Plan:
    """Returns what the daemon cannot see: lobes, true SWR, where RF would go, and hot switches."""

    async def run(job: Job) -> Json:
        world = sim.world
        mhz = sim.radio(None).mhz if world.radios else sim.shack.first_mhz
        wave = Wave(world.signal.bearing, mhz, world.signal.polarization)
        return {
            "hot_switches": len(world.hot_switches),
            "relay_operations": len(world.operations),
            "antennas": [
                {
                    "name": name,
                    "lobe_bearing": antenna.lobe_bearing(mhz),
                    "gain_to_signal_db": round(antenna.gain_db(wave), 1),
                    "swr": round(loads.swr(loads.reflection(antenna.impedance(mhz))), 2),
                }
                for name, antenna in world.antennas.items()
            ],
            "radios": [_where_rf_goes(world, radio) for radio in world.radios.values()],
        }

    return Plan(run)


def _where_rf_goes(world: World, radio: Radio) -> Json:
    reach = world.wiring.reach(radio)
    assumed = [name for name, a in world.antennas.items() if a in reach and reach[a].is_assumed]
    return {
        "name": radio.name,
        "on": radio.is_up,
        "inhibited": radio.is_inhibited,
        "reaches": world.wiring.ends(radio),
        "may_reach": assumed,
    }


def _find(what: str, name: str, among: Mapping[str, T]) -> T:
    if name not in among:
        raise Failure(
            Code.BAD_ARGUMENT, f"there is no {what} {brief(name)}; {suggest(name, among)}"
        )
    return among[name]
