"""Notices of the computer that stationd runs on: its store and its clock."""

from collections.abc import Iterator

from stationd.core.clock import WallClock, is_set
from stationd.core.notice import Condition, Notice, Severity
from stationd.station.station import Station


def storage(station: Station) -> Iterator[Notice]:
    store = station.store.state()
    if store["error"]:
        remedy = "Make room on the disk, or mend it. Until then, a restart loses what has changed."
        yield Notice(Condition.STORE, "station", Severity.WARNING, store["error"], remedy)
    if names := store["set_aside"]:
        message = f"a damaged store is kept as {' and '.join(names)}"
        remedy = "Check your memories and runs. Then move that file out of the state folder."
        yield Notice(Condition.STORE_DAMAGED, "station", Severity.INFO, message, remedy)
    for orphan in station.orphans.state():
        message = f"the store has {', '.join(orphan['has'])} under the old name {orphan['name']}"
        remedy = "In the panel's Log view, give that to the new name, or forget it."
        yield Notice(Condition.ORPHANED, orphan["name"], Severity.INFO, message, remedy)


def unset_clock(clock: WallClock) -> Iterator[Notice]:
    if not is_set(moment := clock()):
        message = f"the computer's clock says {moment:%Y}"
        remedy = "Set it. Until then any schedule waits, and the times of runs are wrong."
        yield Notice(Condition.CLOCK_UNSET, "station", Severity.WARNING, message, remedy)
