"""The keys of [mqtt] for the command line, held without pydantic, which is slow to load."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from stationd.config.general import MqttConfig

Settings: TypeAlias = "MqttConfig | ClientSettings"


@dataclass(frozen=True)
class ClientSettings:
    host: str | None = None
    port: int | None = None
    prefix: str = "stationd"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None

    @property
    def address(self) -> tuple[str, int]:
        return self.host or "127.0.0.1", self.port or (8883 if self.tls else 1883)


def password_of(settings: Settings) -> str | None:
    password = settings.password
    if password is None or isinstance(password, str):
        return password or None
    return password.get_secret_value() or None
