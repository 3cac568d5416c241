"""Hamlib's rotctld protocol: one line in, one reply out."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from stationd.core.failure import Code, Failure
from stationd.core.sender import Sender
from stationd.interfaces.programs.packet import read_azimuth, read_number
from stationd.interfaces.programs.rotator_adapter import Adapter

_LINE = re.compile(
    r"(?P<style>[+;,|]?)"
    r"(?:\\(?P<long>P(?=[-\d])|\w+)|(?P<bare>[a-z_]{4,})|(?P<short>[\w?]))"
    r"(?P<arguments>(?:\s|(?<=P)[-\d]).*)?"
)
_WAYS = {"8": -1, "LEFT": -1, "CCW": -1, "16": 1, "RIGHT": 1, "CW": 1}
_WAYS |= {"32": -1, "64": 1, "128": -1, "256": 1}  # up or down at the same time

_REJECTED = -9
_HAMLIB_ERRORS = {
    Code.BAD_ARGUMENT: -1,
    Code.UNKNOWN_VERB: -4,
    Code.OFFLINE: -6,
    Code.UNSUPPORTED: -11,
}


class Foreign(Exception):
    """Not this protocol. Nothing that follows it can be trusted."""


class Request(NamedTuple):
    name: str  # the long one
    arguments: Sequence[str]
    separator: str | None  # of an extended reply


class _Value(NamedTuple):
    text: str
    label: str = ""  # before it in an extended reply
    key: str = ""  # before it in a plain one


def read_request(line: str) -> Request:
    found = _LINE.fullmatch(line)
    if not found or (found["bare"] and found["bare"] not in _COMMANDS):
        raise Foreign(line)
    word = found["long"] or found["bare"] or found["short"]
    name = _LONG_NAMES.get(word, word)  # some programs put a backslash before a letter too
    separator = found["style"].replace("+", "\n") or None
    return Request(name, (found["arguments"] or "").split(), separator)


def answer(
    request: Request, adapter: Adapter, sender: Sender, complain: Callable[[Failure], None]
) -> str:
    try:
        values, status = _run(request, adapter, sender), 0
    except Failure as failure:
        complain(failure)
        values, status = [], _HAMLIB_ERRORS.get(failure.code, _REJECTED)
    if request.separator:
        echo = " ".join([f"{request.name}:", *request.arguments])
        labelled = (each.label + each.text for each in values)
        return request.separator.join([echo, *labelled, f"RPRT {status}\n"])
    return "".join(f"{each.key}{each.text}\n" for each in values) or f"RPRT {status}\n"


def _run(request: Request, adapter: Adapter, sender: Sender) -> list[_Value]:
    if request.name not in _COMMANDS:
        raise Failure(Code.UNKNOWN_VERB, "stationd does not have this command")
    _, count, run = _COMMANDS[request.name]
    if count is not None and len(request.arguments) != count:
        raise Failure(Code.BAD_ARGUMENT, f"{request.name} takes {count} arguments")
    return run(adapter, sender, *request.arguments) or []


def _get_pos(adapter: Adapter, sender: Sender) -> list[_Value]:
    return [_Value(f"{adapter.heading():.2f}", "Azimuth: "), _Value("0.00", "Elevation: ")]


def _set_pos(adapter: Adapter, sender: Sender, azimuth: str, elevation: str) -> None:
    read_number(elevation, -90, 180)
    adapter.point(sender, read_azimuth(azimuth))


def _move(adapter: Adapter, sender: Sender, direction: str, speed: str) -> None:
    read_number(speed, -1, 100)
    if direction == "CW" and speed in ("0", "-1"):
        raise Failure(Code.BAD_ARGUMENT, "that sets a radio's mode; is this meant for rigctld?")
    if direction in ("2", "4", "UP", "DOWN"):
        raise Failure(Code.UNSUPPORTED, f"{adapter.name} has no elevation")
    if direction not in _WAYS:
        raise Failure(Code.BAD_ARGUMENT, "the direction is 8 for left or 16 for right")
    adapter.jog(sender, _WAYS[direction])


def _stop(adapter: Adapter, sender: Sender, *whatever: str) -> None:
    adapter.stop(sender)


def _get_info(adapter: Adapter, sender: Sender) -> list[_Value]:
    return [_Value(f"stationd {adapter.name}", "Info: ")]


def _dump_state(adapter: Adapter, sender: Sender) -> list[_Value]:
    """Clients keep to these limits, so they are a compass's and not the controller's.

    CQRLOG shifts its bearings if the least is negative, and Hamlib drops a tracker's whole
    command if its elevation is over the most.
    """
    return [
        _Value("1", "rotctld Protocol Ver: "),
        _Value("1", "Rotor Model: "),
        _Value("0.000000", "Minimum Azimuth: ", "min_az="),
        _Value("360.000000", "Maximum Azimuth: ", "max_az="),
        _Value("0.000000", "Minimum Elevation: ", "min_el="),
        _Value("90.000000", "Maximum Elevation: ", "max_el="),
        _Value("0", "South Zero: ", "south_zero="),
        _Value("rot_type=Az"),
        _Value("done"),
    ]


class _Command(NamedTuple):
    short: str | None
    arguments: int | None  # None: any number
    run: Callable[..., list[_Value] | None]


_COMMANDS = {
    "get_pos": _Command("p", 0, _get_pos),
    "set_pos": _Command("P", 2, _set_pos),
    "move": _Command("M", 2, _move),
    "park": _Command("K", 0, lambda adapter, sender: adapter.park(sender)),
    "stop": _Command("S", None, _stop),
    "reset": _Command("R", None, _stop),
    "get_info": _Command("_", 0, _get_info),
    "dump_state": _Command(None, 0, _dump_state),
}
_LONG_NAMES = {each.short: name for name, each in _COMMANDS.items()} | {"q": "quit", "Q": "quit"}
