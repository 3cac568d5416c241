"""What any device has."""

import re
from typing import ClassVar, Self

from pydantic import Field, field_validator, model_validator

from drivers import DRIVERS
from drivers.serial_line import LineSettings
from stationd.station.config.fields import Section

HOST = r"(?:[\w.-]+|\[[\w:]+\])"


class EquipmentConfig(Section):
    role: ClassVar[str]

    driver: str


class DeviceConfig(EquipmentConfig):
    port: str
    baud: int | None = Field(None, ge=50, le=4_000_000)
    dtr: bool = False
    rts: bool = False
    boot_s: float = Field(0, ge=0, le=60)
    trace: bool = False

    @property
    def is_remote(self) -> bool:
        return "://" in self.port

    @property
    def line(self) -> LineSettings:
        baud = self.baud or DRIVERS[self.driver].default_baud
        return LineSettings(self.port, baud, self.dtr, self.rts)

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        return checked_port(port)

    @model_validator(mode="after")
    def _leaves_rts_to_a_driver_that_needs_it(self) -> Self:
        if DRIVERS[self.driver].needs_rts and (self.rts or self.port.startswith("socket:")):
            raise ValueError(
                f"the {self.driver} is woken by pulses on RTS; leave rts off, and use a device "
                "path or rfc2217://, since socket:// carries no such line"
            )
        return self


def checked_port(port: str) -> str:
    url = re.fullmatch(rf"(?:socket|rfc2217)://{HOST}:(\d{{1,5}})(?:\?.*)?", port)
    if url and 1 <= int(url[1]) <= 65535:
        return port
    if re.fullmatch(r"[\w.-]+:\d+", port):
        raise ValueError(f'a network port needs its scheme: "socket://{port}"')
    if "://" in port or not port or port != port.strip() or not port.isprintable():
        shown = re.sub(r"(?s)//.*@", "//...@", port)  # a login is not for the log
        raise ValueError(
            f"should be a device path, socket://HOST:PORT or rfc2217://HOST:PORT, not {shown!r}"
        )
    return port
