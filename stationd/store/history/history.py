"""Takes entries at once, and writes them on a thread of its own. Nothing ever waits for it."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeVar

from stationd.core import causes
from stationd.core.clock import utc_now
from stationd.core.concurrency import Signal, cancel, finish
from stationd.core.failure import Code, Failure, internal_fault
from stationd.core.notice import Severity
from stationd.core.rate_limit import RateLimit
from stationd.core.redaction import without_logins
from stationd.core.target import Json
from stationd.store.database import FAULTS
from stationd.store.history.entry import Entry, Kind, Query
from stationd.store.history.file import FILE_NAME, HistoryFile
from stationd.store.history.table import Row

T = TypeVar("T")

log = logging.getLogger(__name__)

WRITE_EVERY_S = 60  # at the least, which is how well the time of a crash is known
MOST_UNWRITTEN = 2000

# Each series has both allowances. Past the first, an entry waits for the next write, which spares
# an SD card. Past the second, it takes the place of the one before, and counts it.
PROMPT_AT_ONCE, _PROMPT_A_SECOND = 200, 1 / 60
KEPT_AT_ONCE, _KEPT_A_SECOND = 500, 0.5

_GATHER_S = 0.02  # a stop reaches the wire first, and a quick command is written only once
_CRASH, _START = 1, 2  # their serials: they come first, but wait for the file to be read


class History:
    def __init__(self, folder: Path, most_entries: int) -> None:
        self.changed = Signal()
        self.error: str | None = None  # why it cannot be written
        self.error_changed = Signal()
        self._file = HistoryFile(folder / FILE_NAME)
        self._most = most_entries
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="history")
        self._watchers: list[Callable[[Entry], None]] = []
        self._serials = count(_START + 1)
        self._unwritten: dict[int, Row] = {}  # by serial
        self._being_written: dict[int, Row] = {}
        self._standing_in: dict[str, Entry] = {}  # for those of its series that were left out
        self._prompt: dict[str, RateLimit] = defaultdict(
            partial(RateLimit, PROMPT_AT_ONCE, _PROMPT_A_SECOND)
        )
        self._kept: dict[str, RateLimit] = defaultdict(
            partial(RateLimit, KEPT_AT_ONCE, _KEPT_A_SECOND)
        )
        self._is_due = asyncio.Event()
        self._written_at: str | None = None
        self._lost = 0
        self._start: Entry | None = None

    def watch(self, watcher: Callable[[Entry], None]) -> None:
        """Be told each new entry."""
        self._watchers.append(watcher)

    def add(self, entry: Entry) -> None:
        if not self._kept[entry.series].spend():
            if (last := self._standing_in.get(entry.series)) and last.serial:
                self._unwritten.pop(last.serial, None)
                last.serial, entry.repeats = None, last.repeats + 1
            self._standing_in[entry.series] = entry
        self._enter(entry, next(self._serials))

    def amend(self, entry: Entry) -> None:
        """Store an entry again, in its old place, after it has been changed."""
        if entry.serial is None:
            return
        self._unwritten[entry.serial] = Row.of(entry, entry.serial)
        if entry.is_prompt or len(self._unwritten) == MOST_UNWRITTEN // 2:
            self._is_due.set()
        self._make_room()
        self.changed()

    def note(self, name: str, event: str, message: str, severity: Severity = Severity.INFO) -> None:
        """Add an entry about stationd's own running."""
        self.add(Entry(Kind.SYSTEM, name, event, without_logins(message), severity))

    async def find(self, query: Query) -> Json:
        """Return a page of entries, newest first. What has just been added is among them."""
        await self._open()
        unwritten = [*(self._being_written | self._unwritten).values()]
        return await self._work(partial(self._file.find, query, unwritten))

    @asynccontextmanager
    async def running(self, version: str) -> AsyncIterator[None]:
        """Keep the history of one run of the daemon, from its start to its end."""
        self._start = Entry(Kind.SYSTEM, "station", "started", f"stationd {version} started")
        async with self.keeping():
            ending = "stationd shut down", Severity.INFO
            try:
                yield
            except Exception as error:
                why = error if isinstance(error, Failure) else internal_fault()
                ending = f"stationd could not go on, and shut down: {why}", Severity.WARNING
                raise
            finally:
                self.note("station", "shut_down", *ending)

    @asynccontextmanager
    async def keeping(self) -> AsyncIterator[None]:
        """Write entries while the block runs. It does not wait for the file to open."""
        writer = asyncio.create_task(self._keep_writing())
        try:
            yield
        finally:
            await finish(self._close(writer))

    def _enter(self, entry: Entry, serial: int) -> None:
        entry.serial, entry.is_prompt = serial, self._prompt[entry.series].spend()
        self.amend(entry)
        for watcher in self._watchers:
            watcher(entry)

    def _make_room(self) -> None:
        """While too many wait in memory, lose the older half of their longest series."""
        while len(self._unwritten) > MOST_UNWRITTEN:
            serials = defaultdict(list)
            for serial, row in self._unwritten.items():
                serials[row.series].append(serial)
            longest = max(serials.values(), key=len)
            for serial in longest[: 1 + len(longest) // 2]:
                self._lost += 1 + self._unwritten.pop(serial).repeats

    async def _keep_writing(self) -> None:
        await self._open()
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(WRITE_EVERY_S):
                    await self._is_due.wait()
            await asyncio.sleep(_GATHER_S)
            if self._is_due.is_set() or self._unwritten or self._written_at != utc_now():
                await finish(self._write(alive=utc_now()))

    async def _close(self, writer: asyncio.Task[None]) -> None:
        await cancel(writer)
        await self._write(alive=None)
        if self._unwritten and not self.error:  # that write had news of its own
            await self._write(alive=None)
        with suppress(Failure):
            await self._work(self._file.close)
        self._worker.shutdown(wait=False)

    async def _open(self) -> None:
        if not self._file.is_read:
            with suppress(Failure):  # the next write says why
                await self._work(self._file.open)
        if last_alive := self._file.last_alive:
            self._enter(crash := _crash(last_alive), _CRASH)
            self._file.last_alive, self._file.last_crash = None, crash.message
        if start := self._start:
            # `stationd recover` may have found the crash first, and it tells nobody.
            start.details = {"after_crash": self._file.last_crash} if self._file.last_crash else {}
            self._start = None
            self._enter(start, _START)

    async def _write(self, alive: str | None) -> None:
        await self._open()
        self._is_due.clear()
        self._standing_in.clear()
        self._being_written, self._unwritten = self._unwritten, {}
        write = partial(self._file.write, [*self._being_written.values()], alive, self._most)
        try:
            if await self._work(write):
                self._is_due.set()
        except Failure as failure:
            self._unwritten = self._being_written | self._unwritten
            self._make_room()
            self._note_error(f"the history cannot be written: {failure}")
        else:
            self._written_at = alive
            self._note_success()
        finally:
            self._being_written = {}

    def _note_error(self, error: str | None) -> None:
        if error and not self.error:
            log.warning("%s", error)
        if error != self.error:
            self.error = error
            self.error_changed()

    def _note_success(self) -> None:
        self._note_error(None)
        if lost := self._lost:
            self._lost = 0
            message = f"{lost} entries were lost, since they could not be written in time"
            self.note("station", "history_incomplete", message, Severity.WARNING)

    async def _work(self, work: Callable[[], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._worker, work)
        except Failure:
            raise
        except Exception as error:  # whatever it is, the station carries on
            if not isinstance(error, FAULTS):
                log.exception("a fault in stationd itself, in keeping the history")
                raise internal_fault() from error
            raise Failure(Code.STORE, f"{self._file.path}: {causes.of_file(error)}") from error
        finally:
            while self._file.repairs:
                log.warning("%s", message := self._file.repairs.popleft())
                self.note("station", "history_damaged", message, Severity.WARNING)


def _crash(last_alive: str) -> Entry:
    message = (
        "stationd ended without shutting down: it crashed, was killed or lost power. "
        f"It was last known to be running at {last_alive[:19].replace('T', ' ')} UTC"
    )
    details = {"last_alive": last_alive}
    return Entry(Kind.SYSTEM, "station", "crashed", message, Severity.WARNING, details)
