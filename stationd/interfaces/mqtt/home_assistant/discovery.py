"""Keeps the broker's retained descriptions in step with the station file."""

import json
import re
from collections.abc import Iterator

from stationd.core.target import Json, Target
from stationd.interfaces.mqtt.connection import Connection
from stationd.interfaces.mqtt.home_assistant.entities import Entity, entities_of
from stationd.station.station import Station


class Discovery:
    """Publishes a description of each entity, and clears those of entities that are gone.

    It finds those in the store, which works even once discovery is off or has moved, and among
    what the broker retains, which works even if the store is new.
    """

    def __init__(self, station: Station) -> None:
        self._station = station
        self._prefix = station.config.mqtt.prefix
        self._node = f"stationd-{_identifier(self._prefix)}"
        self._store_key = f"home assistant {self._prefix}"  # daemons may share a store, too
        self._pending: dict[str, str] = {}
        self._descriptions: dict[str, str] = {}
        self.subscriptions: list[str] = []
        if config := station.config.home_assistant:
            root = config.discovery_prefix
            self._descriptions = dict(self._describe_all(root))
            self.subscriptions = [f"{root}/status", f"{root}/+/{self._node}/+/config"]

    async def publish_all(self, client: Connection) -> None:
        preferences = self._station.preferences
        known = preferences.get("station", self._store_key) or []
        self._pending |= dict.fromkeys(known, "") | self._descriptions
        await self.flush(client)
        await preferences.set("station", self._store_key, [*self._descriptions] or None)

    def receive(self, topic: str, payload: bytes) -> None:
        if topic.endswith("/status") and topic in self.subscriptions:
            if payload == b"online":
                self._pending |= self._descriptions
        elif payload and f"/{self._node}/" in topic and topic not in self._descriptions:
            self._pending[topic] = ""

    async def flush(self, client: Connection) -> None:
        pending, self._pending = self._pending, {}
        for topic, payload in pending.items():
            await client.publish(topic, payload, retain=True)

    def _describe_all(self, root: str) -> Iterator[tuple[str, str]]:
        for target in self._station.parts:
            for entity in entities_of(self._station, target, self._prefix):
                own_id = f"{_identifier(target.name)}-{entity.key}"
                body = {"unique_id": f"{self._node}-{own_id}"} | self._describe(target, entity)
                yield f"{root}/{entity.component}/{self._node}/{own_id}/config", json.dumps(body)

    def _describe(self, target: Target, entity: Entity) -> Json:
        availability = [{"topic": f"{self._prefix}/status"}]
        if entity.needs_hardware and "online" in target.state():
            template = "{{ 'online' if value_json.online else 'offline' }}"
            topic = f"{self._prefix}/state/{target.name}"
            availability.append({"topic": topic, "value_template": template})
        return {
            "name": entity.name,
            **entity.options,
            "availability": availability,
            "availability_mode": "all",
            "device": self._device(target),
            "origin": {"name": "stationd", "sw_version": self._station.state()["version"]},
        }

    def _device(self, target: Target) -> Json:
        device = {
            "identifiers": [f"{self._node}-{_identifier(target.name)}"],
            "model": target.state()["kind"],
        }
        if target is self._station:
            return device | {"name": self._prefix}
        name = target.name if self._prefix == "stationd" else f"{self._prefix} {target.name}"
        return device | {"name": name, "via_device": f"{self._node}-station"}


def _identifier(name: str) -> str:
    """Escape a name for a discovery topic, so that no two names come out the same."""
    return re.sub(r"[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", name)
