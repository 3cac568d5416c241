"""Who sent a command, and by which interface."""

from enum import StrEnum
from typing import NamedTuple


class Interface(StrEnum):
    PANEL = "panel"
    COMMAND_LINE = "command line"
    MQTT = "mqtt"
    HTTP = "http"
    WEBSOCKET = "websocket"
    ROTCTLD = "rotctld"
    N1MM = "n1mm"
    PSTROTATOR = "pstrotator"
    SCHEDULE = "schedule"
    STATIOND = "stationd"  # its own code


class Sender(NamedTuple):
    interface: Interface
    who: str | None = None  # an address, a login or a schedule's entry, if that can be known


STATIOND = Sender(Interface.STATIOND)
