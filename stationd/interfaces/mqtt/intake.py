"""Decides which connection brings the commands: a second one, if the broker allows it."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

import aiomqtt

from stationd.config.general import MqttConfig
from stationd.core.concurrency import all_or_none, until_one_ends
from stationd.interfaces.mqtt.connection import OWN_CLIENTS, Connection, connect
from stationd.interfaces.mqtt.inbox import Inbox

_DEAF_AFTER_S = 0.5
_DEAF_TO_A_STOP_AFTER_S = 0.1


class Displaced(Exception):
    """The broker took the second connection for the first, and hung up on that."""


class OneConnection:
    """Commands share the connection that carries all else, so a stop waits its turn."""

    def __init__(self, config: MqttConfig, inbox: Inbox) -> None:
        self._config = config
        self._inbox = inbox
        self.every_command = f"{config.prefix}/cmd/#"
        self.is_open = asyncio.Event()

    def hear_on_first(self, message: aiomqtt.Message) -> None:
        self._inbox.hear(message)

    async def listen(self, first: Connection) -> None:
        """Until a connection is lost."""
        await self._open(first, self.every_command)
        await until_one_ends(first.watch(), self._inbox.keep_time(first))

    async def _open(self, first: Connection, topic: str) -> None:
        self._inbox.start_afresh()
        await until_one_ends(first.watch(), first.listen_to(topic))
        self.is_open.set()


class TwoConnections(OneConnection):
    """Commands come on a second, so that a flood of them holds up nothing else.

    A broker may let it subscribe and then tell it nothing. So until it has heard a command, the
    first holds a copy of each, and those are run if the second stays deaf.
    """

    def __init__(self, config: MqttConfig, inbox: Inbox, give_up: Callable[[str], None]) -> None:
        super().__init__(config, inbox)
        self._give_up = give_up
        self._every_stop = f"{config.prefix}/cmd/+/stop"
        self._held: list[aiomqtt.Message] = []
        self._is_trusted = asyncio.Event()
        self._is_given_up = asyncio.Event()
        if config.host is None:  # the embedded broker keeps nothing from anyone
            self._is_trusted.set()

    def hear_on_first(self, message: aiomqtt.Message) -> None:
        is_stop = message.topic.matches(self._every_stop)
        if self._is_given_up.is_set():
            self._inbox.hear(message)
        elif not self._is_trusted.is_set():
            self._held.append(message)
            patience_s = _DEAF_TO_A_STOP_AFTER_S if is_stop else _DEAF_AFTER_S
            asyncio.get_running_loop().call_later(patience_s, self._run_what_is_held)
        elif is_stop:
            self._inbox.hear_copy_of_stop(message)

    async def listen(self, first: Connection) -> None:
        async with AsyncExitStack() as stack:
            try:
                second = await self._dial(stack)
            except aiomqtt.MqttError:
                await first.require_alive()  # or else the broker has simply gone
                self._fall_back("refuses a second connection")
                await self._open(first, self.every_command)
            else:
                await self._require_both(first, second)
                await until_one_ends(
                    first.watch(), self._use_both(first, second, stack), self._is_given_up.wait()
                )
        await until_one_ends(first.watch(), self._inbox.keep_time(first))

    async def _dial(self, stack: AsyncExitStack) -> Connection:
        name = f"{OWN_CLIENTS}{self._config.prefix}:cmd"
        return await stack.enter_async_context(
            connect(self._config, self.every_command, identifier=name, hear=self._hear_on_second)
        )

    async def _require_both(self, first: Connection, second: Connection) -> None:
        try:
            await first.require_alive()
        except aiomqtt.MqttError:
            await second.require_alive()
            self._fall_back("hangs up on one connection when another is made")
            raise Displaced from None

    async def _use_both(self, first: Connection, second: Connection, stack: AsyncExitStack) -> None:
        inbox = self._inbox
        if self._is_trusted.is_set():
            await self._open(first, self._every_stop)
        else:
            await self._open(first, self.every_command)
            await until_one_ends(
                second.watch(), inbox.keep_time(first, second), self._is_trusted.wait()
            )
            # In this order, since a broker may send a copy for each subscription that matches.
            await all_or_none(first.ignore(self.every_command), first.listen_to(self._every_stop))
        while True:
            await until_one_ends(second.watch(), inbox.keep_time(second), inbox.is_swamped.wait())
            await stack.aclose()  # much quicker than reading the backlog
            second = await self._dial(stack)
            inbox.start_afresh()

    def _hear_on_second(self, message: aiomqtt.Message) -> None:
        if not self._is_given_up.is_set():
            self._is_trusted.set()
            self._inbox.hear(message)
            self._release_held()

    def _run_what_is_held(self) -> None:
        if self._held:
            self._fall_back("passes no commands to a second connection")
            self._release_held()

    def _release_held(self) -> None:
        held, self._held = self._held, []
        for message in held:
            self.hear_on_first(message)

    def _fall_back(self, why: str) -> None:
        self._is_given_up.set()
        self._give_up(why)
