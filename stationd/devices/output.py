"""An output: a named relay that carries no RF, such as a power supply's."""

import math

from pydantic import Field

from stationd.config.fields import RelayName, Section
from stationd.core.concurrency import now
from stationd.core.target import Json
from stationd.devices.device import Equipment
from stationd.devices.relay_board import RelayBoard


class OutputConfig(Section):
    relay: RelayName
    pulse_s: float = Field(0.5, ge=0.05, le=3600)


class Output(Equipment):
    def __init__(self, name: str, config: OutputConfig, board: RelayBoard) -> None:
        super().__init__(name)
        self.config = config
        self.board = board
        self._off_since = math.inf
        board.changed.listen(self._note_reading)

    @property
    def online(self) -> bool:
        return self.board.online

    @property
    def is_on(self) -> bool | None:
        return self.board.is_on(self.config.relay.channel)

    def has_been_off_for(self, seconds: float) -> bool:
        return now() >= self._off_since + seconds

    def require_online(self) -> None:
        self.board.require_online()

    def state(self) -> Json:
        return {
            "kind": "output",
            "online": self.online,
            "on": self.is_on,
            "read_back": self.board.config.has_read_back,
        }

    def _note_reading(self) -> None:
        self._off_since = min(self._off_since, now()) if self.is_on is False else math.inf
        self.changed()
