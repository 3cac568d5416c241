"""Keeps one device's link up: connect, poll, and on any trouble close and try again later."""

import asyncio
import logging
import re
from abc import abstractmethod
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar, Generic, Literal, Self, TypeVar, cast

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers import DRIVERS
from drivers.capabilities import Driver
from drivers.errors import DeviceError, PortError, Refused
from drivers.port import Port, wire_log
from drivers.serial_line import LineSettings
from stationd.config.fields import Section
from stationd.core import causes
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.histogram import Histogram
from stationd.core.redaction import without_logins
from stationd.core.retry import Backoff
from stationd.core.target import Json, Target
from stationd.devices.gate import Gate

D = TypeVar("D", bound=Driver)
T = TypeVar("T")

log = logging.getLogger(__name__)

HOST = r"(?:[\w.-]+|\[[\w:]+\])"


class EquipmentConfig(Section):
    role: ClassVar[str]

    driver: str


class DeviceConfig(EquipmentConfig):
    port: str
    baud: int | None = Field(None, ge=50, le=4_000_000)
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "rtscts"] = "none"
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
        framing = LineSettings(self.port, baud, self.dtr, self.rts)
        return replace(framing, stop_bits=self.stop_bits, flow_control=self.flow_control)

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        return checked_port(port)

    @field_validator("port", mode="before")
    @classmethod
    def _takes_its_drivers_scheme(cls, port: object, info: ValidationInfo) -> object:
        driver = DRIVERS.get(info.data.get("driver", ""))
        if driver and isinstance(port, str):
            return re.sub(rf"^{driver.scheme}://(.*?)/?$", r"socket://\1", port)
        return port

    @model_validator(mode="after")
    def _leaves_rts_to_a_driver_that_needs_it(self) -> Self:
        if DRIVERS[self.driver].needs_rts and (self.rts or self.port.startswith("socket:")):
            raise ValueError(
                f"the {self.driver} is woken by pulses on RTS; leave rts off, and use a device "
                "path or rfc2217://, since socket:// carries no such line"
            )
        return self

    @field_validator("flow_control")
    @classmethod
    def _has_rts_to_itself(cls, flow_control: str, info: ValidationInfo) -> str:
        name = info.data.get("driver", "")
        if flow_control != "none" and name in DRIVERS and DRIVERS[name].needs_rts:
            raise ValueError(f"would work RTS, which the {name} driver needs for itself")
        return flow_control

    @field_validator("rts")
    @classmethod
    def _is_not_for_flow_control(cls, rts: bool, info: ValidationInfo) -> bool:
        if info.data.get("flow_control", "none") != "none":
            raise ValueError('flow_control = "rtscts" works RTS itself; leave rts out')
        return rts


class Equipment(Target):
    """Hardware that can be out of reach."""

    @property
    @abstractmethod
    def online(self) -> bool: ...

    @abstractmethod
    def require_online(self) -> None: ...


