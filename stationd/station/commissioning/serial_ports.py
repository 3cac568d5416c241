"""What the system says of its serial ports. None is opened, since that can key a radio."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

_LINKS = Path("/dev/serial")


@dataclass(frozen=True)
class SerialPort:
    port: str  # the name to give in a station file
    device: str
    description: str
    tied_to_socket: bool  # its name lasts only while it stays in the same USB socket


def serial_ports() -> list[SerialPort]:
    found = sorted(each for each in comports() if not _is_absent(each))
    by_id, by_path = _links("by-id"), _links("by-path")
    # Adapters with no serial number share one name, which goes to whichever came last.
    alike = Counter(map(_identity, found))
    ports = []
    for each in found:
        own_name = by_id.get(each.device) if alike[_identity(each)] == 1 else None
        name = own_name or by_path.get(each.device)
        words = [each.manufacturer, each.product] if each.product else [each.description]
        description = " ".join(word for word in words if word and word != "n/a")
        is_tied = bool(name and not own_name)
        ports.append(SerialPort(name or each.device, each.device, description, is_tied))
    return ports


def _identity(port: ListPortInfo) -> tuple[object, ...]:
    """One adapter may have several ports, which its interface numbers tell apart."""
    interface = (port.location or "").partition(":")[2]
    return port.vid, port.pid, port.serial_number, port.product, interface


def _links(folder: str) -> dict[str, str]:
    """By the device that they lead to. Of several, the first in order."""
    links = sorted((_LINKS / folder).glob("*"), reverse=True)
    return {str(link.resolve()): str(link) for link in links}


def _is_absent(port: ListPortInfo) -> bool:
    """Linux lists up to 32 built-in ports whether or not the chips are there."""
    with suppress(OSError):
        return Path("/sys/class/tty", port.name, "type").read_text().strip() == "0"
    return False
