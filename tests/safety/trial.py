"""One station's ordeal: what can be done to it, and at which moments."""

import asyncio
import math
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from drivers.errors import LinkError
from simulators.world import loads
from stationd.core.failure import Code, Failure
from stationd.simulation import controls
from tests.safety.trims import watch_trims
from tests.support.virtual_time import now, until

CABLE_FAULTS = ("unplug", "silence", "garbage", "congestion")

_CATCHING_UP_S = 2


class Trial:
    def __init__(self, simulated):
        self.simulated = simulated
        self.world = simulated.world
        self.tally = Counter()
        self.faults = {}  # by device: the task that mends it
        self.excused_until = dict.fromkeys(simulated.cables, -math.inf)  # when it was last unwell
        self.power = dict.fromkeys(self.world.radios, 1)  # as the operator left it
        self._overs = {}
        self._cues = {name: asyncio.Event() for name in ("command", "relay", "carrier", "motor")}
        for cable in simulated.cables.values():
            cable.before_command = lambda frame: self._cues["command"].set()
        for switch in (*self.world.boards.values(), *self.world.tuners.values()):
            for relay in switch.relays:
                relay.on_change.append(self._cues["relay"].set)
        for radio in self.world.radios.values():
            radio.on_rf.append(self._cues["carrier"].set)
        for rotator in self.world.rotators.values():
            rotator.on_start.append(self._cues["motor"].set)
        self.trims_by_the_rule = watch_trims(self.world)
        simulated.hot_switches_expected = True  # the judge looks at each

    async def wait_for(self, what, amount):
        """Some seconds, or until something has happened so many times, if it does soon."""
        if what == "seconds":
            await asyncio.sleep(amount)
            return
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                for _ in range(amount):
                    self._cues[what].clear()
                    await self._cues[what].wait()

    async def send(self, name, verb, arguments):
        self.simulated.send(name, verb, **arguments)

    async def dial(self, name, mhz):
        self.tally["band changes"] += 1
        self.world.radios[name].mhz = mhz

    async def key(self, name, watts, seconds):
        radio = self.world.radios[name]
        if not self.simulated.station.devices[name].borrowed:  # or its power would be put back
            radio.power = self.power[name] = watts / radio.max_w
        self.tally["keyings"] += 1
        self.tally["keyings with a relay in mid-travel"] += self._is_a_relay_moving()
        radio.key(True, by_operator=True)
        if over := self._overs.get(name):
            over.cancel()
        loop = asyncio.get_running_loop()
        self._overs[name] = loop.call_later(seconds, lambda: radio.key(False, by_operator=True))

    def possible_faults(self):
        world, cables = self.world, self.simulated.cables
        faults = [(name, kind, 1) for name in cables for kind in CABLE_FAULTS]
        faults += [(name, "stall", 1) for name in world.rotators]
        faults += [(name, "stuck", n) for name in (*world.boards, *world.tuners) for n in (1, 2, 8)]
        return faults

    async def fault(self, device, kind, relay, seconds):
        async def mend_later():
            await asyncio.sleep(seconds)
            await self._mend(device)

        if earlier := self.faults.get(device):
            earlier.cancel()
        self.tally["faults"] += 1
        self.excused_until[device] = math.inf
        self.faults[device] = asyncio.create_task(mend_later())
        config = self.simulated.station.config.devices.get(device)
        if kind == "congestion" and getattr(config, "may_obey_late_unseen", False):
            self.tally["congestions spared a board that never answers"] += 1  # see docs/safety.md
        elif kind == "congestion":
            cable = self.simulated.cables[device]
            getattr(cable, "trunk", cable).congested_until = now() + seconds
        else:
            await self._mistreat(device=device, kind=kind, relay=relay)

    async def clear_up(self):
        """Mend everything, and let go of every key."""
        for device, mending in list(self.faults.items()):
            mending.cancel()
            await self._mend(device)
        for name, over in self._overs.items():
            over.cancel()
            self.world.radios[name].key(False, by_operator=True)

    async def rest(self):
        """Clear up, end every job, and wait for the devices to be found again."""
        await self.clear_up()
        station = self.simulated.station
        if station.jobs.running:
            await self.simulated.send("station", "stop")

        def is_calm():
            is_turning = any(each.moving for each in self.world.rotators.values())
            is_online = all(device.online for device in station.devices.values())
            return is_online and not (is_turning or station.jobs.running)

        for _ in range(2):  # what is put back, or follows the band, may start something
            await until(is_calm)
            await asyncio.sleep(_CATCHING_UP_S)
        await until(is_calm)

    async def set_clock(self, by_s):
        self.simulated.set_clock(self.simulated.clock() + timedelta(seconds=by_s))

    async def ice(self, percent):
        for antenna in self.world.antennas.values():
            if antenna.usual_tuner:
                antenna.load = loads.detuned(loads.dipole_80m, percent / 100)

    def summary(self):
        finals = [command.finals[0] for command in self.simulated.sent]
        radios = self.world.radios.values()
        return self.tally + Counter(
            {
                "lives": 1,
                "seconds": round(now()),
                "commands": len(finals),
                "relay operations": len(self.world.operations),
                "carriers": sum(not c.by_operator for each in radios for c in each.transmissions),
                "trims under hidden power": len(self.world.hot_switches),
                "motor starts": sum(len(each.starts) for each in self.world.rotators.values()),
                **Counter(f"{each['verb']} done" for each in finals if "result" in each),
                **Counter(each["error"]["code"] for each in finals if "error" in each),
            }
        )

    async def restart(self, down_s):
        self.tally["restarts"] += 1
        await self.simulated.shut_down()
        await self._boot_after(down_s)

    async def kill(self, down_s):
        """As `kill -9` would: whatever its tasks go on to do reaches no wire and no store."""
        self.tally["kills"] += 1
        radios = self.world.radios.values()
        self.tally["kills under a carrier"] += any(each.keyed_by_cat for each in radios)
        self.excused_until = dict.fromkeys(self.excused_until, math.inf)
        station = self.simulated.station
        for device in station.devices.values():
            device._port.open = device._port._write = _refusing(LinkError("killed"))
            device._port.close()
        station.store.query = station.store.transact = _refusing(Failure(Code.STORE, "killed"))
        await self.simulated.shut_down()
        await self._boot_after(down_s)
        self.excused_until |= {name: now() for name in self.excused_until.keys() - self.faults}

    async def _boot_after(self, down_s):
        await asyncio.sleep(down_s)
        self.simulated.events.clear()
        await self.simulated.boot()

    async def _mend(self, device):
        del self.faults[device]
        self.excused_until[device] = now()
        await self._mistreat(device=device)

    async def _mistreat(self, **fault):
        """As `sim fault` does, but whether or not the daemon is running."""
        hands = controls.Controls(self.simulated.shack)
        await controls.fault(None, hands, controls.Fault(**fault)).run(None)

    def _is_a_relay_moving(self):
        switches = (*self.world.boards.values(), *self.world.tuners.values())
        return any(relay.contact is None for each in switches for relay in each.relays)


def _refusing(error):
    async def refuse(*_):
        raise error

    return refuse
