"""What outlives a restart: runs, tuner memories, preferences, and the note of a borrowed radio."""

from stationd.store.store import FILE_NAME, Borrowed, Store

__all__ = ["FILE_NAME", "Borrowed", "Store"]
