"""The switch that gives a receiver one antenna at a time, and never one that another has."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job
from stationd.core.target import Json, Target
from stationd.core.validation import brief
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.safety.inhibit import Inhibit
from stationd.safety.relay_group import Closed, RelayGroup
from stationd.store.preferences import Preferences

if TYPE_CHECKING:
    from stationd.config.loader import Config


class AntennaSwitch(Target):
    """Its state is part of its receiver's, and a job that uses it owns the receiver."""

    def __init__(
        self,
        receiver: Receiver,
        relay_group: RelayGroup,
        config: "Config",
        preferences: Preferences,
        inhibit: Inhibit | None,
    ) -> None:
        super().__init__(receiver.name)
        self.receiver = receiver
        self.ports = {name: frozenset(on) for name, on in receiver.config.antennas.items()}
        self.rivals: list[AntennaSwitch] = []
        self._relay_group = relay_group
        self._antennas = {name: config.antennas[name] for name in self.ports}
        self._preferences = preferences
        self._inhibit = inhibit if isinstance(receiver, Radio) else None
        self._claims: list[str] = []  # what it is on its way to
        self._forbids_power = False
        for source in (relay_group, preferences):
            source.changed.listen(self.changed)
        self.changed.listen(self._protect_receiving_antennas)
        self.changed.listen(receiver.changed)

    @property
    def antenna(self) -> str | None:
        closed = self._relay_group.closed
        return next((name for name, port in self.ports.items() if port == closed), None)

    @property
    def is_following(self) -> bool:
        return bool(self._preferences.get(self.name, "follow"))

    def rests_on(self, antenna: str) -> bool:
        return self.ports[antenna] == self._relay_group.home

    def state(self) -> Json:
        return {"antenna": self.antenna, "antennas": [*self.ports], "following": self.is_following}

    async def follow(self, on: bool) -> None:
        await self._preferences.set(self.name, "follow", on or None)

    async def halt(self) -> None:
        await self.follow(False)

    def choice_for(self, band: str) -> str | None:
        """The last that was chosen on that band, or else the present one, or else the first."""
        likes = (self._preferences.get(self.name, f"antenna {band}"), self.antenna, *self.ports)
        return next(
            (name for name in likes if self._serves(name, band) and self._is_free(name)), None
        )

    async def prefer(self, antenna: str, band: str | None) -> None:
        if band and self._serves(antenna, band):
            await self._preferences.set(self.name, f"antenna {band}", antenna)

    def require_free(self, antenna: str) -> None:
        if antenna not in self.ports:
            problem = f"{brief(antenna)} is not on {self.name}'s switch"
            raise Failure(Code.BAD_ARGUMENT, f"{problem}; {suggest(antenna, self.ports)}")
        self._relay_group.require_online()
        for rival in self.rivals:
            if rival._may_have(antenna):
                known = (
                    "has" if rival._relay_group.closed is not None else "is offline, and may have"
                )
                raise Failure(Code.BUSY, f"{rival.name}'s switch {known} {antenna}")

    async def connect(self, job: Job, antenna: str) -> None:
        async with self._claiming([antenna]):
            await self._relay_group.move(job, self.ports[antenna])

    async def disconnect(self, job: Job) -> None:
        await self._relay_group.move(job, ())

    @asynccontextmanager
    async def alternating(self, *antennas: str) -> AsyncIterator[None]:
        """Inside it, `visit` any of them."""
        async with self._claiming(antennas), self._relay_group.visiting():
            yield

    async def visit(self, job: Job, antenna: str) -> None:
        assert antenna in self._claims
        await self._relay_group.visit(job, self.ports[antenna])

    @asynccontextmanager
    async def _claiming(self, antennas: Iterable[str]) -> AsyncIterator[None]:
        wanted = list(antennas)
        for rival in self.rivals:
            for board in rival._relay_group.boards.values():
                if board.online and rival.ports.keys() & wanted:
                    await board.read()
        for antenna in wanted:
            self.require_free(antenna)
        self._claims += wanted
        try:
            yield
        finally:
            for antenna in wanted:
                self._claims.remove(antenna)

    def _serves(self, antenna: str | None, band: str) -> bool:
        config = self._antennas.get(antenna or "")
        return config is not None and band in (config.bands or ()) and not config.receive_only

    def _is_free(self, antenna: str | None) -> bool:
        return not any(rival._may_have(antenna or "") for rival in self.rivals)

    def _may_have(self, antenna: str) -> bool:
        if antenna not in self.ports:
            return False
        patterns = self._relay_group.closed, self._relay_group.home
        return antenna in self._claims or any(self._reaches(antenna, each) for each in patterns)

    def _reaches(self, antenna: str, closed: Closed | None) -> bool:
        return closed is None or self.ports[antenna] <= closed

    def _protect_receiving_antennas(self) -> None:
        """A board that is lost leaves things as they were, or as they were about to be."""
        delicate = [name for name, each in self._antennas.items() if each.receive_only]
        if (closed := self._relay_group.closed) is None:
            self._forbids_power |= any(name in self._claims for name in delicate)
        else:
            self._forbids_power = any(self._reaches(name, closed) for name in delicate)
        if self._inhibit:
            reason = f"{self.name} is on a receive-only antenna"
            self._inhibit.follow(reason, self._forbids_power)
