"""Reads the numbers and the near-XML that logging programs send."""

import html
import re
from dataclasses import dataclass

from stationd.core.failure import Code, Failure
from stationd.core.validation import brief

_LARGEST_BYTES = 8192
_DOCUMENT = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(\w+)(?:\s[^>]*)?>(.*)</\1>[\s\0]*", re.DOTALL)
_LEAF = re.compile(r"<(\w+)>([^<]*)</\1>")


@dataclass(frozen=True)
class Packet:
    root: str  # this and the names of the fields are in lower case
    body: str
    fields: dict[str, str]


def read_packet(data: bytes) -> Packet:
    """Not with an XML parser, for which a bare & in a caption would spoil the whole packet."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if len(data) > _LARGEST_BYTES or not (document := _DOCUMENT.fullmatch(text)):
        raise Failure(Code.MALFORMED, "it is not a whole packet of this protocol")
    root, body = document.groups()
    try:
        fields = {tag.lower(): html.unescape(value).strip() for tag, value in _LEAF.findall(body)}
    except ValueError:
        raise Failure(Code.MALFORMED, "it has a &# reference to no character") from None
    return Packet(root.lower(), body, fields)


def read_number(text: str, low: float, high: float) -> float:
    """With a decimal point or comma, since programs write in their user's locale."""
    if re.fullmatch(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?", text):
        number = float(text.replace(",", "."))
        if low <= number <= high:
            return number
    raise Failure(Code.BAD_ARGUMENT, f"{brief(text)} is not a number from {low:g} to {high:g}")


def read_azimuth(text: str) -> float:
    """A program may be set up for a rotator that has an overlap, or its stop in the south."""
    return read_number(text, -180, 540) % 360
