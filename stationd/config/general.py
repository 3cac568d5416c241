"""The [station], [mqtt] and [web] sections."""

import re
from ipaddress import ip_address
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from stationd.config.fields import InhibitName, PathName, RadioName, Range, Section, TcpPort
from stationd.rf.bands import AMATEUR_BANDS_MHZ, is_amateur
from stationd.rf.geo.bearings import is_locator

_SHORTEST_SECRET = 8


def _host(host: str) -> str:
    is_name = re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host)
    is_ipv6 = re.fullmatch(r"[\da-fA-F]*:[\da-fA-F]*:[\w:.%]*", host)
    if not (is_name or is_ipv6):
        raise ValueError(f'should be a bare name or address like "shack.local", not {host!r}')
    return host


def _secret(secret: object) -> SecretStr:
    # The usual message would quote the value.
    if not isinstance(secret, str):
        raise ValueError("should be text in quotes")
    return SecretStr(secret)


Host = Annotated[str, AfterValidator(_host)]
Secret = Annotated[SecretStr, BeforeValidator(_secret)]


class StationConfig(Section):
    locator: str | None = None
    radio: RadioName | None = None
    state_dir: PathName | None = None
    cty_file: PathName | None = None
    history_entries: int = Field(200_000, ge=1000, le=10_000_000)

    schedule_hold_s: float = Field(1800, ge=0, le=604_800)
    park_after_s: float | None = Field(None, ge=10, le=604_800)

    unprotected: bool = False
    inhibit: InhibitName | None = None
    inhibit_lead_s: float = Field(0.05, gt=0, le=5)
    unkey_wait_s: float = Field(60, gt=0, le=3600)

    allow_transmit: bool = False
    transmit_ranges_mhz: list[Range] = Field([list(band) for band in AMATEUR_BANDS_MHZ])
    tune_power_w: float = Field(10, gt=0, le=100)
    tune_limit_w: float = Field(30, gt=0, le=150)
    key_down_limit_s: float = Field(20, gt=0, le=120)
    sweep_power_w: float = Field(5, gt=0, le=100)
    sweep_duty: float = Field(0.5, ge=0.05, le=1)
    carrier_wait_s: float = Field(60, gt=0, le=3600)

    @field_validator("locator")
    @classmethod
    def _is_a_locator(cls, locator: str) -> str:
        if not is_locator(locator):
            raise ValueError(f"{locator!r} is not a Maidenhead locator such as DM05 or JO62qm")
        return locator

    @field_validator("transmit_ranges_mhz")
    @classmethod
    def _are_amateur(cls, ranges: list[list[float]]) -> list[list[float]]:
        for low, high in ranges:
            if not is_amateur(low, high):
                raise ValueError(f"{low:g} to {high:g} MHz is not inside one amateur band")
        return ranges

    @model_validator(mode="after")
    def _tuning_power_is_under_its_limit(self) -> Self:
        if self.tune_power_w >= self.tune_limit_w:
            raise ValueError(f"tune_power_w must be under tune_limit_w ({self.tune_limit_w:g})")
        if "sweep_power_w" in self.model_fields_set and self.sweep_power_w >= self.tune_limit_w:
            raise ValueError(f"sweep_power_w must be under tune_limit_w ({self.tune_limit_w:g})")
        return self


class RotatorPorts(Section):
    """The keys by which other programs take an antenna, or a radio's antenna, for a rotator."""

    rotctld_port: TcpPort | None = None
    pstrotator_port: int | None = Field(None, ge=1, le=65534)  # answers go to the next one up
    n1mm_rotor: str | None = Field(None, min_length=1, max_length=60)

    @field_validator("n1mm_rotor")
    @classmethod
    def _survives_the_wire(cls, name: str) -> str:
        if name != name.strip() or not name.isprintable() or {*name} & {*",@<>"}:
            raise ValueError(f"{name!r} cannot hold any of , @ < > or have a space at one end")
        return name


class MqttConfig(Section):
    host: Host | None = None
    port: TcpPort | None = None
    prefix: str = "stationd"
    username: str | None = None
    password: Secret | None = None
    tls: bool = False
    ca_file: PathName | None = None

    @property
    def address(self) -> tuple[str, int]:
        return self.host or "127.0.0.1", self.port or (8883 if self.tls else 1883)

    @field_validator("prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", prefix):
            raise ValueError(f'should be a topic like "stationd" or "home/shack", not {prefix!r}')
        return prefix

    @model_validator(mode="after")
    def _options_go_together(self) -> Self:
        if self.host is None and (self.username or self.password or self.tls):
            raise ValueError("the embedded broker has no login or TLS; give the host of your own")
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls = true")
        return self


class WebConfig(Section):
    enabled: bool = True
    host: Host = "127.0.0.1"
    port: TcpPort = 8573
    password: Secret | None = None
    token: Secret | None = None
    view_password: Secret | None = None
    allowed_hosts: list[Host] = Field([])

    @property
    def is_on_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    @field_validator("password", "token", "view_password")
    @classmethod
    def _is_hard_to_guess(cls, secret: SecretStr) -> SecretStr:
        text = secret.get_secret_value().strip()  # as a header is, and a phone adds spaces
        if len(text) < _SHORTEST_SECRET:
            raise ValueError(f"should be at least {_SHORTEST_SECRET} characters")
        return SecretStr(text)

    @model_validator(mode="after")
    def _keeps_strangers_out(self) -> Self:
        is_reachable = self.allowed_hosts or not self.is_on_loopback
        if (
            self.enabled
            and is_reachable
            and not (self.password or self.token or self.view_password)
        ):
            raise ValueError(
                "other computers could turn your antennas; under [web], add a line such as "
                'password = "several words of your own"'
            )
        if self.view_password and self.view_password in (self.password, self.token):
            raise ValueError("view_password would give control; make it a different one")
        return self
