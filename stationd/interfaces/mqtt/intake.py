"""Decides which connection brings the commands: a second one, if the broker allows it."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

from stationd.config.general import MqttConfig
from stationd.core.concurrency import all_or_none, until_one_ends
from stationd.interfaces.mqtt.connection import OWN_CLIENTS, Connection, MqttError, connect
from stationd.interfaces.mqtt.inbox import Inbox
from stationd.interfaces.mqtt.packets import Message, matches

_HOLD_COMMAND_S = 0.5
_HOLD_STOP_S = 0.1


class Displaced(Exception):
    """The broker took the second connection for the first, and hung up on that."""


class OneConnection:
    """Commands share the connection that carries all else, so a stop waits its turn."""

    def __init__(self, config: MqttConfig, inbox: Inbox) -> None:
        self._config = config
        self._inbox = inbox
        self.every_command = f"{config.prefix}/cmd/#"
        self.is_open = asyncio.Event()

    def receive_on_first(self, message: Message) -> None:
        self._inbox.receive(message)

    async def listen(self, first: Connection) -> None:
        """Take commands until a connection is lost, and then raise."""
        await self._open(first, self.every_command)
        await until_one_ends(first.watch(), self._inbox.measure_delay(first))

    async def _open(self, first: Connection, topic: str) -> None:
        self._inbox.reset()
        await first.subscribe(topic)
        self.is_open.set()


class TwoConnections(OneConnection):
    """Commands come on a second, so that a flood of them holds up nothing else.

    A broker may accept its subscription and then send it nothing. So until a command has come on
    it, the first connection holds a copy of each, and those are run if none comes.
    """

    def __init__(
        self, config: MqttConfig, inbox: Inbox, on_fall_back: Callable[[str], None]
    ) -> None:
        super().__init__(config, inbox)
        self._on_fall_back = on_fall_back
        self._every_stop = f"{config.prefix}/cmd/+/stop"
        self._held: list[Message] = []
        self._second_works = asyncio.Event()
        self._has_fallen_back = asyncio.Event()
        if config.host is None:  # the embedded broker has no access rules
            self._second_works.set()

    def receive_on_first(self, message: Message) -> None:
        is_stop = matches(self._every_stop, message.topic)
        if self._has_fallen_back.is_set():
            self._inbox.receive(message)
        elif not self._second_works.is_set():
            self._held.append(message)
            hold_s = _HOLD_STOP_S if is_stop else _HOLD_COMMAND_S
            asyncio.get_running_loop().call_later(hold_s, self._run_what_is_held)
        elif is_stop:
            self._inbox.receive_copy_of_stop(message)

    async def listen(self, first: Connection) -> None:
        async with AsyncExitStack() as stack:
            try:
                second = await self._connect_second(stack)
            except MqttError:
                await first.round_trip()  # or else the broker has simply gone
                self._fall_back("refuses a second connection")
                await self._open(first, self.every_command)
            else:
                await self._require_both(first, second)
                await until_one_ends(
                    first.watch(),
                    self._use_both(first, second, stack),
                    self._has_fallen_back.wait(),
                )
        await until_one_ends(first.watch(), self._inbox.measure_delay(first))

    async def _connect_second(self, stack: AsyncExitStack) -> Connection:
        name = f"{OWN_CLIENTS}{self._config.prefix}:cmd"
        return await stack.enter_async_context(
            connect(
                self._config,
                self.every_command,
                identifier=name,
                on_message=self._receive_on_second,
            )
        )

    async def _require_both(self, first: Connection, second: Connection) -> None:
        try:
            await first.round_trip()
        except MqttError:
            await second.round_trip()
            self._fall_back("hangs up on one connection when another is made")
            raise Displaced from None

    async def _use_both(self, first: Connection, second: Connection, stack: AsyncExitStack) -> None:
        inbox = self._inbox
        if self._second_works.is_set():
            await self._open(first, self._every_stop)
        else:
            await self._open(first, self.every_command)
            await until_one_ends(
                second.watch(), inbox.measure_delay(first, second), self._second_works.wait()
            )
            # In this order, since a broker may send a copy for each subscription that matches.
            await all_or_none(
                first.unsubscribe(self.every_command), first.subscribe(self._every_stop)
            )
        while True:
            await until_one_ends(
                second.watch(), inbox.measure_delay(second), inbox.has_late_backlog.wait()
            )
            await stack.aclose()  # much quicker than reading the backlog
            second = await self._connect_second(stack)
            inbox.reset()

    def _receive_on_second(self, message: Message) -> None:
        if not self._has_fallen_back.is_set():
            self._second_works.set()
            self._inbox.receive(message)
            self._release_held()

    def _run_what_is_held(self) -> None:
        if self._held:
            self._fall_back("passes no commands to a second connection")
            self._release_held()

    def _release_held(self) -> None:
        held, self._held = self._held, []
        for message in held:
            self.receive_on_first(message)

    def _fall_back(self, why: str) -> None:
        self._has_fallen_back.set()
        self._on_fall_back(why)
