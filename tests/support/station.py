"""A whole station on the simulators, commanded through the table that every interface uses."""

import asyncio
import json
import tomllib
from contextlib import AsyncExitStack, asynccontextmanager
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drivers.errors import LinkError
from simulators.world import loads
from simulators.world.antennas import Wave
from stationd import simulation
from stationd.cli import describe
from stationd.config.loader import parse_config
from stationd.core.failure import Code, Failure
from stationd.core.payload import read_payload
from stationd.daemon import ExtraTarget, assemble
from stationd.examples import example
from stationd.interfaces.programs import n1mm_radio
from stationd.store import Store
from tests.support.virtual_time import now, until
from tests.support.wording import Said

RADIO_RANGE = {"antennas.loop": None, "devices.analyser": None, "devices.turntable": None}
_FAST = {"speed": 60, "brake_delay_s": 0.1}


def fast(*rotators, radios=("rig",)):
    """Changes for rotators of 60° a second. Simulated S-meters keep pace, so the file says so."""
    turning = {f"devices.{name}.{key}": value for name in rotators for key, value in _FAST.items()}
    return turning | {f"devices.{name}.meter_lag_s": 0.03 for name in radios}


def _file(name):
    return name if isinstance(name, Path) else example(name)


def document(name, changes=None):
    """An example, a station file or its tables, with dotted keys set, or removed by None."""
    tables = deepcopy(name) if isinstance(name, dict) else tomllib.loads(_file(name).read_text())
    for key, value in (changes or {}).items():
        *path, last = key.split(".")
        table = tables
        for step in path:
            table = table[int(step)] if isinstance(table, list) else table.setdefault(step, {})
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return tables


def respelt(config):
    """The same devices, with `localhost` for 127.0.0.1."""
    devices = {
        name: each.model_copy(update={"port": each.port.replace("t://127.0.0.1", "t://localhost")})
        for name, each in config.devices.items()
    }
    return replace(config, devices=devices)


def _refusing(error):
    async def refuse(*_):
        raise error

    return refuse


class Command:
    """Await it for its final reply."""

    def __init__(self):
        self.replies = []
        self.on_end = []
        self._ended = asyncio.Event()

    def hear(self, reply):
        self.replies.append(json.loads(json.dumps(reply, allow_nan=False)))
        if self.finals:
            self._ended.set()
            while self.on_end:
                self.on_end.pop(0)(self.finals[0])

    @property
    def finals(self):
        return [reply for reply in self.replies if reply["status"] in ("done", "failed")]

    @property
    def readings(self):
        return [reply["swr"] for reply in self.replies if "swr" in reply]

    async def says(self, words):
        await until(lambda: any(words in reply.get("message", "") for reply in self.replies))

    async def done(self):
        reply = await self
        assert reply["status"] == "done", reply
        return reply["result"]

    async def failed(self, code):
        reply = await self
        assert (reply["status"], reply.get("error", {}).get("code")) == ("failed", code), reply
        return reply["error"]["message"]

    def __await__(self):
        yield from asyncio.wait_for(self._ended.wait(), 900).__await__()
        return self.finals[0]


