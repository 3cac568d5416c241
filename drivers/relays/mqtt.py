"""What relays behind an MQTT broker have in common."""

from collections.abc import Callable
from typing import TypeVar

from drivers.errors import BadReply, Silence
from drivers.mqtt_line import Message, messages_in
from drivers.port import Port
from drivers.relays.base import RelayBoardDriver

T = TypeVar("T")

_TIMEOUT_S = 2  # Wi-Fi is slow to wake


class MqttRelays(RelayBoardDriver):
    channel_counts = range(1, 33)
    poll_interval_s = 2

    def __init__(
        self, port: Port, channels: int, topic: str, timeout_s: float | None = None
    ) -> None:
        super().__init__(port, channels)
        self._topic = topic
        self._timeout_s = timeout_s or _TIMEOUT_S

    async def _ask(self, request: bytes, answer_in: Callable[[Message], T | None]) -> T:
        """Publish a request, and wait for a live answer. A retained one can outlast its device."""

        def parse(received: bytes) -> T | None:
            answers = (answer_in(each) for each in messages_in(received) if each.is_live)
            return next((answer for answer in answers if answer is not None), None)

        try:
            return await self._port.ask(request, parse, timeout_s=self._timeout_s, tries=1)
        except (Silence, BadReply):
            raise Silence(
                f"the broker is there, but {self._topic} gave no answer in {self._timeout_s:g} s; "
                "check its power and its topic"
            ) from None
