"""What to try when a device cannot be reached."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from stationd.core import causes
from stationd.devices.device import DeviceConfig
from stationd.devices.lines import LinesConfig


def advice(device: DeviceConfig, error: str) -> list[str]:
    """From the error's words, which are all that a device's state keeps of it."""
    for symptom, remedy in _REMEDIES:
        if re.search(symptom, error, re.IGNORECASE):
            return [line for line in remedy(device) if line]
    return []


def _missing(device: DeviceConfig) -> list[str]:
    is_windows_name = bool(re.fullmatch(r"(?i)(\\\\\.\\)?COM\d+:?", device.port))
    is_foreign = is_windows_name != (sys.platform == "win32")
    return [
        f"{device.port} is a port's name on another kind of computer." * is_foreign,
        "`stationd ports` lists the ports that are here.",
    ]


def _forbidden(device: DeviceConfig) -> list[str]:
    with suppress(OSError, KeyError, NotImplementedError):
        if (group := Path(device.port).group()) != "root":
            return [f"Run `sudo usermod -aG {group} $USER`, then log out and in again."]
    return ["No ordinary group owns it. Check that it is the right port, and its udev rule."]


def _busy(device: DeviceConfig) -> list[str]:
    return [
        _other_users(device),
        "Stop the other program: perhaps stationd itself, a logger, or ModemManager.",
    ]


def _refused(device: DeviceConfig) -> list[str]:
    server = device.driver if device.driver.endswith("ctld") else "its server"
    return [f"Start {server}, and check the host and port number."]


def _unexplained(device: DeviceConfig) -> list[str]:
    return ["Probe again with --trace, to see those details."]


def _dropped(device: DeviceConfig) -> list[str]:
    return [_other_users(device), "It may have been unplugged, or take only one client at a time."]


def _not_serial(device: DeviceConfig) -> list[str]:
    return ["`stationd ports` lists those that are."]


def _no_lines(device: DeviceConfig) -> list[str]:
    return ["A virtual port has none. Use a real adapter; `stationd ports` lists them."]


def _no_logger(device: DeviceConfig) -> list[str]:
    return [
        "In N1MM, under Broadcast Data, tick Radio, and give this computer and n1mm_radio_port.",
        "A logger on another computer needs host and allow in [programs].",
    ]


def _garbled(device: DeviceConfig) -> list[str]:
    return [
        f"Something answers, but not as a {device.driver} does. It may be another device.",
        _baud(device),
        _other_users(device),
    ]


def _silent(device: DeviceConfig) -> list[str]:
    if isinstance(device, LinesConfig):
        return ["Plug it in again. A serial server must have RFC 2217 turned on for this port."]
    return [
        "The port opens, but nothing answers. Is it the right port?",
        _baud(device),
        "A controller that resets as its port opens needs boot_s = 2; one that is powered by "
        "its port, dtr = true." * (_is_local(device) and not device.boot_s),
        _other_users(device),
    ]


def _baud(device: DeviceConfig) -> str:
    if isinstance(device, LinesConfig):
        return ""
    known = " SatNOGS firmware runs at 19200 baud." * (device.driver == "easycomm2")
    if device.port.startswith("socket://"):
        is_server = device.driver.endswith("ctld")
        return f"Behind a serial server, the baud rate is set on that server.{known}" * (
            not is_server
        )
    if not (_is_local(device) or device.port.upper().startswith(("RFC2217:", "ASRL"))):
        return ""
    used, usual = device.line.baud, device.model_copy(update={"baud": None}).line.baud
    aside = f", and a {device.driver} usually has {usual}" * (used != usual)
    return f"Check the device's baud rate: this was {used}{aside}.{known}"


def _is_local(device: DeviceConfig) -> bool:
    return not re.search("://|::", device.port)


def _other_users(device: DeviceConfig) -> str:
    """On Linux, and only those that this user may see."""
    users, port = [], os.path.realpath(device.port)
    for process in Path("/proc").glob("[0-9]*") if _is_local(device) else ():
        with suppress(OSError):
            is_user = any(str(each.readlink()) == port for each in (process / "fd").iterdir())
            if is_user and int(process.name) != os.getpid():
                name = (process / "comm").read_text(errors="replace").strip()
                users.append(f"{name} (process {process.name})")
    return f"It is also open in {', '.join(users)}." * bool(users)


# The first that fits. Most of these words are from core/causes.py.
_REMEDIES = (
    ("no modem lines", _no_lines),
    ("no RadioInfo", _no_logger),
    ("unreadable reply|impossible", _garbled),
    ("no reply", _silent),
    ("no such port", _missing),
    ("another program", _busy),
    ("permission denied", _forbidden),
    ("nothing is listening", _refused),
    ("connection lost", _dropped),
    ("not a working serial port", _not_serial),
    (causes.SEE_THE_LOG, _unexplained),
)
