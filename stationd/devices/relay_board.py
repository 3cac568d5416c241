"""A relay board. Anyone may read it; writing takes the interlock's permit.

Here a relay is on when it does its job. The coil of an inverted one is then released.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers import DRIVERS
from drivers.relays.base import RelayBoardDriver
from drivers.relays.modbus import ModbusRtu, ModbusTcp
from drivers.relays.mqtt import MqttRelays
from drivers.serial_line import LineSettings
from stationd.config.fields import PathName, repeated
from stationd.config.general import Secret
from stationd.core.failure import Code, Failure
from stationd.core.notice import Condition, Notice, Severity
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.devices.device import HOST, DeviceConfig, checked_port
from stationd.devices.gate import Permit
from stationd.devices.kinds import device_kind
from stationd.devices.switchgear import Switchgear

_OPTIONS = ("read_back", "address", "timeout_s", "topic", "switches")
_LINE_KEYS: dict[str, type[RelayBoardDriver]] = {
    "parity": ModbusRtu,
    "username": MqttRelays,
    "password": MqttRelays,
    "ca_file": MqttRelays,
}


class RelayBoardConfig(DeviceConfig):
    role = "relay board"

    channels: int = 8
    inverted: list[Annotated[int, Field(ge=1)]] = Field([])
    settle_s: float = Field(0.03, gt=0, le=5)

    read_back: bool = True
    address: int = Field(1, ge=0, le=255)
    parity: Literal["none", "even", "odd"] = "none"
    timeout_s: float | None = Field(None, ge=0.05, le=10)

    topic: str = ""
    switches: list[str] = Field([], max_length=32)
    username: str | None = None
    password: Secret | None = None
    ca_file: PathName | None = None

    @property
    def driver_class(self) -> type[RelayBoardDriver]:
        return _board_driver(self.driver)

    @property
    def driver_options(self) -> list[object]:
        return [self.channels, *(getattr(self, key) for key in self.driver_class.options)]

    @property
    def has_read_back(self) -> bool:
        return self.read_back and self.driver_class.has_read_back

    @property
    def may_obey_late_unseen(self) -> bool:
        return self.is_remote and not self.read_back

    @property
    def bus(self) -> str | None:
        """Its port, if other boards may have that too."""
        return self.port if self.driver_class.shares_a_bus else None

    @property
    def is_on_a_broker(self) -> bool:
        return issubclass(self.driver_class, MqttRelays)

    @property
    def line(self) -> LineSettings:
        return replace(
            super().line,
            parity=self.parity[0].upper(),
            is_bus=self.bus is not None,
            drops_unsent=True,
            username=self.username,
            password=self.password.get_secret_value() if self.password else None,
            ca_file=self.ca_file,
        )

    @model_validator(mode="before")
    @classmethod
    def _has_its_only_size(cls, table: dict[str, Any]) -> dict[str, Any]:
        sizes, switches = _board_driver(table["driver"]).channel_counts, table.get("switches")
        if isinstance(switches, list) and len(switches) in sizes:
            return {"channels": len(switches), **table}
        return {"channels": sizes[0], **table} if len(sizes) == 1 else table

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str, info: ValidationInfo) -> str:  # type: ignore[override]
        driver = _board_driver(info.data["driver"])
        if issubclass(driver, MqttRelays):
            return _checked_broker(port)
        if driver is ModbusTcp and not port.startswith("socket://"):
            raise ValueError('should be like "socket://HOST:502"')
        return checked_port(port)

    @field_validator("channels")
    @classmethod
    def _is_a_size_that_is_made(cls, channels: int, info: ValidationInfo) -> int:
        sizes = _board_driver(info.data["driver"]).channel_counts
        if channels not in sizes:
            is_any = isinstance(sizes, range)
            choice = f"1 to {sizes[-1]}" if is_any else f"one of {', '.join(map(str, sizes))}"
            raise ValueError(f"should be {choice} for a {info.data['driver']}")
        return channels

    @field_validator("inverted")
    @classmethod
    def _are_its_channels(cls, inverted: list[int], info: ValidationInfo) -> list[int]:
        last = info.data.get("channels")
        if last and max(inverted, default=0) > last:
            raise ValueError(f"there is no relay {max(inverted)}; they count from 1 to {last}")
        return inverted

    @field_validator(*_OPTIONS, *_LINE_KEYS)
    @classmethod
    def _suits_the_driver(cls, value: object, info: ValidationInfo) -> object:
        key, driver = info.field_name or "", _board_driver(info.data["driver"])
        if not (key in driver.options or issubclass(driver, _LINE_KEYS.get(key, ()))):
            raise ValueError(f"does not apply to a {info.data['driver']}; remove it")
        return value

    @field_validator("address")
    @classmethod
    def _is_one_boards(cls, address: int, info: ValidationInfo) -> int:
        if _board_driver(info.data["driver"]) is ModbusRtu and not 1 <= address <= 247:
            raise ValueError("should be 1 to 247; every board on a bus obeys 0")
        return address

    @field_validator("topic")
    @classmethod
    def _is_one_devices(cls, topic: str) -> str:
        if not re.fullmatch(r"[\w.-]{1,64}(/[\w.-]{1,64}){0,7}", topic):
            raise ValueError(f'should be one device\'s topic, like "shed", not {brief(topic)}')
        return topic

    @field_validator("switches")
    @classmethod
    def _are_object_ids(cls, switches: list[str]) -> list[str]:
        if odd := [each for each in switches if not re.fullmatch(r"[a-z0-9_-]{1,128}", each)]:
            raise ValueError(f'write each as in its topic, like "relay_1", not {brief(odd[0])}')
        if twice := repeated(switches):
            raise ValueError(f"{twice[0]} is there twice")
        return switches

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        for key in ("topic", "switches"):
            if key in self.driver_class.options and not getattr(self, key):
                raise ValueError(f"{key} is required for {self.driver}")
        if self.switches and len(self.switches) != self.channels:
            raise ValueError("channels should be left out, since switches lists them")
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if self.ca_file and not self.port.startswith("mqtts:"):
            raise ValueError("ca_file needs an mqtts:// port")
        return self


@device_kind(RelayBoardConfig, RelayBoardDriver)
class RelayBoard(Switchgear[RelayBoardDriver]):
    def __init__(self, name: str, config: RelayBoardConfig) -> None:
        super().__init__(name, config, *config.driver_options)
        self.config = config
        self.settle_s = config.settle_s
        self.poll_interval_s = self._driver.poll_interval_s
        self._relays: list[bool | None] = []
        self._stuck: dict[
            int, bool
        ] = {}  # each relay that did not go on, or off, and has not since

    def is_on(self, channel: int) -> bool | None:
        return self._relays[channel - 1] if self.online else None

    async def read(self) -> None:
        coils = await self._use(lambda driver: driver.read_relays())
        self._relays = [
            None if coil is None else coil != (channel in self.config.inverted)
            for channel, coil in enumerate(coils, 1)
        ]
        self._stuck = self._unlike(self._stuck)
        self._note_reading()

    async def differences(self, wanted: Mapping[int, bool]) -> dict[int, bool]:
        """What must be written. Without read-back, everything: that mends a lost command."""
        await self.read()
        return self._unlike(wanted) if self.config.has_read_back else {**wanted}

    async def verify(self, wanted: Mapping[int, bool]) -> None:
        await self.read()
        if wrong := self._unlike(wanted):
            self._stuck |= wrong
            self.changed()
            raise Failure(Code.READBACK, self._does_not_read_back(wrong))

    def own_notices(self) -> Iterator[Notice]:
        if self._stuck:
            remedy = "Check that relay and its supply. This clears once it is seen to move."
            message = self._does_not_read_back(self._stuck)
            yield Notice(Condition.RELAY_FAILED, self.name, Severity.WARNING, message, remedy)

    async def write(self, permit: Permit, channel: int, on: bool) -> None:
        coil = on != (channel in self.config.inverted)
        await self._command(permit, lambda driver: driver.set_relay(channel, coil))

    def _does_not_read_back(self, wrong: Mapping[int, bool]) -> str:
        relays = [f"{self.name}.{n} is not {'on' if on else 'off'}" for n, on in wrong.items()]
        return f"{self.name} does not read back: {', '.join(relays)}"

    def _unlike(self, wanted: Mapping[int, bool]) -> dict[int, bool]:
        return {channel: on for channel, on in wanted.items() if self._relays[channel - 1] != on}

    async def _adopt(self) -> None:
        # The search for a dead board must not come between a neighbour's permit and its write.
        async with self.polling:
            await self.read()

    async def _poll(self) -> None:
        await self.read()

    def _readings(self) -> Json:
        return {"relays": list(self._relays), "read_back": self.config.has_read_back}


def _board_driver(name: str) -> type[RelayBoardDriver]:
    driver = DRIVERS[name]
    assert issubclass(driver, RelayBoardDriver)
    return driver


def _checked_broker(port: str) -> str:
    """What is wrong is not quoted, since it may hold a password."""
    url = re.fullmatch(rf"mqtts?://{HOST}(?::(\d{{1,5}}))?", port)
    if url and 1 <= int(url[1] or 1) <= 65535:
        return port
    raise ValueError(
        'should be its broker, like "mqtt://HOST" or "mqtts://HOST:PORT"; a login goes in '
        "username and password"
    )
