"""The errors that a driver raises."""


class DeviceError(Exception):
    """Anything a driver raises."""


class LinkError(DeviceError):
    """The link has failed, and the port must be opened again."""


class Silence(LinkError):
    """Nothing came back in time."""


class BadReply(LinkError):
    """What came back cannot be read, or cannot be true."""


class Refused(DeviceError):
    """The device understood and said no. The link is still good."""


def unreadable(received: bytes, suspects: str) -> BadReply:
    return BadReply(f"unreadable reply {received[:40]!r}; check {suspects}")
