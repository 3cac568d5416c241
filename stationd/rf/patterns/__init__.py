"""Signal levels, and the patterns made from them.

These modules import scipy on use, because it would add a second and 65 MB to the daemon's start.
So call `figures`, `trace_of` and `interval` on a thread, or else after `load_scipy`.
"""

from importlib import import_module


def load_scipy() -> None:
    """Import the parts of scipy that this package uses. It blocks, so call it on a thread."""
    for part in ("ndimage", "signal", "special"):
        import_module(f"scipy.{part}")
