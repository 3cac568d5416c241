"""Words an error of the system or of a library as what happened, and what to look at.

The error's own text is for the log. It changes with the system, and with its language.
"""

import errno
import re
import socket
import ssl
from collections.abc import Iterator, Mapping

SEE_THE_LOG = "stationd's own log has the details"

_NO_PORT = "no such port; is it plugged in?"
_IN_USE = "another program has it open"
_UNPLUGGED = "its cable was unplugged, or it has lost power"
_NOT_SERIAL = "it is not a working serial port"
_NOT_LISTENING = "nothing is listening there"
_HUNG_UP = "it hung up; it may have restarted, or take only one client at a time"
_NO_ANSWER = "that host does not answer; check its power, its address and any firewall"
_NO_NETWORK = "this computer has no network that leads there"
_TOO_MANY_OPEN = "this computer has too many files open"

_OPENING = {
    errno.ENOENT: _NO_PORT,
    errno.ENODEV: _NO_PORT,
    errno.ENXIO: _NO_PORT,
    errno.EACCES: "permission denied; is this user in the dialout group?",
    errno.EBUSY: _IN_USE,
    errno.EAGAIN: _IN_USE,
    errno.EIO: _NOT_SERIAL,
    errno.ENOTTY: _NOT_SERIAL,
    errno.EISDIR: _NOT_SERIAL,
    errno.EINVAL: "it will not take these settings; check the baud rate",
    errno.EMFILE: _TOO_MANY_OPEN,
}
_ONCE_OPEN = {
    errno.EIO: _UNPLUGGED,
    errno.ENODEV: _UNPLUGGED,
    errno.ENXIO: _UNPLUGGED,
    errno.EBADF: _UNPLUGGED,
    errno.EAGAIN: "it takes no more data",
}
_NETWORK = {
    errno.ECONNREFUSED: _NOT_LISTENING,
    errno.ECONNRESET: _HUNG_UP,
    errno.ECONNABORTED: _HUNG_UP,
    errno.EPIPE: _HUNG_UP,
    errno.ETIMEDOUT: _NO_ANSWER,
    errno.EHOSTUNREACH: _NO_ANSWER,
    errno.EHOSTDOWN: _NO_ANSWER,
    errno.ENETUNREACH: _NO_NETWORK,
    errno.ENETDOWN: _NO_NETWORK,
}
# Windows denies access to a COM port that is in use, and gives many numbers for one that has gone.
_OPENING_ON_WINDOWS = {2: _NO_PORT, 3: _NO_PORT, 5: _IN_USE, 87: _OPENING[errno.EINVAL]}
_VISA = {
    "VI_ERROR_RSRC_NFOUND": "VISA finds no such instrument; is it on, and plugged in?",
    "VI_ERROR_INV_RSRC_NAME": "VISA does not understand that name",
    "VI_ERROR_RSRC_BUSY": _IN_USE,
    "VI_ERROR_RSRC_LOCKED": _IN_USE,
    "VI_ERROR_CONN_LOST": _HUNG_UP,
    "VI_ERROR_NLISTENERS": "nothing is at that GPIB address; is it on?",
    "VI_ERROR_TMO": "it does not answer; check its power and its address",
}
# For libraries that say what is wrong only in a sentence.
_BY_TEXT = {
    "RFC2217|waiting for option": "its server does not speak RFC 2217; turn that on for this port",
    "reader thread died|socket disconnected": _HUNG_UP,
    "returned no data": _UNPLUGGED,
    "baud ?rate": _OPENING[errno.EINVAL],
    "VISA (impl|libr)|Wrapper not found|while accessing": "the VISA library is not installed",
    r"Please install ([\w-]+)": r"VISA needs the package \1 for such an instrument",
    "unknown option": "its port has an unknown option after the ?",
    "No device found": _VISA["VI_ERROR_RSRC_NFOUND"],
    "could not connect": _NO_ANSWER,
}

