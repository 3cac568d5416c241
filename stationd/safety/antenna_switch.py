"""Sets a receiver's switches for one antenna at a time, and never for one that another has."""

from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager

from stationd.config.fields import Relay
from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job
from stationd.core.target import Json, Target
from stationd.core.validation import brief
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.path.graph import Kind, Route
from stationd.rf.bands import band_name
from stationd.safety.interlock import Interlock
from stationd.safety.permission import Operating
from stationd.safety.relay_group import RelayGroup
from stationd.store.preferences import Preferences


class AntennaSwitch(Target):
    """All the switches on one receiver's path. Its state is part of that receiver's."""

    def __init__(self, receiver: Receiver, interlock: Interlock, preferences: Preferences) -> None:
        super().__init__(receiver.name)
        self.receiver = receiver
        self.rivals: list[AntennaSwitch] = []
        self.follow_requests = 0
        self._interlock = interlock
        self._path, self._graph = interlock.path, interlock.path.graph
        self._preferences = preferences
        self._claims: list[Route] = []  # that it is on its way to
        self._target: Route | None = None  # that it is being connected by
        self._measuring: tuple[str, str | None] | None = None  # an antenna, and on which band
        self.routes: dict[str, list[Route]] = {}  # by antenna
        for route in self._graph.routes(self.name):
            if not route.is_assumed:
                self.routes.setdefault(route.end.name, []).append(route)
        relays = {r: None for each in self.routes.values() for route in each for r in route.setting}
        self.relay_group = RelayGroup(self.name, interlock, relays, self._relays_in_use)
        for source in (self._path, self.relay_group, preferences):
            source.changed.listen(self.changed)
        self.changed.listen(receiver.changed)
        receiver.changed.listen(self._tell_inhibits)
        receiver.details.append(self.state)

    @property
    def antenna(self) -> str | None:
        """As read back."""
        end = self._path.read_back_routes[self.name].end.name
        return end if end in self.routes else None

    @property
    def home(self) -> Route:
        """The route that it transmits on, which it may have left for a moment to listen."""
        if not self.relay_group.away_from:
            return self._path.believed_routes[self.name]
        away_from = self._path.after(self.relay_group.away_from)
        return self._graph.live_route(self.name, {**self._path.believed, **away_from})

    @property
    def is_following(self) -> bool:
        return bool(self._preferences.get(self.name, "follow"))

    @property
    def band(self) -> str | None:
        """The last that its radio was known to be on."""
        return band_name(self.receiver.last_mhz) if isinstance(self.receiver, Radio) else None

    @property
    def is_operators_choice(self) -> bool:
        """Whether it is where `choose` put it on this band, while following."""
        return bool(self._preferences.get(self.name, "chosen") == [self.home.end.name, self.band])

    def state(self) -> Json:
        return {
            "antenna": self.antenna,
            "antennas": [*self.routes],
            "target_antenna": self._target.end.name if self._target else None,
            "taken": self._takers(),
            "following": self.is_following,
            "band": self.band,
            "route": [
                n.name for n in self._path.read_back_routes[self.name].nodes if not n.is_implied
            ],
        }

    async def follow(self, on: bool) -> None:
        self.follow_requests += 1
        await self._preferences.set(self.name, "follow", on or None)
        await self._preferences.set(self.name, "chosen", None)

    async def halt(self) -> None:
        await self.follow(False)

    def route_to(self, antenna: str) -> Route:
        """The one that it is on, or else the first that is free, or else the first."""
        if len(routes := self.routes[antenna]) == 1:
            return routes[0]
        return min(routes, key=lambda route: (route != self.home, bool(self._taken(route))))

    def choice_for(self, band: str) -> Route | None:
        """The last that was chosen on that band, or else the present one, or else the first."""
        likes = self._preferences.get(self.name, f"antenna {band}"), self.antenna, *self.routes
        routes = (self.route_to(name) for name in likes if name in self.routes)
        return next(
            (each for each in routes if _serves(each, band) and not self._taken(each)), None
        )

    def free_route(self, antenna: str) -> Route:
        if antenna not in self.routes:
            problem = f"{brief(antenna)} is not on {self.name}'s switch"
            raise Failure(Code.BAD_ARGUMENT, f"{problem}; {suggest(antenna, self.routes)}")
        self._require_free(route := self.route_to(antenna))
        return route

    async def choose(self, job: Job, route: Route | None) -> None:
        """Connect the operator's choice, which following then leaves alone. None disconnects."""
        if route:
            await self._connect(job, route)
        else:
            await self.relay_group.move(job, dict.fromkeys(self._relays_in_use(), False))
        end, band = self.home.end.name, self.band
        if self.is_following:
            await self._preferences.set(self.name, "chosen", [end, band])
        if route and band and _serves(route, band):
            await self._preferences.set(self.name, f"antenna {band}", end)
        await self._interlock.inhibits.catch_up()

    async def connect(self, job: Job, route: Route) -> None:
        """Connect an antenna for a job. If it is not for the band, following then takes it back."""
        await self._connect(job, route)
        if not self.is_operators_choice:
            await self._preferences.set(self.name, "chosen", None)

    @contextmanager
    def measuring(self, antenna: str) -> Iterator[None]:
        """Let a tune or a sweep transmit into an antenna, on this band, whatever its `bands`."""
        self._measuring = antenna, self.band
        self._tell_inhibits()
        try:
            yield
        finally:
            self._measuring = None
            self._tell_inhibits()

    @asynccontextmanager
    async def alternating(self, *antennas: str) -> AsyncIterator[None]:
        """Allow `visit` to any of these antennas, and keep other receivers off them."""
        async with self._claiming(*map(self.route_to, antennas)), self.relay_group.visiting():
            yield

    async def visit(self, job: Job, antenna: str) -> None:
        route = next(each for each in self._claims if each.end.name == antenna)
        await self.relay_group.visit(job, route.setting)

    async def _connect(self, job: Job, route: Route) -> None:
        async with self._claiming(route):
            self._target = route
            self.changed()
            try:
                await self.relay_group.move(job, route.setting)
            finally:
                self._target = None

    @asynccontextmanager
    async def _claiming(self, *routes: Route) -> AsyncIterator[None]:
        if self.rivals:
            await self._path.read_afresh()
        for route in routes:
            self._require_free(route)
        self._claims += routes
        self._tell_of_claims()
        try:
            yield
        finally:
            for route in routes:
                self._claims.remove(route)
            self._tell_of_claims()

    def _tell_of_claims(self) -> None:
        for switch in (self, *self.rivals):
            switch.changed()

    def _require_free(self, route: Route) -> None:
        for board in self._path.boards_of(route.setting):
            board.require_online()
        if problem := self._taken(route):
            raise Failure(Code.BUSY, problem)

    def _taken(self, route: Route) -> str | None:
        """Why a route cannot be had, if another receiver has any part of it."""
        for rival in self.rivals:
            held = rival._nodes_held()
            for node in route.nodes:
                if node.name in held and node.kind is not Kind.GROUND:
                    known = (
                        "has"
                        if rival.relay_group.closed is not None
                        else "is offline, and may have"
                    )
                    return f"{rival.name}'s switch {known} {node.name.partition('/')[0]}"
        return None

    def _takers(self) -> dict[str, str]:
        """By antenna, the receiver that has it, or has a part of every route to it."""
        holders = {node: rival.name for rival in self.rivals for node in rival._nodes_held()}

        def taker(route: Route) -> str | None:
            held = (holders.get(node.name) for node in route.nodes if node.kind is not Kind.GROUND)
            return next(filter(None, held), None)

        takers = {end: [*map(taker, routes)] for end, routes in self.routes.items() if holders}
        return {end: first for end, (first, *others) in takers.items() if first and all(others)}

    def _nodes_held(self) -> set[str]:
        claimed = (name for route in (self.home, *self._claims) for name in route.names)
        return {*claimed, *self._graph.onward(self.name, self._path.trusted)}

    def _relays_in_use(self) -> list[Relay]:
        return [relay for node in self.home.of_kind(Kind.SWITCH) for relay in sorted(node.relays)]

    def _tell_inhibits(self) -> None:
        if isinstance(radio := self.receiver, Radio):
            band = self.band
            choices = self._measuring, self._preferences.get(self.name, "chosen")
            chosen = frozenset(end for end, on_band in filter(None, choices) if on_band == band)
            is_measuring = self._measuring is not None and self._measuring[1] == band
            required = band if self.is_following else None
            radio.is_followed = self.is_following
            self._interlock.inhibits.operate(radio, Operating(required, chosen, is_measuring))


def build_switches(
    receivers: Iterable[Receiver], interlock: Interlock, preferences: Preferences
) -> dict[str, AntennaSwitch]:
    """One for each receiver whose path the station file describes."""
    wired = [each for each in receivers if each.config.to or each.config.antennas]
    switches = {each.name: AntennaSwitch(each, interlock, preferences) for each in wired}
    for name, switch in switches.items():
        switch.rivals = [switches[rival] for rival in interlock.path.graph.rivals(name)]
    return switches


def _serves(route: Route, band: str | None) -> bool:
    return band in route.end.bands and not route.end.receive_only
