"""Break, make, settle and read back, across any number of boards."""

import asyncio
from collections.abc import Mapping

from stationd.config.fields import Relay
from stationd.core.concurrency import gather_all
from stationd.devices.gate import Permit
from stationd.devices.relay_board import RelayBoard


class RelayMove:
    def __init__(self, boards: Mapping[str, RelayBoard], wanted: Mapping[Relay, bool]) -> None:
        self.boards: dict[RelayBoard, dict[int, bool]] = {}
        for relay, on in wanted.items():
            self.boards.setdefault(boards[relay.board], {})[relay.channel] = on

    async def is_needed(self) -> bool:
        return any([await board.differences(states) for board, states in self.boards.items()])

    async def make(self, permit: Permit) -> None:
        for on in (False, True):
            await gather_all(*(self._turn(permit, board, on) for board in self.boards))

    async def _turn(self, permit: Permit, board: RelayBoard, on: bool) -> None:
        phase = {channel: on for channel, state in self.boards[board].items() if state == on}
        changes = await board.differences(phase)
        try:
            for channel in changes:
                await board.write(permit, channel, on)
        finally:
            # Also after a failure: inhibit must outlast any contact that is moving.
            await asyncio.sleep(board.settle_s if changes else 0)
        await board.verify(phase)
