"""Keeps passwords out of text that others will read."""

import re
from collections.abc import Iterable

from pydantic import BaseModel, SecretStr

_MASK = "..."
_SHORTEST_MASKED = 6  # to mask a password such as "mqtt" would garble the text, and give it away
_SECRET_KEY = r"(?i:pass(?:word|wd)?|token|secret)"
_LOGINS = re.compile(
    rf"""
      (?P<url>//) [^\s'"]+ (?=@)                            # mqtt://user:password@host
    | (?P<cut>//[^\s:/'"]+:) [^\s'"@]+\.\.\.                # the same, cut short
    | (?P<bare>(?<![^\s'"])[\w.-]+:) (?!//) [^\s'"]+ (?=@)  # user:password@host
    | (?P<option>[?&]\w*{_SECRET_KEY}=) [^\s&'"]+           # ?password=...
    | (?P<table>{_SECRET_KEY}':\ ) .+                       # a table quoted whole
    """,
    re.VERBOSE,
)


def without_logins(text: str) -> str:
    """Mask anything shaped like a login, in case one was typed in the wrong place."""
    return _LOGINS.sub(lambda found: found[str(found.lastgroup)] + _MASK, text)


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    for secret in secrets:
        text = text.replace(secret, _MASK)
    return text


def secrets_in(*sections: BaseModel) -> list[str]:
    """List the sections' secrets, both plain and as a message might quote them, longest first."""
    values = (value for section in sections for _, value in section)
    secrets = (each.get_secret_value() for each in values if isinstance(each, SecretStr))
    forms = {
        form
        for secret in secrets
        if len(secret) >= _SHORTEST_MASKED
        for form in (secret, repr(secret)[1:-1], repr(secret.encode())[2:-1])
    }
    return sorted(forms, key=len, reverse=True)
