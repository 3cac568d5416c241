"""Reads a station file, and finds all of its faults in one pass."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from stationd.antennas.base import AntennaConfig
from stationd.antennas.kinds import antenna_sections
from stationd.config.checks.ports import port_faults
from stationd.config.checks.switching import switching_faults
from stationd.config.checks.wiring import wiring_faults
from stationd.config.countries import Countries
from stationd.config.cty import read_cty
from stationd.config.fields import Inventory, Relay, Section
from stationd.config.general import MqttConfig, StationConfig, WebConfig
from stationd.config.places import Place, locator_faults, read_places
from stationd.config.programs import HomeAssistantConfig, ProgramsConfig, program_faults
from stationd.config.schedule import Entry
from stationd.config.syntax import syntax_fault
from stationd.core.failure import suggest
from stationd.core.text import read_text
from stationd.core.validation import Fault, brief, faults_of
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import DeviceConfig, EquipmentConfig
from stationd.devices.kinds import DEVICE_SECTIONS
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.devices.relay_tuner import RelayTunerConfig
from stationd.devices.tuner import TunerConfig
from stationd.rf.matching.lnetwork import Banks

S = TypeVar("S", bound=Section)

TABLES = (
    "station",
    "mqtt",
    "web",
    "devices",
    "antennas",
    "places",
    "schedule",
    "programs",
    "home_assistant",
)
RESERVED_NAMES = ("station", "sim")


@dataclass(frozen=True)
class Config:
    station: StationConfig
    mqtt: MqttConfig
    web: WebConfig
    devices: Mapping[str, DeviceConfig]
    relay_tuners: Mapping[str, RelayTunerConfig]
    antennas: Mapping[str, AntennaConfig]
    places: Mapping[str, Place]
    countries: Countries | None
    schedule: Sequence[Entry]
    programs: ProgramsConfig
    home_assistant: HomeAssistantConfig | None

    @property
    def radios(self) -> list[str]:
        return [name for name, each in self.devices.items() if isinstance(each, RadioConfig)]

    @property
    def changeovers(self) -> list[Relay]:
        analysers = [each for each in self.devices.values() if isinstance(each, AnalyserConfig)]
        return [each.changeover for each in analysers if each.changeover]

    @property
    def tuner_banks(self) -> dict[str, Banks]:
        sections = {**self.devices, **self.relay_tuners}.items()
        return {
            n: each.banks
            for n, each in sections
            if isinstance(each, TunerConfig | RelayTunerConfig)
        }

    def radio_for(self, antenna: str) -> str | None:
        """The radio that gives an antenna its frequency, carrier and signal level, unless another
        radio's switch has it just then."""
        usual = [name for name in (self.station.radio, *self.radios) if name]
        switching = [name for name in usual if name in self._radios_switching(antenna)]
        return self.antennas[antenna].radio or next(iter(switching + usual), None)

    def feeders_of(self, antenna: str) -> list[str]:
        """The radios that can put RF on an antenna or its tuner: all, unless the file says less."""
        tuner = self.antennas[antenna].tuner
        named: set[str | None] = set()
        for name, each in self.antennas.items():
            if name == antenna or (tuner and each.tuner == tuner):
                named |= {*(each.fed_by or self.radios), self.radio_for(name)}
                named |= self._radios_switching(name)
        return [radio for radio in self.radios if radio in named]

    def _radios_switching(self, antenna: str) -> set[str]:
        return {
            name
            for name, each in self.devices.items()
            if isinstance(each, RadioConfig) and antenna in each.antennas
        }


class ConfigError(Exception):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = faults


def load_config(path: Path) -> Config:
    try:
        text = read_text(path)
    except ValueError as error:
        raise ConfigError([Fault("", f"the file {error}")]) from error
    try:
        document = tomllib.loads(text)
        repr(document)  # a fault quotes its value, which fails for one absurdly long or deep
    except (ValueError, RecursionError) as error:
        raise ConfigError([syntax_fault(text, str(error))]) from error
    return parse_config(document, path.absolute().parent)


def parse_config(document: Mapping[str, Any], folder: Path = Path()) -> Config:
    """Relative paths in the document start from `folder`."""
    return _Reader(document, folder).read()


