"""What happened at the station: commands, events, notices, starts and crashes.

It has a file and a thread of its own. The store is read whole at each start, copied after each
change, and synced before a radio is keyed; a million entries there would slow all three.
"""

from stationd.store.history.entry import RUNNING, Entry, Kind, Query
from stationd.store.history.file import FILE_NAME
from stationd.store.history.history import History

__all__ = ["FILE_NAME", "RUNNING", "Entry", "History", "Kind", "Query"]
