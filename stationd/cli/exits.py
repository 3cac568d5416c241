"""Exit statuses, and ways to end a command with a message."""

import asyncio
import logging
import os
import re
import sys
import textwrap
from collections.abc import Coroutine
from typing import Any, NoReturn, TypeVar

from stationd.core.failure import Failure

T = TypeVar("T")

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def fail(message: str, status: int = FAILED) -> NoReturn:
    if "JOURNAL_STREAM" in os.environ:
        from stationd.service.logs import is_journal, priority_prefix  # slow to load

        if is_journal(sys.stderr):
            message = textwrap.indent(message, priority_prefix(logging.ERROR))
    print(message, file=sys.stderr)
    sys.exit(status)


def run_or_fail(work: Coroutine[Any, Any, T]) -> T:
    try:
        return asyncio.run(work)
    except Failure as failure:
        fail(failure.message)


def require_name(word: str) -> None:
    """Fail unless the word can be one level of a topic."""
    if not re.fullmatch(r"[\w-]{1,100}", word):
        fail(f"{word!r} cannot be a name or a verb", BAD_INPUT)