class _Reader:
    def __init__(self, document: Mapping[str, Any], folder: Path) -> None:
        self._document = document
        self._inventory = Inventory(folder)
        self._faults: list[Fault] = []

    def read(self) -> Config:
        for key in self._document:
            if key not in TABLES:
                self._fault(key, f"unknown section; {suggest(key, TABLES)}")
        devices = self._devices()
        station = self._section("station", StationConfig, self._document.get("station", {}))
        mqtt = self._section("mqtt", MqttConfig, self._document.get("mqtt", {}))
        web = self._section("web", WebConfig, self._document.get("web", {}))
        antennas = self._antennas()
        self._check_radios(devices, antennas)
        places, faults = read_places(self._document.get("places", {}))
        self._faults += faults
        schedule, countries = self._schedule(), self._countries(station)
        if station:
            self._faults += locator_faults(station, places, schedule)
            self._faults += wiring_faults(station, self._inventory.roles, devices, antennas)
            named = self._document.get("antennas")
            named = named if isinstance(named, dict) else {}
            self._faults += switching_faults(station, devices, antennas, named)
        programs = self._section("programs", ProgramsConfig, self._document.get("programs", {}))
        home_assistant = self._optional_section("home_assistant", HomeAssistantConfig)
        if programs and mqtt and web:
            own_ports = {web.port: "web.port"} | (
                {} if mqtt.host else {mqtt.address[1]: "mqtt.port"}
            )
            self._faults += program_faults(programs, antennas, devices, own_ports)
        if not (self._faults or devices or antennas):
            self._fault("devices", "there are none; begin with one of the example stations")
        if self._faults or not (station and mqtt and web and programs):
            raise ConfigError(self._faults)
        wired = {name: each for name, each in devices.items() if isinstance(each, DeviceConfig)}
        tuners = {
            name: each for name, each in devices.items() if isinstance(each, RelayTunerConfig)
        }
        return Config(
            station,
            mqtt,
            web,
            wired,
            tuners,
            antennas,
            places,
            countries,
            schedule,
            programs,
            home_assistant,
        )

    def _devices(self) -> dict[str, EquipmentConfig]:
        models, tables = {}, self._named_tables("devices")
        self._faults += port_faults(tables)
        for name, table in tables.items():
            key = f"devices.{name}"
            model = self._model(key, table, "driver", DEVICE_SECTIONS)
            self._inventory.roles[name] = model.role if model else None
            if model:
                models[name] = model
        devices = {}
        # Boards first, because other devices name their relays.
        for name in sorted(models, key=lambda each: models[each] is not RelayBoardConfig):
            if device := self._section(f"devices.{name}", models[name], tables[name]):
                devices[name] = device
                if isinstance(device, RelayBoardConfig):
                    self._inventory.channels[name] = device.channels
        return {name: devices[name] for name in tables if name in devices}

    def _antennas(self) -> dict[str, AntennaConfig]:
        antennas = {}
        for name, table in self._named_tables("antennas").items():
            key = f"antennas.{name}"
            if name in self._inventory.roles:
                self._fault(key, "a device has this name already; rename one of them")
            model = self._model(key, table, "kind", antenna_sections())
            if model and (antenna := self._section(key, model, table)):
                antennas[name] = antenna
        return antennas

    def _schedule(self) -> list[Entry]:
        tables = self._document.get("schedule", [])
        if not isinstance(tables, list):
            self._fault("schedule", "each entry should be a table written as [[schedule]]")
            return []
        entries = (self._section(f"schedule[{n}]", Entry, each) for n, each in enumerate(tables, 1))
        return [entry for entry in entries if entry]

    def _countries(self, station: StationConfig | None) -> Countries | None:
        path = station.cty_file if station else None
        try:
            return Countries(read_cty(path)) if path else None
        except ValueError as error:
            self._fault("station.cty_file", f"{path} {error}")
            return None

    def _check_radios(
        self, devices: Mapping[str, EquipmentConfig], antennas: Mapping[str, AntennaConfig]
    ) -> None:
        station = self._document.get("station")
        station = station if isinstance(station, dict) else {}
        roles = list(self._inventory.roles.values())
        if roles.count("radio") > 1 and "radio" not in station:
            self._fault("station.radio", "is required when there is more than one radio")
        switched = [name for name, each in antennas.items() if each.relays or each.tuner]
        switched += [n for n, d in devices.items() if isinstance(d, ReceiverConfig) and d.relays]
        if switched and not ({"radio", None} & {*roles} or station.get("unprotected")):
            self._fault(
                "station.radio",
                f"nothing reads PTT, so the relays of {', '.join(switched)} could move under "
                "power; add a radio, or accept that with unprotected = true",
            )

    def _named_tables(self, group: str) -> dict[str, dict[str, Any]]:
        tables = self._document.get(group, {})
        if not isinstance(tables, dict):
            self._fault(group, f"should be tables written as [{group}.NAME]")
            return {}
        for name, table in tables.items():
            if not isinstance(table, dict):
                self._fault(f"{group}.{name}", f"should be a table written as [{group}.NAME]")
            elif name in RESERVED_NAMES:
                self._fault(f"{group}.{name}", "this name is reserved; choose another")
            elif not re.fullmatch(r"\w[\w-]{0,39}", name):
                self._fault(f"{group}.{name}", "a name is up to 40 letters, digits, _ and -")
        return {name: table for name, table in tables.items() if isinstance(table, dict)}

    def _model(
        self, key: str, table: Mapping[str, Any], selector: str, models: Mapping[str, type[S]]
    ) -> type[S] | None:
        choice = table.get(selector)
        if isinstance(choice, str) and choice in models:
            return models[choice]
        problem = "is required" if choice is None else f"unknown {selector} {brief(choice)}"
        self._fault(f"{key}.{selector}", f"{problem}; {suggest(choice, models)}")
        return None

    def _section(self, key: str, model: type[S], table: object) -> S | None:
        self._inventory.section = key
        try:
            return model.model_validate(table, context=self._inventory)
        except ValidationError as error:
            self._faults += faults_of(error, model, key)
            return None

    def _optional_section(self, key: str, model: type[S]) -> S | None:
        return self._section(key, model, self._document[key]) if key in self._document else None

    def _fault(self, key: str, problem: str) -> None:
        self._faults.append(Fault(key, problem))