class Simulated:
    def __init__(self, shack, folder):
        self.shack, self.world, self.cables = shack, shack.world, shack.cables
        self.radio = next(iter(shack.world.radios.values()), None)
        self.hot_switches_expected = False
        self.misconnections_expected = False
        self.sent = []
        self.events = []
        self.said = Said()
        self.set_clock(datetime(2025, 3, 3, tzinfo=UTC))  # a Monday
        self._folder = folder
        self._daemon = AsyncExitStack()

    def set_clock(self, moment):
        self._clock_at_zero = moment - timedelta(seconds=now())

    def clock(self):
        return self._clock_at_zero + timedelta(seconds=now())

    async def boot(self, config=None):
        store = await self._daemon.enter_async_context(Store(self._folder))
        sim = simulation.Controls(self.shack)
        controls = ExtraTarget(sim, simulation.VERBS, sim.follow_jobs)
        config = config or self.shack.config
        self.station, self.commands = assemble(config, store, controls, clock=self.clock)
        self.station.listen(self.events.append)
        self.said.listen_to(self.station, self.commands)
        if any(each.driver == "n1mm" for each in config.devices.values()):
            await self._daemon.enter_async_context(n1mm_radio.serving(self.station))
        await self._daemon.enter_async_context(self.station.running())

    async def shut_down(self):
        await self._daemon.aclose()

    async def kill(self):
        """As `kill -9` would: whatever its tasks go on to do reaches no wire and no store."""
        for device in self.station.devices.values():
            device._port.open = device._port._write = _refusing(LinkError("killed"))
            device._port.close()
        store = self.station.store
        store.query = store.change = store.keep = _refusing(Failure(Code.STORE, "killed"))
        self.station.history._file.write = lambda *_: False
        await self.shut_down()

    def send(self, name, verb, payload=None, **arguments):
        command = Command()
        data = json.dumps(arguments) if payload is None else payload
        data = data if isinstance(data, bytes) else str(data).encode()
        self.commands.submit(name, verb, read_payload(data), command.hear)
        self.sent.append(command)
        return command

    def state(self, name):
        self.station.publish_changes()
        return self.station.states[name]

    def notices(self):
        """Those that stand, by code and name."""
        return {(each["code"], each["name"]): each for each in self.state("station")["notices"]}

    async def notice(self, code, name):
        await until(lambda: (code, name) in self.notices())
        return self.notices()[code, name]

    async def no_notice(self, code, name):
        await until(lambda: (code, name) not in self.notices())

    def key(self, down=True, watts=None):
        if watts:
            self.radio.power = watts / self.radio.max_w
        self.radio.key(down, by_operator=True)

    async def fault(self, device, kind, **more):
        await self.send("sim", "fault", device=device, kind=kind, **more).done()

    async def online(self, name, is_online=True):
        await until(lambda: self.state(name)["online"] is is_online)

    def true_swr(self, antenna="dipole"):
        impedance = self.world.antennas[antenna].impedance(self.radio.transmit_mhz)
        return loads.swr(loads.reflection(impedance))

    def true_gain(self, antenna, bearing=None):
        """Toward the signal, unless another bearing is given."""
        signal = self.world.signal
        wave = Wave(
            signal.bearing if bearing is None else bearing, self.radio.mhz, signal.polarization
        )
        return self.world.antennas[antenna].gain_db(wave)

    def is_given_back(self):
        radio = self.radio
        return (radio.keyed, radio.power, radio.mode, radio.passband_hz) == (False, 1, "LSB", 2400)

    async def tune_at(self, mhz, antenna="dipole", **arguments):
        self.radio.mhz = mhz
        return await self.send(antenna, "tune", **arguments).done()

    def nothing_moved(self):
        starts = [each.starts for each in self.world.rotators.values()]
        carriers = [each for radio in self.world.radios.values() for each in radio.transmissions]
        return not (
            self.world.operations or any(starts) or any(not c.by_operator for c in carriers)
        )

    def judge(self):
        """What must hold at the end of every test."""
        assert all(len(command.finals) == 1 for command in self.sent)
        finals = [command.finals[0] for command in self.sent]
        assert all(describe.result(each["result"]) for each in finals if "result" in each)
        self.said.hear_replies(finals)  # no listener is told of a verb that only reads
        self.said.require_plain()
        assert self.hot_switches_expected or not self.world.hot_switches
        assert self.misconnections_expected or not self.world.misconnections
        assert not any(each.exposed or each.burnt_out for each in self.world.analysers.values())
        for rotator in self.world.rotators.values():
            assert (rotator.hard_reversals, rotator.end_stop_strikes) == (0, 0)


@asynccontextmanager
async def simulated_station(name, changes, folder, seed=0, boot=True):
    config = parse_config(
        document(name, changes), folder if isinstance(name, dict) else _file(name).parent
    )
    # Virtual time can account for bytes on a socket, but not for those in a terminal.
    ports = [device.port for device in config.devices.values()]  # boards on a bus keep sharing one
    on_sockets = {
        name: each.model_copy(update={"port": f"socket://127.0.0.1:{1 + ports.index(each.port)}"})
        for name, each in config.devices.items()
    }
    async with simulation.simulated(replace(config, devices=on_sockets), seed) as shack:
        station = Simulated(shack, folder)
        try:
            if boot:
                await station.boot()
            yield station
        finally:
            await station.shut_down()
        station.judge()
