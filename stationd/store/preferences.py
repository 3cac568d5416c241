"""What an operator has switched on or off by command, kept across restarts."""

import json
from contextlib import suppress
from typing import Any

from stationd.core.concurrency import Signal
from stationd.core.failure import Failure
from stationd.core.target import Json
from stationd.store.store import Store


class Preferences:
    def __init__(self, store: Store) -> None:
        self.changed = Signal()
        self._store = store
        self._values: dict[tuple[str, str], Any] = {}

    async def load(self) -> None:
        rows = await self._store.query("SELECT name, key, value FROM preferences")
        self._values = {(name, key): value for name, key, value in rows}
        self.changed()

    def get(self, name: str, key: str) -> Any:
        return self._values.get((name, key))

    async def set(self, name: str, key: str, value: object) -> None:
        """Change a value at once. If the store fails, the value is written when it can be."""
        if self.get(name, key) == value and not self._store.is_pending((name, key)):
            return
        self._values[name, key] = value
        self.changed()
        statement = "REPLACE INTO preferences VALUES (?, ?, ?)", (name, key, json.dumps(value))
        with suppress(Failure):  # the store announces its own trouble
            await self._store.keep((name, key), statement)

    def caveat(self, name: str, key: str) -> Json:
        """Return the key that a reply must add while a restart would lose this value."""
        return {"stored": False} if self._store.is_pending((name, key)) else {}
