"""When stationd may put up a carrier of its own, and what may move under one."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from functools import partial

from stationd.config.fields import Relay
from stationd.core.concurrency import finish, gather_all, now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.devices.tuner import Tuner
from stationd.path.graph import Kind, Route
from stationd.rf.bands import band_of
from stationd.rf.matching.lnetwork import Setting
from stationd.safety.device_notes import devices_meant
from stationd.safety.interlock import Interlock
from stationd.safety.keyer import Keyer, Span
from stationd.safety.permit import CheckedPermit


class Keying:
    def __init__(self, interlock: Interlock, radios: Iterable[Radio]) -> None:
        self.keyers = {radio: Keyer(radio, interlock.owed, interlock.config) for radio in radios}
        self._interlock = interlock
        self._config = interlock.config
        self._path = interlock.path

    async def recall(self) -> None:
        """Find the radios that an earlier run did not give back."""
        keyers = {radio.name: keyer for radio, keyer in self.keyers.items()}
        meant = partial(devices_meant, among=[radio for radio in self.keyers if radio.has_cat])
        for note in await self._interlock.owed.claim("unkey", meant):
            keyers[note.name].recall(note)

    def standby_relays(self, radio: Radio) -> list[Relay]:
        """Those of every amplifier that a radio may be driving."""
        graph = self._path.graph
        reached = graph.onward(radio.name, self._path.trusted)
        amplifiers = [name for name in graph.names_of(Kind.AMPLIFIER) if name in reached]
        return [relay for name in amplifiers for relay in graph.nodes[name].relays]

    async def require_may_key(self, radio: Radio) -> None:
        if not self._config.allow_transmit:
            raise Failure(
                Code.UNSUPPORTED, "stationd may not key: allow_transmit is off in the station file"
            )
        self._interlock.inhibits.require_permission(radio)
        if (mhz := await radio.read_split_mhz()) is not None:
            raise Failure(
                Code.REFUSED,
                f"{radio.name} would transmit on {mhz:g} MHz, which may not be its dial's; turn "
                "split and XIT off first, and select its main receiver",
            )
        self.transmit_range(await radio.read_mhz())
        self._interlock.inhibits.require_permission(radio)  # that may have been another band

    def transmit_range(self, mhz: float) -> tuple[float, float]:
        if edges := band_of(mhz, self._config.transmit_ranges_mhz):
            return edges
        raise Failure(
            Code.OUT_OF_BAND,
            f"{mhz:g} MHz is outside the amateur bands, or this station's transmit_ranges_mhz",
        )

    def require_tuning_power(self, meter: Meter, watts: float) -> None:
        if watts > self._config.tune_limit_w:
            raise Failure(
                Code.TOO_MUCH_POWER,
                f"{meter.name} shows {watts:.0f} W, and the limit for tuning is "
                f"{self._config.tune_limit_w:g} W; lower it, and put any amplifier in standby",
            )

    @asynccontextmanager
    async def borrowed(
        self, job: Job, radio: Radio, route: Route, watts: float, dial_mhz: Span | None = None
    ) -> AsyncIterator[Keyer]:
        """Make a radio ready to be `keyed` into a route, and give it back on every way out.

        It counts as transmitting throughout, so nothing that it reaches can move. Its dial may be
        moved within `dial_mhz`.
        """
        interlock, keyer = self._interlock, self.keyers[radio]
        shared = self._path.graph.nodes_with(device=route.tuner) | {*route.names}

        async def all_are_receiving() -> None:
            radios = interlock.radios_reaching(shared)
            others = [each for each in radios if each is not radio]
            await interlock.ptt.require_clear(radios, [*filter(interlock.can_do_without, others)])

        await self.require_may_key(radio)
        await asyncio.sleep(interlock.ptt.cache_s(interlock.radios_reaching(shared)))
        deadline = now() + self._config.unkey_wait_s
        await interlock.wait(job, all_are_receiving, deadline)
        try:
            async with interlock.one_at_a_time:  # so that no relay is in mid-travel
                await interlock.wait(job, all_are_receiving, deadline)
                self.require_tuning_power(radio, await keyer.borrow(watts, dial_mhz))
            yield keyer
        finally:
            await finish(keyer.give_back())

    @asynccontextmanager
    async def keyed(self, radio: Radio) -> AsyncIterator[None]:
        """Put up a carrier for a limited time. After a failure it is `borrowed` that drops it."""
        keyer, limit_s = self.keyers[radio], self._config.key_down_limit_s
        # Checked again, because a change of mode shifts some radios' frequency.
        permit = CheckedPermit(lambda: self.require_may_key(radio), lambda: self._in_standby(radio))
        async with self._interlock.one_at_a_time:
            outputs = self._interlock.inhibits.silencing(radio)
            await gather_all(*(output.release() for output in outputs))
            await keyer.key(permit, limit_s)
        try:
            async with asyncio.timeout(limit_s):
                yield
        except TimeoutError:
            raise Failure(Code.KEY_DOWN_LIMIT, f"gave up after {limit_s:g} s of carrier") from None
        await keyer.unkey()

    async def trim(self, radio: Radio, tuner: Tuner, meter: Meter, setting: Setting) -> None:
        """Move a tuner's L and C under a carrier, measuring its power before each write."""
        bridges = [each for each in dict.fromkeys([meter, tuner]) if isinstance(each, Meter)]

        async def power_is_low() -> None:
            await self._in_standby(radio)
            for bridge in bridges:
                self.require_tuning_power(bridge, await bridge.measure_forward_w())

        await self._interlock.trim(radio, tuner, setting, power_is_low)

    async def _in_standby(self, radio: Radio) -> None:
        for relay in self.standby_relays(radio):
            await self._path.boards[relay.board].verify({relay.channel: True})
