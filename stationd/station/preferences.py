"""What an operator has switched on or off by command, kept across restarts."""

import json
import logging
from typing import Any

from stationd.station.concurrency import Signal
from stationd.station.failure import Failure
from stationd.station.store import Store

log = logging.getLogger(__name__)


class Preferences:
    def __init__(self, store: Store) -> None:
        self.changed = Signal()
        self._store = store
        self._values: dict[tuple[str, str], Any] = {}

    async def load(self) -> None:
        rows = await self._store.query("SELECT name, key, value FROM preferences")
        self._values = {(name, key): json.loads(value) for name, key, value in rows}
        self.changed()

    def get(self, name: str, key: str) -> Any:
        return self._values.get((name, key))

    async def set(self, name: str, key: str, value: object) -> None:
        """It takes effect at once, even if the store fails."""
        if self.get(name, key) == value:
            return
        self._values[name, key] = value
        self.changed()
        try:
            await self._store.query(
                "REPLACE INTO preferences VALUES (?, ?, ?)", (name, key, json.dumps(value))
            )
        except Failure as failure:
            log.warning("the %s of %s will be lost at a restart: %s", key, name, failure)
