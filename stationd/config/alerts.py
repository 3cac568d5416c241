"""The [alerts.NAME] sections. Each is a service that chosen notices are sent to."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from pydantic import Field, SecretStr, field_validator, model_validator

from stationd.config.fields import Section
from stationd.config.general import Secret
from stationd.core.failure import suggest
from stationd.core.notice import Condition, Severity
from stationd.core.validation import Fault

CRASHED = "crashed"  # not a notice, but chosen as if it were one, and a warning

_CODES = (*map(str, Condition), CRASHED)


class AlertConfig(Section):
    url: Secret
    severity: Literal["critical", "warning", "info", "none"] = "warning"
    always: list[str] = Field([])
    never: list[str] = Field([])
    wait_s: float = Field(60, ge=0, le=86_400)

    def chooses(self, code: str, name: str, severity: Severity) -> bool:
        """What is said of one name's notice goes before what is said of its code."""
        for choice in (f"{name}/{code}", code):
            if choice in self.always or choice in self.never:
                return choice not in self.never
        order: Sequence[str] = ["none", *Severity]
        return order.index(severity) <= order.index(self.severity)

    def faults(self, key: str, names: Collection[str]) -> Iterator[Fault]:
        for which, choices in (("always", self.always), ("never", self.never)):
            for name, _, code in (each.rpartition("/") for each in choices):
                if name and name not in names:
                    problem = f"nothing is called {name!r}; {suggest(name, names)}"
                    yield Fault(f"{key}.{which}", problem)
                if code not in _CODES:
                    problem = f"no notice has the code {code!r}; {suggest(code, _CODES)}"
                    yield Fault(f"{key}.{which}", problem)

    @model_validator(mode="before")
    @classmethod
    def _quotes_no_url(cls, table: object) -> object:
        """A fault's message would quote a URL that was put under the wrong key."""
        for key, value in table.items() if isinstance(table, dict) else ():
            if key != "url" and key in cls.model_fields and "://" in repr(value):
                raise ValueError(f"{key} has a URL in it; that goes under url")
        return table

    @field_validator("url")
    @classmethod
    def _is_one_url(cls, url: SecretStr) -> SecretStr:
        text = url.get_secret_value().strip()
        if not (re.fullmatch(r"[A-Za-z][\w+.-]*://.*", text) and text.isprintable()):
            raise ValueError('should be an Apprise URL, such as "ntfys://ntfy.sh/your-topic"')
        if re.search(r"[\s,]\w+://", text):
            raise ValueError("should be one URL; give each service a section of its own")
        return SecretStr(text)
