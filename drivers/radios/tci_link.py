"""A TCI server's WebSocket, and what the server has said on it."""

import re
from collections.abc import Callable

from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.uri import parse_uri

from drivers.errors import BadReply, LinkError, Silence
from drivers.port import Port

_PATIENCE_S = 3.0
_PTT = "trx:0"
_LONGEST_COMMAND = 10_000

Listener = Callable[[str, list[str]], None]  # a command's name and its arguments, in lower case


class TciLink:
    """One connection. It is not reused."""

    def __init__(self, port: Port, listener: Listener) -> None:
        self._port = port
        self._listener = listener
        self._socket = ClientProtocol(parse_uri(port.url.replace("socket://", "ws://", 1)))
        self._is_ready = False
        self._ptt_answers = 0
        self._partial_command = b""
        self._is_text = True  # the message under way; audio is binary
        self._pings_sent = 0
        self._last_pong = b""

    async def open(self) -> None:
        self._socket.send_request(self._socket.connect())
        await self._exchange(lambda: self._is_ready)

    async def send_blind(self, *commands: str) -> None:
        """Send at once, even if what the server says can no longer be read."""
        frames = [Frame(Opcode.TEXT, f"{each};".encode()).serialize(mask=True) for each in commands]
        if self._is_ready:
            await self._port.send(b"".join(frames), urgent=True)

    async def catch_up(self, *commands: str, urgent: bool = False, keys: bool = False) -> None:
        """Send commands, and return once all that the server said before them has arrived.

        A question about PTT ends them, which shows that the program is alive. An answer looks just
        like an older announcement, so a ping follows too, if this server has ever answered one.
        """
        self._queue((*(each for each in commands if each != _PTT), _PTT))
        self._pings_sent += 1
        ping = str(self._pings_sent).encode()
        self._socket.send_ping(ping)
        answers_before = self._ptt_answers

        def is_answered() -> bool:
            return self._ptt_answers > answers_before and self._last_pong in (b"", ping)

        await self._exchange(is_answered, urgent=urgent, keys=keys)

    def feed(self, data: bytes) -> None:
        if self._has_failed:
            return
        self._socket.receive_data(data)
        for frame in self._socket.events_received():
            if isinstance(frame, Frame):
                self._take(frame)

    @property
    def _has_failed(self) -> bool:
        socket = self._socket
        return bool(socket.handshake_exc or socket.parser_exc or socket.close_rcvd)

    def _take(self, frame: Frame) -> None:
        if frame.opcode is Opcode.PONG:
            self._last_pong = bytes(frame.data)
        if frame.opcode in (Opcode.TEXT, Opcode.BINARY):
            self._is_text = frame.opcode is Opcode.TEXT
        if not (self._is_text and frame.opcode in (Opcode.TEXT, Opcode.CONT)):
            return
        *commands, rest = (self._partial_command + frame.data).split(b";")
        self._partial_command = rest[-_LONGEST_COMMAND:]
        for command in commands:
            text = command.decode("ascii", "replace").lower()
            name, *arguments = (each.strip() for each in re.split("[:,]", text))
            self._is_ready |= name == "ready"
            self._ptt_answers += [name, *arguments[:1]] == ["trx", "0"] and len(arguments) > 1
            self._listener(name, arguments)

    def _queue(self, commands: tuple[str, ...]) -> None:
        """Some servers read only the first command of a message."""
        self._require_sound()
        if self._socket.state is not State.OPEN:
            raise LinkError("the TCI server is not connected")
        for command in commands:
            self._socket.send_text(f"{command};".encode())

    def _require_sound(self) -> None:
        if self._socket.close_rcvd:
            raise LinkError("the TCI server has hung up")
        if error := self._socket.handshake_exc or self._socket.parser_exc:
            raise BadReply("unreadable reply; check that this port is TCI's", str(error)[:80])

    async def _exchange(
        self,
        is_answered: Callable[[], bool],
        *,
        urgent: bool = False,
        keys: bool = False,
    ) -> None:
        def parse(received: bytes) -> bool | None:
            self._require_sound()
            return is_answered() or None

        request = b"".join(self._socket.data_to_send())  # with any pong that is owed
        tries = 3 if self._last_pong else 1  # or a second answer could pass for the next one's
        try:
            await self._port.ask(
                request,
                parse,
                urgent=urgent,
                timeout_s=_PATIENCE_S / tries,
                tries=tries,
                void_after_stop=keys,
            )
        except (Silence, BadReply) as error:
            self._require_sound()
            raise Silence(f"the TCI server did not answer in {_PATIENCE_S:g} s") from error
