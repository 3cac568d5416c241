"""A home-made tuner: banks of coils and capacitors, switched by relay boards."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import Self

from pydantic import Field, model_validator

from stationd.config.fields import Relay, RelayName, Section, repeated
from stationd.core.target import Json
from stationd.devices.device import EquipmentConfig
from stationd.devices.gate import Permit
from stationd.devices.kinds import device_kind
from stationd.devices.relay_board import RelayBoard
from stationd.devices.tuner import Tuner
from stationd.rf.matching.lnetwork import Bank, Banks, Setting, Side


class Coil(Section):
    uh: float = Field(ge=0.001, le=1000)
    relay: RelayName


class Capacitor(Section):
    pf: float = Field(ge=0.5, le=100_000)
    relay: RelayName


class RelayTunerConfig(EquipmentConfig):
    """It has no port, only relays on boards."""

    role = "relay tuner"

    inductors: list[Coil] = Field(min_length=1, max_length=12)
    capacitors: list[Capacitor] = Field(min_length=1, max_length=12)
    load_side: RelayName | None = None
    side: Side | None = None
    in_circuit: RelayName | None = None

    @property
    def relays(self) -> list[Relay]:
        relays = [each.relay for each in self.inductors] + [each.relay for each in self.capacitors]
        return [*relays, *filter(None, (self.load_side, self.in_circuit))]

    @property
    def banks(self) -> Banks:
        return Banks(
            Bank(tuple(each.uh for each in self.inductors)),
            Bank(tuple(each.pf for each in self.capacitors)),
            (self.side,) if self.side else ("source", "load"),
        )

    @model_validator(mode="after")
    def _is_one_network(self) -> Self:
        if (self.load_side is None) == (self.side is None):
            raise ValueError(
                'give either load_side, the relay that moves the capacitors, or side = "load" or '
                '"source" if they are wired to one'
            )
        if twice := repeated(self.relays):
            raise ValueError(f"{twice[0]} is used more than once")
        return self


@device_kind(RelayTunerConfig, "relay_tuner")
class RelayTuner(Tuner):
    def __init__(
        self, name: str, config: RelayTunerConfig, boards: Mapping[str, RelayBoard]
    ) -> None:
        super().__init__(name)
        self.banks = config.banks
        self.has_bypass = config.in_circuit is not None
        self._config = config
        self._boards = {relay.board: boards[relay.board] for relay in config.relays}
        self.wired_to = list(self._boards.values())
        for board in self.wired_to:
            board.changed.listen(self.changed)

    @property
    def online(self) -> bool:
        return all(board.online for board in self.wired_to)

    @property
    def setting(self) -> Setting | None:
        config = self._config
        if config.in_circuit and not self._is_on(config.in_circuit):
            return None
        return Setting(
            self._mask(coil.relay for coil in config.inductors),
            self._mask(capacitor.relay for capacitor in config.capacitors),
            "load" if config.load_side and self._is_on(config.load_side) else self.banks.empty.side,
        )

    def require_online(self) -> None:
        for board in self.wired_to:
            board.require_online()

    def state(self) -> Json:
        readings = self.describe(self.setting)
        lost = [board.name for board in self.wired_to if not board.online]
        return {
            "kind": self._config.role,
            "driver": self._config.driver,
            "online": not lost,
            "error": f"{lost[0]} is offline" if lost else None,
            **(dict.fromkeys(readings) if lost else readings),
        }

    async def read_setting(self) -> Setting | None:
        for board in self._boards.values():
            await board.read()
        return self.setting

    async def holds(self, setting: Setting | None) -> bool:
        await self.read_setting()
        return all(self._is_on(relay) == on for relay, on in self._states(setting).items())

    async def apply(self, permit: Permit, setting: Setting | None) -> None:
        await self._drive(permit, self._states(setting))

    async def set_network(self, permit: Permit, setting: Setting) -> None:
        states = self._states(setting).items()
        await self._drive(permit, {r: on for r, on in states if r != self._config.in_circuit})

    def _states(self, setting: Setting | None) -> dict[Relay, bool]:
        config, parts = self._config, setting or self.banks.empty
        states = {
            **_spread(parts.inductors, (coil.relay for coil in config.inductors)),
            **_spread(parts.capacitors, (capacitor.relay for capacitor in config.capacitors)),
        }
        if config.load_side:
            states[config.load_side] = parts.side == "load"
        if config.in_circuit:
            states[config.in_circuit] = setting is not None
        return states

    async def _drive(self, permit: Permit, states: Mapping[Relay, bool]) -> None:
        """No part shorts another, so there is no need to break before making."""
        await self.read_setting()
        try:
            for relay, on in states.items():
                if self._is_on(relay) != on:
                    await self._boards[relay.board].write(permit, relay.channel, on)
        finally:
            await asyncio.sleep(max(board.settle_s for board in self._boards.values()))
        for name, board in self._boards.items():
            await board.verify({r.channel: on for r, on in states.items() if r.board == name})

    def _is_on(self, relay: Relay) -> bool:
        return bool(self._boards[relay.board].is_on(relay.channel))

    def _mask(self, relays: Iterable[Relay]) -> int:
        return sum(self._is_on(relay) << bit for bit, relay in enumerate(relays))


def _spread(mask: int, relays: Iterable[Relay]) -> dict[Relay, bool]:
    return {relay: bool(mask >> bit & 1) for bit, relay in enumerate(relays)}
