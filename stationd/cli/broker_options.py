"""Finds the broker from a command's options, and from the [mqtt] section of a station file.

Settings that are plainly valid are taken as they are. The rest go to the station file's own model,
which decides and explains, but which takes longer to load than a whole `send`.
"""

import re
import tomllib
from pathlib import Path
from typing import Any

from stationd.cli.exits import BAD_INPUT, fail
from stationd.config import TABLES
from stationd.core.text import read_text
from stationd.interfaces.mqtt.settings import ClientSettings, password_of

CONFIG_VARIABLE = "STATIOND_CONFIG"
PORT_VARIABLE = "STATIOND_MQTT_PORT"

_PLAIN_TEXT = {
    "host": r"([\w-]{1,63}\.)*[\w-]{1,63}",
    "prefix": r"[\w.-]+(/[\w.-]+)*",
    "username": r".+",
    "password": r".+",
    "ca_file": r"(?!~)[ -~]+",
}
_NEEDS = {"username": "host", "password": "username", "tls": "host", "ca_file": "tls"}


def broker(
    file: Path | None, host: str | None, port: int | None, prefix: str | None
) -> ClientSettings:
    """Return the file's settings, with each option that was given in place of its key."""
    options = {"host": host, "port": port, "prefix": prefix}
    given = _checked({key: value for key, value in options.items() if value is not None}, None)
    return ClientSettings(**(_checked(_section_of(file), file) if file else {}) | given)


def is_plainly_valid(table: dict[str, Any]) -> bool:
    """Whether MqttConfig is sure to accept it. False does not mean that it has a fault."""

    def is_plain(key: str, value: object) -> bool:
        if key == "port":
            return type(value) is int and 1 <= value <= 65535
        if key == "tls":
            return isinstance(value, bool)
        form = _PLAIN_TEXT.get(key)
        return bool(form and isinstance(value, str) and re.fullmatch(form, value))

    has_needs = all(table.get(need) for key, need in _NEEDS.items() if table.get(key))
    return has_needs and all(is_plain(*each) for each in table.items())


def _section_of(file: Path) -> object:
    try:
        document = tomllib.loads(read_text(file))
        repr(document)  # a fault quotes its value, which fails for one absurdly long or deep
    except (ValueError, RecursionError):
        document = {"unreadable": {}}
    # An unknown section may be a misspelt [mqtt], and the default broker another station's.
    if not document.keys() <= {*TABLES}:
        from stationd.cli.common import read_station

        read_station(file)  # says what is wrong, and exits
    return document.get("mqtt", {})


def _checked(table: object, file: Path | None) -> dict[str, Any]:
    """Return the keys of ClientSettings that the table gives, or exit with its faults."""
    folder = file.absolute().parent if file else Path()
    if isinstance(table, dict) and is_plainly_valid(table):
        return table | ({"ca_file": folder / table["ca_file"]} if "ca_file" in table else {})

    from pydantic import ValidationError

    from stationd.config.fields import Inventory
    from stationd.config.general import MqttConfig
    from stationd.core.redaction import without_logins
    from stationd.core.validation import faults_of

    try:
        config = MqttConfig.model_validate(table, context=Inventory(folder))
    except ValidationError as error:
        faults = faults_of(error, MqttConfig, "mqtt" if file else "")
        start = f"{file}: " if file else "--"
        fail("\n".join(start + without_logins(str(each)) for each in faults), BAD_INPUT)
    values = {key: getattr(config, key) for key in config.model_fields_set}
    return values | ({"password": password_of(config)} if "password" in values else {})
