"""Switches under ESPHome. It reports each change and answers a ping, but has no state query."""

from collections.abc import Sequence

from drivers.errors import BadReply
from drivers.mqtt_line import messages_in, publish, subscribe
from drivers.port import Port
from drivers.relays.base import Coils
from drivers.relays.mqtt import MqttRelays


class EspHome(MqttRelays):
    options = ("topic", "switches", "timeout_s")
    has_read_back = False

    def __init__(
        self,
        port: Port,
        channels: int,
        topic: str,
        switches: Sequence[str],
        timeout_s: float | None = None,
    ) -> None:
        super().__init__(port, channels, topic, timeout_s)
        self._node = topic.rpartition("/")[2]
        self._pong = f"esphome/discover/{self._node}"
        self._commands = [f"{topic}/switch/{each}/command" for each in switches]
        self._states = [f"{topic}/switch/{each}/state" for each in switches]
        self._reported: dict[str, bool] = {}
        self._trusted: set[str] = set()
        self._unread = b""
        port.overhear = self._note_reports

    async def connect(self) -> None:
        self._reported, self._trusted, self._unread = {}, set(), b""
        await self._ping_after(b"".join(map(subscribe, [*self._states, self._pong])))
        # A command to a switch that is not there would draw no complaint.
        if unheard := [topic for topic in self._states if topic not in self._reported]:
            raise BadReply(f"the broker has no state for {unheard[0]}; check the switches")

    async def read_relays(self) -> Coils:
        await self._ping_after(b"")
        return tuple(self._reported[t] if t in self._trusted else None for t in self._states)

    async def set_relay(self, channel: int, on: bool) -> None:
        await self._ping_after(publish(self._commands[channel - 1], "ON" if on else "OFF"))
        # It reports nothing if the switch was that way already, so its last report now holds.
        self._trusted.add(self._states[channel - 1])

    async def _ping_after(self, request: bytes) -> None:
        """Send a request, then a ping. ESPHome works in order, so an answer shows it acted."""
        request += publish(f"esphome/ping/{self._node}")
        await self._ask(request, lambda message: message.topic == self._pong or None)

    def _note_reports(self, data: bytes) -> None:
        heard = self._unread + data
        self._unread = heard.rpartition(b"\n")[2]
        for is_live, topic, payload in messages_in(heard):
            if topic in self._states and payload in ("ON", "OFF"):
                self._reported[topic] = payload == "ON"
                if is_live:
                    self._trusted.add(topic)
