"""The world keeps the event loop's time, so that it skips ahead when a test does."""

import asyncio


def now() -> float:
    return asyncio.get_running_loop().time()