class Device(Equipment, Generic[D]):
    """Equipment with a port of its own."""

    poll_interval_s = 0.5

    def __init__(self, name: str, config: DeviceConfig, *driver_options: object) -> None:
        super().__init__(name)
        self._config = config
        self._port = Port(config.line)
        self._port.traced_as = name if config.trace else None
        self._gate = Gate(cast(D, DRIVERS[config.driver](self._port, *driver_options)))
        self._driver = self._gate.guarded
        self._greeted = False
        self._online = False
        self._stop_owed = False
        self._logged_fault = ""
        self._link_news = {"subject": f"link to {name}"}  # the log sums up one that flaps
        self.error: str | None = None
        self.link_errors = 0
        self.latency = Histogram()
        self.tried = asyncio.Event()  # it has been found, or found missing
        # Awaited before a command that will need a stop, so that a crash leaves a note of it.
        self.note_stop_owed: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
        # Holding this keeps polls off the wire, so that nothing delays a relay command.
        self.polling = asyncio.Lock()

    @property
    def online(self) -> bool:
        return self._online

    @property
    def address(self) -> tuple[str, str]:
        """Its driver and its port."""
        return self._config.driver, self._config.port

    def state(self) -> Json:
        readings = self._readings()
        return {
            "kind": self._config.role,
            "driver": self._config.driver,
            "online": self.online,
            "error": self.error,
            **(readings if self.online else dict.fromkeys(readings)),
        }

    def require_online(self) -> None:
        if not self.online:
            raise self._offline()

    async def supervise(self) -> None:
        backoff = Backoff()
        while True:
            try:
                await self._connect()
                while True:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(self.poll_interval_s):
                            await self._port.closed.wait()
                    async with self.polling:
                        await self._poll()
                    backoff.reset()
            except Failure as failure:
                if self._greeted:
                    self._lose_link(str(failure))
            except Exception as error:
                self._lose_link(self._describe_fault(error))
            finally:
                self._port.close()
            if self._is_urgent:
                backoff.reset()
            await backoff.wait()

    @property
    def left_running(self) -> bool:
        """Whether it owes a stop that could not be sent."""
        return self._stop_owed

    @property
    def stop_is_overdue(self) -> bool:
        """Whether that stop has been owed for longer than one usually is."""
        return self.left_running

    def owe_stop(self) -> None:
        """An earlier run may have left it going."""
        self._stop_owed = True

    @property
    def _is_urgent(self) -> bool:
        """Whether a lost link is sought again without back-off."""
        return self.left_running

    @abstractmethod
    async def _poll(self) -> None: ...

    @abstractmethod
    def _readings(self) -> Json: ...

    async def _adopt(self) -> None:
        """Learn how the device stands after a connect."""
        await self._poll()

    async def _use(self, operation: Callable[[D], Awaitable[T]]) -> T:
        """Talk to the device. Whatever its driver raises becomes a `Failure` of this device."""
        if not self._greeted:
            raise self._offline()
        asked_at = now()
        try:
            answer = await operation(self._driver)
        except Refused as error:
            raise Failure(Code.REFUSED, f"{self.name}: {self._describe_fault(error)}") from error
        except (Exception, asyncio.CancelledError) as error:
            if isinstance(error, asyncio.CancelledError) and _is_being_cancelled():
                raise
            if self._greeted:
                self._lose_link(self._describe_fault(error))
            raise self._offline() from error
        self.latency.add(now() - asked_at)
        return answer

    async def _connect(self) -> None:
        await self._port.open()
        await asyncio.sleep(self._config.boot_s)
        await self._driver.connect()
        self._greeted = True
        await self._adopt()
        self._come_online()

    def _come_online(self) -> None:
        if not self._online:
            log.info("%s is online", self.name, extra=self._link_news)
        self._greeted = self._online = True
        self.error = None
        self.tried.set()
        self.changed()

    def _describe_fault(self, error: BaseException) -> str:
        """Say it in an operator's words, and log what those leave out."""
        if not isinstance(error, DeviceError):
            if self._is_new_fault(repr(error)):
                log.error("%s: the driver failed", self.name, exc_info=error)
            return f"its driver failed; {causes.SEE_THE_LOG}"
        if detail := without_logins(error.detail):
            if self._config.trace:
                wire_log.info("%s ! %s", self.name, detail)
            elif self._is_new_fault(without_logins(str(error))):
                subject = {"subject": f"faults of {self.name}"}
                log.info("%s: %s (%s)", self.name, self._logged_fault, detail, extra=subject)
        if isinstance(error, PortError):
            return f"{error}: {causes.of_link(error.error, was_open=error.was_open)}"
        return str(error)

    def _is_new_fault(self, fault: str) -> bool:
        last, self._logged_fault = self._logged_fault, fault
        return fault != last

    def _lose_link(self, reason: str) -> None:
        self.link_errors += 1
        self._go_offline(without_logins(reason))

    def _go_offline(self, reason: str) -> None:
        if self.error is None:
            log.warning("%s is offline: %s", self.name, reason, extra=self._link_news)
        self._port.close(reason)
        self._greeted = self._online = False
        self.error = reason
        self.tried.set()
        self.changed()

    def _offline(self) -> Failure:
        return Failure(Code.OFFLINE, f"{self.name} is offline: {self.error or 'still connecting'}")


def _is_being_cancelled() -> bool:
    """If not, a `CancelledError` came from a future of the driver's own."""
    task = asyncio.current_task()
    return task is None or task.cancelling() > 0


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
