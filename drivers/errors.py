"""The errors that a driver raises."""

from urllib.parse import urlsplit

CHECK_ITS_CABLE = "check its power and its cable"


class DeviceError(Exception):
    """Anything a driver raises. Its message is for an operator, and its `detail` for the log."""

    detail = ""

    def __init__(self, message: object = "", detail: str = "") -> None:
        super().__init__(message)
        self.detail = detail


class LinkError(DeviceError):
    """The link has failed, and the port must be opened again."""


class PortError(LinkError):
    """The system or a library raised `error`. The daemon puts that into words after the message."""

    def __init__(self, message: str, error: BaseException, *, was_open: bool) -> None:
        super().__init__(message, " ".join(str(error).split()) or repr(error))
        self.error = error
        self.was_open = was_open


class Silence(LinkError):
    """Nothing came back in time."""


class BadReply(LinkError):
    """What came back cannot be read, or cannot be true."""


class Refused(DeviceError):
    """The device understood and said no. The link is still good."""


class Busy(Refused):
    """It may say yes in a moment. When a parser raises this, the port asks again."""

    def __init__(self, message: str, for_up_to_s: float = 2, detail: str = "") -> None:
        super().__init__(message, detail)
        self.for_up_to_s = for_up_to_s


def cannot_open(url: str, error: BaseException) -> PortError:
    address = urlsplit(url).netloc if "://" in url else None
    what = f"cannot reach {address}" if address else f"cannot open {url}"
    return PortError(what, error, was_open=False)


def connection_lost(error: BaseException) -> PortError:
    return PortError("connection lost", error, was_open=True)


def no_reply(request: bytes, within_s: float) -> Silence:
    return Silence(f"no reply in {within_s:.2g} s; {CHECK_ITS_CABLE}", f"sent {shown(request)}")


def unreadable(received: bytes, suspects: str = "the baud rate and the driver") -> BadReply:
    return BadReply(f"unreadable reply; check {suspects}", f"received {shown(received[:80])}")


def impossible(what: str, received: object) -> BadReply:
    return BadReply(f"it reports an impossible {what}", f"received {str(received)[:80]!r}")


def final(error: LinkError) -> LinkError:
    """Return the same error as a kind after which nothing is asked again."""
    is_a_miss = isinstance(error, Silence | BadReply)
    return LinkError(str(error), error.detail) if is_a_miss else error


def shown(data: bytes) -> str:
    """Write bytes for the log or a trace: as text if they are, and otherwise in hexadecimal."""
    is_text = all(32 <= byte < 127 or byte in b"\r\n" for byte in data)
    return repr(data.decode()) if is_text else data.hex(" ")