_DISK_FULL = "the disk is full"
_READ_ONLY = "the disk or the file is read-only"
_DISK_FAILS = "the disk does not work; it may be full, or failing"
_FILES = {
    errno.ENOSPC: _DISK_FULL,
    errno.EDQUOT: "this user's share of the disk is full",
    errno.EFBIG: "the file is as large as the system allows",
    errno.EROFS: _READ_ONLY,
    errno.EIO: _DISK_FAILS,
    errno.EACCES: "permission denied; check who owns it and its folder",
    errno.EPERM: "permission denied; check who owns it and its folder",
    errno.ENOENT: "it or its folder is missing",
    errno.EEXIST: "a file is in the way of its folder",
    errno.ENOTDIR: "a file is in the way of its folder",
    errno.EISDIR: "it is a folder",
    errno.EMFILE: _TOO_MANY_OPEN,
}
_SQLITE = {
    "SQLITE_FULL": _DISK_FULL,
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_IOERR": _DISK_FAILS,
    "SQLITE_BUSY": "another program has locked it",
    "SQLITE_LOCKED": "another program has locked it",
    "SQLITE_CANTOPEN": "it cannot be opened; check its folder, and who owns it",
    "SQLITE_PERM": _FILES[errno.EACCES],
    "SQLITE_CORRUPT": "part of it is garbled",
    "SQLITE_NOTADB": "it is not a store",
    "SQLITE_NOMEM": "this computer is out of memory",
    "SQLITE_ERROR": "its tables are not as they should be",
}
_SERVING = {
    errno.EADDRINUSE: "it is in use; end the program that has it, or choose another",
    errno.EADDRNOTAVAIL: "that is not an address of this computer",
    errno.EACCES: "this user may not open that port; choose one above 1023",
    errno.EMFILE: _TOO_MANY_OPEN,
}


def of_link(error: BaseException, *, was_open: bool = False) -> str:
    """Say why a serial port, a socket or a VISA resource would not open, or has been lost."""
    by_number = _NETWORK | (_ONCE_OPEN if was_open else _OPENING)
    # A library wraps the system's error in one of its own, so the innermost says most.
    for each in reversed([*_chain(error)]):
        if words := (
            _of_network(each)
            or _of_com_port(each, was_open)
            or by_number.get(_number(each))
            or _VISA.get(getattr(each, "abbreviation", ""))
        ):
            return words
    text = " ".join(map(str, _chain(error)))
    for pattern, words in _BY_TEXT.items():
        if found := re.search(pattern, text):
            return found.expand(words)
    return _unforeseen(error)


def of_file(error: BaseException) -> str:
    """Say why a file or the store cannot be read or written."""
    for each in _chain(error):
        if name := getattr(each, "sqlite_errorname", None):
            return _SQLITE.get("_".join(name.split("_")[:2]), SEE_THE_LOG)
        if isinstance(each, OSError):
            return _from(_FILES, each)
    return str(error)  # stationd raised it, in its own words


def of_serving(error: OSError) -> str:
    """Say why a port of stationd's own cannot be opened."""
    return _of_network(error) or _from(_SERVING, error)


def _of_network(error: BaseException) -> str | None:
    if isinstance(error, ssl.SSLCertVerificationError):
        return _of_certificate(error)
    if isinstance(error, ssl.SSLError):
        return "it will not set up TLS; check the port number, and that it expects TLS"
    if isinstance(error, socket.gaierror | UnicodeError):
        return "no host has that name; check its spelling, and the network"
    if isinstance(error, ConnectionRefusedError):
        return _NOT_LISTENING
    if isinstance(error, ConnectionError):
        return _HUNG_UP
    return _NO_ANSWER if isinstance(error, TimeoutError) else None


def _of_certificate(error: ssl.SSLCertVerificationError) -> str:
    not_yet_valid, expired, for_another_host, for_another_address = 9, 10, 62, 64  # OpenSSL's
    code = getattr(error, "verify_code", None)
    if code in (not_yet_valid, expired):
        return "its certificate is out of date, or this computer's clock is wrong"
    if code in (for_another_host, for_another_address):
        return "its certificate is for another host name"
    return "its certificate is not trusted; give its authority's certificate as ca_file"


def _of_com_port(error: BaseException, was_open: bool) -> str | None:
    """pyserial keeps Windows' number only in its text, as in `OSError(22, '…', None, 121)`."""
    if not (found := re.search(r"Error\(\d+, .*, None, (\d+)\)", str(error))):
        return None
    return _UNPLUGGED if was_open else _OPENING_ON_WINDOWS.get(int(found[1]), _NOT_SERIAL)


def _from(table: Mapping[int, str], error: OSError) -> str:
    return table.get(_number(error)) or _unforeseen(error)


def _unforeseen(error: BaseException) -> str:
    """Give the system's description if that is plain words."""
    words = getattr(error, "strerror", None) or ""
    return words[0].lower() + words[1:] if re.fullmatch(r"[\w /,-]+", words) else SEE_THE_LOG


def _number(error: BaseException) -> int:
    """termios gives it only as its error's first argument."""
    first = next(iter(error.args), None)
    return first if isinstance(first, int) else 0


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
