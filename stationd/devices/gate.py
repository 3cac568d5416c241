"""The interlock's leave to move a relay."""

from collections.abc import Awaitable, Callable


class Permit:
    """No device writes to a relay without renewing one of these first.

    Only the interlock issues them. Renewing one measures afresh, and raises if it is not safe.
    """

    def __init__(self, renew: Callable[[], Awaitable[None]]) -> None:
        self.renew = renew
