"""An MQTT 3.1.1 broker at QoS 0, with one client in front of it and one device behind it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from paho.mqtt.client import topic_matches_sub

from simulators.framing import take
from simulators.wire import Firmware

_CONNECT, _PUBLISH, _SUBSCRIBE, _PING = 1, 3, 8, 12


class Message(NamedTuple):
    topic: str
    payload: str
    retain: bool = False


class Node(ABC):
    """A device on a broker."""

    @abstractmethod
    def hear(self, topic: str, payload: str) -> list[Message]: ...

    def news(self) -> list[Message]:
        """What it publishes without being asked."""
        return []


class Broker(Firmware):
    """It passes news on only when it is spoken to."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self._retained: dict[str, str] = {}
        self._filters: list[str] = []

    def next_frame(self, pending: bytearray) -> bytes | None:
        """The packet's first byte and its body, without the length between them."""
        length = 0
        for place, digit in enumerate(pending[1:5]):
            length += digit % 128 * 128**place
            if digit < 128:
                start = place + 2
                packet = take(pending, start + length)
                return packet and packet[:1] + packet[start:]
        return None

    def answer(self, frame: bytes) -> bytes:
        kind, body = frame[0] >> 4, frame[1:]
        if kind == _CONNECT:
            self._filters = []
            return _packet(0x20, b"\0\0")
        news = self._pass_on(self.node.news())
        if kind == _SUBSCRIBE:
            return news + _packet(0x90, body[:2] + b"\0") + self._subscribe(_split(body[2:])[0])
        if kind == _PUBLISH:
            return news + self._pass_on(self.node.hear(*_split(body)) + self.node.news())
        return news + (_packet(0xD0, b"") if kind == _PING else b"")

    def _subscribe(self, wanted: str) -> bytes:
        self._filters.append(wanted)
        kept = [each for each in self._retained.items() if topic_matches_sub(wanted, each[0])]
        return b"".join(_publication(*each, is_stored=True) for each in kept)

    def _pass_on(self, messages: list[Message]) -> bytes:
        self._retained |= {each.topic: each.payload for each in messages if each.retain}
        return b"".join(
            _publication(topic, payload, is_stored=False)
            for topic, payload, _ in messages
            if any(topic_matches_sub(wanted, topic) for wanted in self._filters)
        )


def _split(body: bytes) -> tuple[str, str]:
    """A counted string, and the rest."""
    end = 2 + int.from_bytes(body[:2])
    return body[2:end].decode(errors="replace"), body[end:].decode(errors="replace")


def _publication(topic: str, payload: str, is_stored: bool) -> bytes:
    name = topic.encode()
    return _packet(0x30 + is_stored, len(name).to_bytes(2) + name + payload.encode())


def _packet(first: int, body: bytes) -> bytes:
    high, low = divmod(len(body), 128)
    return bytes([first, low + 128, high] if high else [first, low]) + body
