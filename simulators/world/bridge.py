"""A directional coupler in a feed line: it sees the RF that reaches it, and the load beyond."""

import cmath
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from simulators.world import loads
from simulators.world.antennas import Antenna
from simulators.world.clock import now
from simulators.world.radio import Radio, fold_back
from simulators.world.tuner import Tuner


@dataclass(frozen=True)
class BridgeSample:
    forward_w: float
    reflection: complex

    @property
    def reflected_w(self) -> float:
        return self.forward_w * abs(self.reflection) ** 2

    @property
    def impedance(self) -> complex:
        return 50 * (1 + self.reflection) / (1 - self.reflection)

    @property
    def swr(self) -> float:
        return loads.swr(abs(self.reflection))


@dataclass(frozen=True)
class View:
    """What lies either side of a bridge, for one radio's RF."""

    gain: float
    tuner: Tuner | None
    antenna: Antenna

    def impedance(self, mhz: float) -> complex:
        if self.tuner is self.antenna.usual_tuner:
            return self.antenna.impedance(mhz)
        return self.antenna.impedance_through(self.tuner, mhz)


class Bridge:
    reflection_noise = 0.005

    def __init__(self, rng: random.Random, directivity_db: float = math.inf) -> None:
        self._rng = rng
        self._leak = cmath.rect(10 ** (-directivity_db / 20), rng.uniform(0, math.tau))
        self.antenna = Antenna()  # what it is on, where no wiring says otherwise
        self.radios: list[Radio] = []  # those that can ever reach it
        self.view_for: Callable[[Radio], View | None] = lambda radio: self.own_view(radio.gain)
        self.line_m = 0.0  # electrical length from here to the tuner
        self.lag_s = 0.0  # for this long after a tuner's relays move, it shows what was before
        self._shown: BridgeSample | None = None

    def own_view(self, gain: float = 1) -> View:
        return View(gain, self.antenna.usual_tuner, self.antenna)

    def sample(self) -> BridgeSample | None:
        """None without RF."""
        before, self._shown = self._shown, None
        for radio in self.radios:
            if radio.output_w and (view := self.view_for(radio)):
                self._shown = self._take(radio.output_w * view.gain, radio.transmit_mhz, view)
                if before and view.tuner and now() - view.tuner.moved_at < self.lag_s:
                    self._shown = replace(self._shown, reflection=before.reflection)
                break
        return self._shown

    def indicate(self, impedance: complex, mhz: float, noisiness: float = 1) -> complex:
        delay = cmath.rect(1, -2 * math.tau * self.line_m * mhz / loads.METRES_MHZ)
        noise = complex(self._rng.gauss(), self._rng.gauss()) * self.reflection_noise * noisiness
        return (impedance - 50) / (impedance + 50) * delay + self._leak + noise

    def _take(self, drive_w: float, mhz: float, view: View) -> BridgeSample:
        impedance = view.impedance(mhz)
        forward_w = drive_w * fold_back(loads.reflection(impedance))
        return BridgeSample(forward_w, self.indicate(impedance, mhz))


class DumpBridge(Bridge):
    """In front of the resistor in which a hybrid coupler burns what its elements reflect."""

    def _take(self, drive_w: float, mhz: float, view: View) -> BridgeSample:
        reflected = loads.reflection(view.antenna.load(mhz)) ** 2
        return BridgeSample(drive_w * reflected, self.indicate(50, mhz))
