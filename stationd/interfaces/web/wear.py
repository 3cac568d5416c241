"""Counts relay operations, key-down time and turning time from readings, whoever caused them."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from stationd.core.concurrency import Signal, now
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.devices.rotator import Rotator
from stationd.devices.tuner import SerialTuner
from stationd.station.station import Station


class Stopwatch:
    """Adds up the time for which a condition holds, and counts how often it begins to."""

    def __init__(self, changed: Signal, condition: Callable[[], object]) -> None:
        self.starts = 0
        self._condition = condition
        self._earlier_s = 0.0
        self._since: float | None = None
        changed.listen(self._update)
        self._update()

    @property
    def seconds(self) -> float:
        return self._earlier_s + (0 if self._since is None else now() - self._since)

    def _update(self) -> None:
        if not self._condition():
            self._earlier_s, self._since = self.seconds, None
        elif self._since is None:
            self._since = now()
            self.starts += 1


class RelayCounter:
    """Counts an operation whenever a relay reads differently from when it was last known."""

    def __init__(self, changed: Signal, read: Callable[[], Mapping[str, bool | None]]) -> None:
        self.operations = Counter(dict.fromkeys(read(), 0))
        self._read = read
        self._known: dict[str, bool] = {}
        changed.listen(self._update)
        self._update()

    def _update(self) -> None:
        for relay, on in self._read().items():
            if on is not None:
                self.operations[relay] += self._known.get(relay, on) != on
                self._known[relay] = on


class Wear:
    def __init__(self, station: Station) -> None:
        self.relays: dict[str, RelayCounter] = {}
        self.key_down: dict[tuple[str, str], Stopwatch] = {}  # by radio, and who keyed it
        self.turning: dict[str, Stopwatch] = {}
        for name, device in station.devices.items():
            changed = device.changed
            match device:
                case RelayBoard():
                    self.relays[name] = RelayCounter(changed, partial(_board_relays, device))
                case SerialTuner():
                    self.relays[name] = RelayCounter(changed, partial(_tuner_relays, device))
                case Rotator():
                    self.turning[name] = Stopwatch(changed, partial(_is_turning, device))
                case Radio():
                    for by in ("operator", "stationd"):
                        self.key_down[name, by] = Stopwatch(changed, partial(_is_keyed, device, by))


def _board_relays(board: RelayBoard) -> dict[str, bool | None]:
    return {str(channel): board.is_on(channel) for channel in range(1, board.config.channels + 1)}


def _tuner_relays(tuner: SerialTuner) -> dict[str, bool | None]:
    """Whether each relay of a tuner is on. In bypass, only the bypass relay is known."""
    setting = tuner.setting if tuner.online else None
    parts, banks = setting or tuner.banks.empty, tuner.banks
    coils, capacitors = len(banks.inductors_uh.parts), len(banks.capacitors_pf.parts)
    network = {
        **{f"L{n + 1}": bool(parts.inductors >> n & 1) for n in range(coils)},
        **{f"C{n + 1}": bool(parts.capacitors >> n & 1) for n in range(capacitors)},
        "side": parts.side == "load",
    }
    bypass = setting is None if tuner.online else None
    return {"bypass": bypass, **(network if setting else dict.fromkeys(network))}


def _is_turning(rotator: Rotator) -> bool:
    return rotator.online and rotator.moving


def _is_keyed(radio: Radio, by: str) -> bool:
    return bool(radio.transmitting) and radio.borrowed == (by == "stationd")
