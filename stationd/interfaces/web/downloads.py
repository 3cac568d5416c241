"""Makes a file of a stored run, for download."""

import asyncio
import logging
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from stationd.core import causes
from stationd.core.concurrency import finish
from stationd.core.failure import Code, Failure, internal_fault
from stationd.core.fair_queue import Client, FairQueue
from stationd.store import Store

FORMS = {
    "csv": "text/csv",
    "json": "application/json",
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "msi": "text/plain",
    "ant": "text/plain",
}

_MOST_WAITING = 8
_LONGEST_S = 120
_LOW_PRIORITY = ("nice", "-n", "10") if shutil.which("nice") else ()

log = logging.getLogger(__name__)


class Downloads:
    """`stationd plot` makes each one, in a process of its own: drawing in this one would take
    time from the interlock, and never give its memory back.
    """

    def __init__(self, store: Store, reads: FairQueue) -> None:
        self._reads = reads
        self._store = store
        self._lock = asyncio.Lock()
        self._waiting = 0

    async def make(self, run: int, form: str) -> tuple[str, bytes]:
        """Return the file's name and contents. Files are made one at a time."""
        if self._waiting >= _MOST_WAITING:
            raise Failure(Code.OVERLOADED, "too many files are being made; try again shortly")
        self._waiting += 1
        try:
            async with self._reads.turn(Client()):
                name = f"{(await self._store.run(run))['antenna']}-{run}.{form}"
            async with self._lock:
                # Even if its client hangs up, the next must not start beside it.
                return name, await finish(asyncio.to_thread(self._plot, run, f"run.{form}"))
        finally:
            self._waiting -= 1

    def _plot(self, run: int, file: str) -> bytes:
        options = f"--run={run}", f"--state-dir={self._store.path.absolute().parent}"
        command = (
            *_LOW_PRIORITY,
            sys.executable,
            "-m",
            "stationd",
            "plot",
            *options,
            f"--out={file}",
        )
        try:
            with TemporaryDirectory(prefix="stationd-") as folder:
                ended = subprocess.run(command, cwd=folder, capture_output=True, timeout=_LONGEST_S)
                if ended.returncode:
                    said = ended.stderr.decode(errors="replace").strip()
                    if "Traceback" in said:
                        log.error("%s could not be made: %s", file, said)
                        raise internal_fault()
                    last_line = said.rpartition("\n")[2]
                    raise Failure(Code.UNSUPPORTED, last_line)
                return Path(folder, file).read_bytes()
        except (OSError, subprocess.TimeoutExpired) as error:
            why = causes.of_file(error) if isinstance(error, OSError) else "it took too long"
            raise Failure(Code.STORE, f"the file could not be made: {why}") from error
