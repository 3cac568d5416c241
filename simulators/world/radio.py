"""A transceiver."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from simulators.world import loads
from simulators.world.clock import now
from simulators.world.receiver import Receiver, Signal
from simulators.world.relay import Relay

_CARRIER_MODES = {"AM", "FM", "RTTY", "RTTYR"}
_METER_RANGE_DB = (-54, 60)
_AMPLIFIER_GAIN = 10


@dataclass
class Transmission:
    """One spell of key-down, for judging afterwards."""

    by_operator: bool
    mhz: float
    watts: float
    began: float
    ended: float | None = None


class Radio(Receiver):
    def __init__(
        self,
        rng: random.Random,
        signal: Signal,
        *,
        mhz: float,
        max_w: float = 100,
        meter_lag_s: float = 0.3,
    ) -> None:
        self.split_mhz: float | None = None
        self.max_w = max_w
        self.power = 1.0
        self.mode, self.passband_hz = "LSB", 2400
        self.inhibit: Relay | None = None
        self.amplifier_standby: Relay | None = None  # with none, there is no amplifier
        self.on_rf: list[Callable[[], None]] = []
        self.transmissions: list[Transmission] = []
        self.keyed_by_cat = False
        self.keyed_by_operator = False
        super().__init__(rng, signal, mhz=mhz, meter_lag_s=meter_lag_s)

    @property
    def keyed(self) -> bool:
        return self.keyed_by_cat or self.keyed_by_operator

    @property
    def transmit_mhz(self) -> float:
        return self.split_mhz or self.mhz

    @property
    def drive_w(self) -> float:
        """What it would put into a matched load. PTT alone gives no RF in SSB or CW."""
        if self.inhibit and self.inhibit.contact:
            return 0
        has_carrier = self.keyed_by_cat and self.mode in _CARRIER_MODES
        return self.power * self.max_w * self.gain if has_carrier or self.keyed_by_operator else 0

    @property
    def gain(self) -> float:
        standby = self.amplifier_standby
        return _AMPLIFIER_GAIN if standby and not standby.contact else 1

    def forward_w(self, reflection: float) -> float:
        return self.drive_w * fold_back(reflection)

    def key(self, down: bool, *, by_operator: bool) -> None:
        was_keyed = self.keyed
        if by_operator:
            self.keyed_by_operator = down
        else:
            self.keyed_by_cat = down
        if self.keyed and not was_keyed:
            watts = self.power * self.max_w
            self.transmissions.append(Transmission(by_operator, self.transmit_mhz, watts, now()))
        elif was_keyed and not self.keyed:
            self.transmissions[-1].ended = now()
        self.rf_changed()

    def rf_changed(self) -> None:
        for listener in self.on_rf:
            listener()

    def read_s_meter(self) -> int:
        """Whole nominal dB over S9."""
        return min(max(round(self.deflection(0.15)), _METER_RANGE_DB[0]), _METER_RANGE_DB[1])

    def _hear_db(self) -> float:
        return _METER_RANGE_DB[0] if self.keyed else super()._hear_db()


def fold_back(reflection: float) -> float:
    """Above SWR 3 it protects itself, down to a twentieth of its power."""
    return float(min(1, max(0.05, (3 / loads.swr(reflection)) ** 1.5)))
