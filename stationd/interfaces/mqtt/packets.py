"""Reads and writes the MQTT 3.1.1 packets that the embedded broker needs, and matches topics."""

import asyncio
from enum import IntEnum
from typing import NamedTuple

LARGEST_PACKET = 4_000_000

_LENGTH_DIGITS = 4


class Kind(IntEnum):
    """A packet's first byte. That of PUBLISH also carries flags, in its low four bits."""

    CONNECT = 0x10
    CONNACK = 0x20
    PUBLISH = 0x30
    PUBACK = 0x40
    PUBREC = 0x50
    PUBREL = 0x62
    PUBCOMP = 0x70
    SUBSCRIBE = 0x82
    SUBACK = 0x90
    UNSUBSCRIBE = 0xA2
    UNSUBACK = 0xB0
    PINGREQ = 0xC0
    PINGRESP = 0xD0
    DISCONNECT = 0xE0


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False


class Body:
    """The fields of a packet, read in order. One that is faulty raises ValueError."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.remaining = len(data)

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise ValueError("it sent a packet that was cut short")
        start = len(self._data) - self.remaining
        self.remaining -= count
        return self._data[start : start + count]

    def byte(self) -> int:
        return self.take(1)[0]

    def counted(self) -> bytes:
        return self.take(int.from_bytes(self.take(2)))

    def text(self) -> str:
        return self.counted().decode()

    def topic(self) -> str:
        topic = self.text()
        if not topic or topic.startswith("$") or any(each in topic for each in "#+\0"):
            raise ValueError("it used a topic that cannot be published to")
        return topic


async def read_packet(reader: asyncio.StreamReader) -> tuple[int, Body]:
    """Return the first byte and the body. One that is too large is refused by its header."""
    (first,), length = await reader.readexactly(1), 0
    for place in range(_LENGTH_DIGITS):
        (digit,) = await reader.readexactly(1)
        length += digit % 128 * 128**place
        if digit < 128:
            break
    if length > LARGEST_PACKET or digit >= 128:
        raise ValueError(f"it sent {length} bytes at once; the limit is {LARGEST_PACKET}")
    return first, Body(await reader.readexactly(length))


def packet(first: int, body: bytes = b"") -> bytes:
    header, length = [first], len(body)
    while length >= 128:
        length, digit = divmod(length, 128)
        header.append(digit + 128)
    return bytes([*header, length]) + body


def publication(topic: str, payload: bytes, *, retain: bool = False) -> bytes:
    """A PUBLISH packet at QoS 0."""
    name = topic.encode()
    return packet(Kind.PUBLISH | retain, len(name).to_bytes(2) + name + payload)


def is_filter(pattern: str) -> bool:
    """Whether each wildcard fills a level, with `#` only in the last."""
    levels = pattern.split("/")
    if levels[-1] == "#":
        levels.pop()
    return bool(pattern) and all(each == "+" or not {*each} & {*"#+"} for each in levels)


def matches(pattern: str, topic: str) -> bool:
    """Whether a filter covers a topic. paho's matcher recurses, so a deep filter would break it."""
    wanted = pattern.split("/")
    levels = topic.split("/", len(wanted))
    if wanted[-1] == "#":
        wanted.pop()
        del levels[len(wanted) :]
    return len(wanted) == len(levels) and all(
        each in ("+", level) for each, level in zip(wanted, levels, strict=True)
    )
