"""Draws a station file at random: its radios, its coax, its antennas and its inhibits."""

from itertools import count

from stationd.config.loader import ConfigError, parse_config

BANDS = ["160m", "80m", "40m", "20m"]

_CHANNELS = 8
_DIRECTIONS = {"NE": 45, "SE": 135, "SW": 225, "NW": 315}


def random_station(rng):
    """The tables of a file that `stationd check` accepts, and words for what is in it."""
    while True:
        drawing = _Drawing(rng)
        try:
            parse_config(drawing.tables)
        except ConfigError:
            continue
        return drawing.tables, drawing.features


class _Drawing:
    def __init__(self, rng):
        self._rng = rng
        self.features = set()
        self.tables = {group: {} for group in ("devices", "path", "antennas", "outputs")}
        self._devices, self._antennas = self.tables["devices"], self.tables["antennas"]
        self._numbers = count(1)
        self._free_relays = []
        self._radios = [self._device("rig", "icom") for _ in range(rng.choice([1, 2, 2, 2, 3]))]
        self._note(["one radio", "two radios", "three radios"][len(self._radios) - 1])
        self.tables["station"] = {"radio": self._radios[0], "locator": "DM05"}
        self.tables["station"]["allow_transmit"] = self._chance(0.9)
        owns_change_over = self._wire_inhibits()
        for _ in range(rng.randint(2, 4) + (len(self._radios) > 1)):
            self._erect_antenna(owns_change_over)
        rng.choice([self._lay_path] * 3 + [self._use_released_keys])()
        self._wire_outputs()

    def _wire_inhibits(self):
        """Returns whether stationd owns the change-over."""
        style = self._rng.choice(["own", "own", "station's", "none", "mixed"])
        if style == "station's" or (style == "mixed" and self._chance(0.4)):
            self.tables["station"]["inhibit"] = self._relay()
        for radio in self._radios:
            if style == "own" or (style == "mixed" and self._chance(0.5)):
                self._devices[radio]["inhibit"] = self._relay()
                self._note("a radio with its own inhibit")
            elif "inhibit" in self.tables["station"]:
                self._note("a radio on the station's inhibit")
            else:
                self._note("a radio with no inhibit")
        if "a radio with no inhibit" in self.features or self._chance(0.6):
            return False
        for radio in self._radios:
            self._devices[radio]["ptt_request"] = True
        return True

    def _erect_antenna(self, owns_change_over):
        rng = self._rng
        kind = rng.choice(["fixed"] * 3 + ["rotary"] * 2 + ["switched"] * 2 + ["dummy_load", "rx"])
        table = {"kind": kind, "bands": rng.sample(BANDS, rng.randint(1, 2))}
        if kind == "rx":
            table |= {"kind": "fixed", "receive_only": True}
            self._note("a receive-only antenna")
        elif kind == "dummy_load":
            del table["bands"]
            self._note("a dummy load")
        elif kind == "rotary":
            table |= self._place_on_the_mast()
        elif kind == "switched":
            table |= {"positions": self._positions()}
            table["separate_receive"] = owns_change_over and self._chance(0.6)
            self._note("a switched array")
        self._antennas[self._name(kind)] = table

    def _place_on_the_mast(self):
        if "tower" in self._devices:
            self._note("two antennas on a mast")
            return {"rotator": "tower", "mast_offset": 90, "bidirectional": self._chance(0.5)}
        self._devices["tower"] = {"driver": "gs232b", "port": "/dev/tower"}
        return {"rotator": "tower"}

    def _positions(self):
        codes = _binary([self._relay(), self._relay()], range(4))
        return [
            {"name": name, "bearing": bearing, "relays": code}
            for (name, bearing), code in zip(_DIRECTIONS.items(), codes, strict=True)
        ]

    def _lay_path(self):
        """Each radio has a switch of its own, or leads to gear that the radios share, or both."""
        rng, antennas = self._rng, [*self._antennas]
        rng.shuffle(antennas)
        if len(self._radios) == 1 or self._chance(0.4):
            for radio in self._radios:
                own = antennas if len(self._radios) == 1 else self._some(antennas, at_least=2)
                self._devices[radio]["to"] = self._gear(self._switches(own))
            return
        behind = rng.randint(1, len(antennas) - 1)
        shared = self._gear(self._switches(antennas[:behind]), "a shared ", likelihood=0.7)
        if self._chance(0.3):
            self._note("two radios that meet with no switch")
            *meeting, last = self._radios if len(self._radios) > 2 else [*self._radios, None]
            for radio in meeting:
                self._devices[radio]["to"] = shared
            if last:
                self._devices[last]["to"] = self._gear(self._switches(antennas[behind:]))
            return
        for radio in self._radios:
            self._devices[radio]["to"] = self._switch([shared, *self._some(antennas[behind:])])

    def _gear(self, to, whose="a private ", likelihood=0.4):
        """An amplifier, a wattmeter and a tuner, or some of them. Returns the first."""
        if self._chance(likelihood):
            to = self._element("tuner", to, device=self._tuner())
            self._note(f"{whose}tuner")
            self._set_alarms()
        if self._chance(0.2):
            to = self._element("meter", to, device=self._device("watts", "w2", "lp100a"))
            self._note("a wattmeter")
        if self._chance(likelihood):
            to = self._element("amplifier", to, standby=self._relay())
            self._note(f"{whose}amplifier")
        return to

    def _set_alarms(self):
        """A file is drawn again if such an antenna turns out to have no meter."""
        if self._chance(0.25):
            inhibits = "a radio with no inhibit" not in self.features
            self._rng.choice([*self._antennas.values()]).update(alarm_swr=5, alarm_inhibit=inhibits)
            self._note("an alarm")

    def _switches(self, antennas):
        if len(antennas) == 1 and self._chance(0.7):
            return antennas[0]
        if len(antennas) < 3 or self._chance(0.6):
            return self._switch(antennas)
        self._note("cascaded switches")
        return self._switch([*antennas[:-2], self._switch(antennas[-2:])])

    def _switch(self, outputs):
        return self._element("switch", self._codes(outputs, may_ground=True))

    def _codes(self, outputs, may_ground):
        """With no relay on, a switch is open, or on ground, or on its first output."""
        at_rest = self._rng.choice(["open", "ground" if may_ground else "open", "first"])
        if at_rest == "ground":
            outputs = ["ground", *outputs]
            self._note("a switch to ground")
        first = 1 if at_rest == "open" or len(outputs) == 1 else 0
        numbers = range(first, first + len(outputs))
        if numbers[-1] > 2 and self._chance(0.5):
            self._note("a BCD switch")
            codes = _binary([self._relay() for _ in range(numbers[-1].bit_length())], numbers)
        else:
            self._note("a one-hot switch")
            codes = [[self._relay()] if number else [] for number in numbers]
        return dict(zip(outputs, codes, strict=True))

    def _use_released_keys(self):
        self._note("released keys")
        for radio in self._radios:
            if self._chance(0.5):
                outputs = self._some([*self._antennas], at_least=2)
                self._devices[radio]["antennas"] = self._codes(outputs, may_ground=False)
            if self._chance(0.3):
                self._devices[radio]["amplifier_standby"] = self._relay()
        tuner, tuned_for = self._tuner(), []
        for antenna in self._antennas.values():
            if self._chance(0.7):
                antenna["radio"] = self._rng.choice(self._radios)
                antenna["fed_by"] = [antenna["radio"]]
            if not antenna.get("receive_only") and self._chance(0.6):
                antenna["tuner"] = tuner
                tuned_for.append(antenna.get("radio"))
        if len({*tuned_for} - {None}) > 1:
            self._note("a tuner shared by antennas with different fed_by")

    def _wire_outputs(self):
        for radio in self._radios:
            if self._chance(0.35):
                self._devices[radio]["supply"] = supply = self._name("psu")
                self.tables["outputs"][supply] = {"relay": self._relay()}
                self._note("a supply")
        if self._chance(0.3):
            self.tables["outputs"]["lamp"] = {"relay": self._relay()}

    def _tuner(self):
        return self._device("atu", *["kat500"] * 4, "at200pc")  # which is slow to simulate

    def _element(self, kind, to, **keys):
        self.tables["path"][name := self._name(kind)] = {"kind": kind, "to": to, **keys}
        return name

    def _device(self, stem, *drivers):
        name = self._name(stem)
        port = f"/dev/{name}"
        self._devices[name] = {"driver": self._rng.choice(drivers), "port": port}
        return name

    def _relay(self):
        """Boards are filled in turn, so one switch may lie across two of them."""
        if not self._free_relays or self._chance(0.05):
            board = self._device("box", "kmtronic")
            self._free_relays = [f"{board}.{channel}" for channel in range(_CHANNELS, 0, -1)]
        return self._free_relays.pop()

    def _some(self, names, at_least=1):
        return self._rng.sample(names, self._rng.randint(at_least, len(names)))

    def _name(self, stem):
        return f"{stem}{next(self._numbers)}"

    def _chance(self, likelihood):
        return self._rng.random() < likelihood

    def _note(self, feature):
        self.features.add(feature)


def _binary(relays, numbers):
    return [[relay for bit, relay in enumerate(relays) if number >> bit & 1] for number in numbers]
