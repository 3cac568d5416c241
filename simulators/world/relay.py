"""Relays whose contacts take time to follow the coil, and the record of what they went through."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from simulators.world.clock import now

TUNING_LIMIT_W = 30  # what a tuner's L and C relays are built to switch


@dataclass(eq=False)
class Operation:
    relay: str
    on: bool
    at: float
    rated_w: float
    rf_w: float = 0  # the most that was on the contacts while they travelled

    @property
    def hot(self) -> bool:
        return self.rf_w > self.rated_w


class Relay:
    settle_s = 0.012

    def __init__(self, name: str, log: list[Operation], rated_w: float = 0) -> None:
        self.name = name
        self.energised = False
        self.contact: bool | None = False  # None while it travels
        self.welded = False
        self.rated_w = rated_w
        self.expose: Callable[[Operation], None] = lambda operation: None  # to the RF that is there
        self.on_change: list[Callable[[], None]] = []
        self._log = log
        self._travel: tuple[Operation, asyncio.TimerHandle] | None = None

    def drive(self, on: bool) -> None:
        if on == self.energised:
            return
        self.energised = on
        if self.welded:
            return
        if self._travel:
            self._travel[1].cancel()
        operation = Operation(self.name, on, now(), self.rated_w)
        self._log.append(operation)
        self._travel = operation, asyncio.get_running_loop().call_later(self.settle_s, self._land)
        self.feel_rf()
        self._move_contact(None)

    @classmethod
    def wired(cls, closed: bool) -> "Relay":
        """A wire where a relay might have been."""
        relay = cls("wire", [])
        relay.energised = relay.contact = closed
        return relay

    def feel_rf(self) -> None:
        """Called whenever RF may have appeared, which harms contacts that are still moving."""
        if self._travel:
            self.expose(self._travel[0])

    def free(self) -> None:
        self.welded = False
        self._move_contact(self.energised)

    def _land(self) -> None:
        self._travel = None
        self._move_contact(self.energised)

    def _move_contact(self, contact: bool | None) -> None:
        self.contact = contact
        for listener in self.on_change:
            listener()


def closed_among(relays: Sequence[Relay]) -> frozenset[Relay] | None:
    """None while a contact travels."""
    if any(relay.contact is None for relay in relays):
        return None
    return frozenset(relay for relay in relays if relay.contact)


class RelayBoard:
    """`relays` are as the station sees them. An inverted one is on while its coil is released."""

    def __init__(
        self, name: str, channels: int, log: list[Operation], inverted: Collection[int] = ()
    ) -> None:
        self.relays = [Relay(f"{name}.{n}", log) for n in range(1, channels + 1)]
        self._inverted = inverted
        self._stuck: int | None = None
        for channel in inverted:
            self.relays[channel - 1].energised = self.relays[channel - 1].contact = True

    @property
    def coils(self) -> list[bool]:
        return [each.energised != (n in self._inverted) for n, each in enumerate(self.relays, 1)]

    def stick(self, channel: int | None) -> None:
        """Make one channel ignore commands, or with None mend it."""
        self._stuck = channel

    def drive(self, channel: int, coil: bool) -> None:
        if channel != self._stuck:
            self.relays[channel - 1].drive(coil != (channel in self._inverted))
