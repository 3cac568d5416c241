"""Reads a station file, and finds all of its faults in one pass."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from stationd.antennas.base import AntennaConfig
from stationd.antennas.kinds import antenna_sections
from stationd.config import TABLES
from stationd.config.alerts import AlertConfig
from stationd.config.checks.inhibit import inhibit_faults
from stationd.config.checks.ports import port_faults
from stationd.config.checks.relay_duties import duty_faults
from stationd.config.checks.routes import route_faults
from stationd.config.checks.sections import Sections
from stationd.config.countries import Countries
from stationd.config.cty import read_cty
from stationd.config.fields import Inventory, Relay, Section
from stationd.config.general import MqttConfig, StationConfig, WebConfig
from stationd.config.places import Place, locator_faults, read_places
from stationd.config.programs import HomeAssistantConfig, ProgramsConfig, program_faults
from stationd.config.schedule import Entry
from stationd.config.syntax import syntax_fault
from stationd.config.translation import Translation
from stationd.core.failure import suggest
from stationd.core.redaction import secrets_in
from stationd.core.text import read_text
from stationd.core.toml import TooComplex, parse_toml
from stationd.core.validation import Fault, brief, faults_of
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import DeviceConfig, EquipmentConfig
from stationd.devices.kinds import DEVICE_SECTIONS, of_kind
from stationd.devices.output import OutputConfig
from stationd.devices.radio import RadioConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.devices.relay_tuner import RelayTunerConfig
from stationd.devices.tuner import TunerConfig
from stationd.path.elements import ELEMENT_SECTIONS, ElementConfig
from stationd.path.graph import Graph
from stationd.path.validation import loop_in
from stationd.rf.matching.lnetwork import Banks

S = TypeVar("S", bound=Section)

RESERVED_NAMES = ("station", "sim")

_NAMED = "devices", "path", "antennas", "outputs"  # written as [GROUP.NAME]

_Tables = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Config:
    station: StationConfig
    mqtt: MqttConfig
    web: WebConfig
    devices: Mapping[str, DeviceConfig]
    relay_tuners: Mapping[str, RelayTunerConfig]
    path: Mapping[str, ElementConfig]
    antennas: Mapping[str, AntennaConfig]
    outputs: Mapping[str, OutputConfig]
    places: Mapping[str, Place]
    countries: Countries | None
    schedule: Sequence[Entry]
    programs: ProgramsConfig
    home_assistant: HomeAssistantConfig | None
    alerts: Mapping[str, AlertConfig]
    graph: Graph = field(compare=False)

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

    @property
    def secrets(self) -> list[str]:
        """All that must be masked in whatever is logged or stored."""
        return secrets_in(self.mqtt, self.web, *self.devices.values(), *self.alerts.values())

    def radio_for(self, antenna: str) -> str | None:
        """The radio that gives an antenna its frequency, carrier and signal level, unless another
        radio's switch has it just then."""
        translation = Translation(self.devices, self.path, self.antennas, self.station.radio)
        return translation.usual_radio(self.graph, antenna)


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
        document = parse_toml(text)
    except TooComplex as error:
        raise ConfigError([Fault("", f"not valid TOML for a station: it {error}")]) from error
    except ValueError as error:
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
        self._has_twins = False

    def read(self) -> Config:
        for key in self._document:
            if key not in TABLES:
                self._fault(key, f"unknown section; {suggest(key, TABLES)}")
        named = {group: self._named_tables(group) for group in _NAMED}
        self._inventory.destinations = [*named["antennas"], *named["path"]]
        self._inventory.outputs = [*named["outputs"]]
        self._check_names(named)
        devices = self._devices(named["devices"])
        station = self._section("station", StationConfig, self._document.get("station", {}))
        mqtt = self._section("mqtt", MqttConfig, self._document.get("mqtt", {}))
        web = self._section("web", WebConfig, self._document.get("web", {}))
        path = self._of_kinds("path", named["path"], ELEMENT_SECTIONS)
        antennas = self._of_kinds("antennas", named["antennas"], antenna_sections())
        outputs = self._outputs(named["outputs"])
        self._check_usual_radio()
        is_whole = [*devices, *path, *antennas] == [n for each in _NAMED[:3] for n in named[each]]
        translation = Translation(devices, path, antennas, station.radio if station else None)
        graph = self._graph(translation) if is_whole and not self._has_twins else None
        places, faults = read_places(self._document.get("places", {}))
        self._faults += faults
        schedule, countries = self._schedule(), self._countries(station)
        if station:
            self._faults += locator_faults(station, places, schedule)
            file = Sections(station, self._inventory.roles, devices, antennas, outputs, graph)
            self._faults += [*inhibit_faults(file), *duty_faults(file)]
            self._faults += route_faults(file, graph) if graph else []
        programs = self._section("programs", ProgramsConfig, self._document.get("programs", {}))
        home_assistant = self._optional_section("home_assistant", HomeAssistantConfig)
        alerts = self._alerts([name for tables in named.values() for name in tables])
        if programs and mqtt and web:
            own_ports = {web.port: "web.port"} | (
                {} if mqtt.host else {mqtt.address[1]: "mqtt.port"}
            )
            self._faults += program_faults(programs, antennas, devices, own_ports)
        if not (self._faults or devices or antennas):
            self._fault("devices", "there are none; begin with one of the example stations")
        if self._faults or not (station and mqtt and web and programs and graph):
            raise ConfigError(self._faults)
        return Config(
            station,
            mqtt,
            web,
            of_kind(DeviceConfig, devices),
            of_kind(RelayTunerConfig, devices),
            path,
            antennas,
            outputs,
            places,
            countries,
            schedule,
            programs,
            home_assistant,
            alerts,
            graph,
        )

    def _devices(self, tables: _Tables) -> dict[str, EquipmentConfig]:
        models = {}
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

    def _of_kinds(self, group: str, tables: _Tables, models: Mapping[str, type[S]]) -> dict[str, S]:
        sections = {}
        for name, table in tables.items():
            model = self._model(f"{group}.{name}", table, "kind", models)
            if model and (section := self._section(f"{group}.{name}", model, table)):
                sections[name] = section
        return sections

    def _outputs(self, tables: _Tables) -> dict[str, OutputConfig]:
        read = {n: self._section(f"outputs.{n}", OutputConfig, each) for n, each in tables.items()}
        return of_kind(OutputConfig, read)

    def _alerts(self, names: Collection[str]) -> dict[str, AlertConfig]:
        tables = self._named_tables("alerts")
        read = {n: self._section(f"alerts.{n}", AlertConfig, each) for n, each in tables.items()}
        for name, section in (alerts := of_kind(AlertConfig, read)).items():
            self._faults += section.faults(f"alerts.{name}", [*names, "station"])
        return alerts

    def _graph(self, translation: Translation) -> Graph | None:
        if loop := loop_in(translation.wired_nodes()):
            self._fault(f"path.{loop.node}.to", loop.message)
            return None
        return translation.graph()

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

    def _check_usual_radio(self) -> None:
        station = self._document.get("station")
        is_named = isinstance(station, dict) and "radio" in station
        if list(self._inventory.roles.values()).count("radio") > 1 and not is_named:
            self._fault("station.radio", "is required when there is more than one radio")

    def _check_names(self, named: Mapping[str, _Tables]) -> None:
        groups: dict[str, str] = {}
        for group, tables in named.items():
            for name in tables:
                if (first := groups.setdefault(name, group)) != group:
                    self._has_twins = True
                    problem = f"[{first}.{name}] has this name already; rename one of them"
                    self._fault(f"{group}.{name}", problem)

    def _named_tables(self, group: str) -> _Tables:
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
