"""Decides which of a web client's requests may run, and which must wait for their turn."""

import re
from collections.abc import Callable

from aiohttp import web

from stationd.core.failure import Code, Failure
from stationd.core.fair_queue import Client, FairQueue
from stationd.core.payload import Payload
from stationd.core.sender import Interface, Sender
from stationd.core.target import Json
from stationd.interfaces.web.access import Level
from stationd.station.commands import Commands

_LONGEST_READ = 500  # characters; none needs more


def sender_of(request: web.Request) -> Sender:
    """Only a browser says which page is asking, and no page but the panel is let in."""
    if "Origin" in request.headers:
        return Sender(Interface.PANEL, request.remote)
    is_socket = "Upgrade" in request.headers and request.method == "GET"
    return Sender(Interface.WEBSOCKET if is_socket else Interface.HTTP, request.remote)


class Requests:
    def __init__(self, commands: Commands) -> None:
        self.queue = FairQueue()  # apart from the reads', so that a slow disk holds up no state
        self.reading_verbs = commands.reading_verbs
        self.refuse = commands.refuse
        self._commands = commands
        self._reading_verb = re.compile(rf'"verb"\s*:\s*"({"|".join(self.reading_verbs)})"')

    def looks_like_a_read(self, message: str) -> bool:
        """Judge a WebSocket message without parsing it, which takes ten times as long."""
        return len(message) <= _LONGEST_READ and bool(self._reading_verb.search(message))

    def is_urgent(self, level: Level, verb: str) -> bool:
        """Whether a command runs at once. If a move waited, a later stop could overtake it."""
        return level is Level.CONTROL and verb not in self.reading_verbs

    def submit(
        self,
        client: Client,
        level: Level,
        name: str,
        verb: str,
        payload: Payload,
        send: Callable[[Json], None],
        *,
        sender: Sender,
    ) -> bool:
        """Submit a command if this level of access allows it. Return whether it was accepted."""
        if level is Level.CONTROL or verb in self.reading_verbs:
            job = self._commands.submit(name, verb, payload, send, sender=sender, client=client)
            return job is not None
        refusal = Failure(Code.FORBIDDEN, "you are signed in only to look")
        send(self.refuse(name, verb, payload, sender, refusal))
        return False
