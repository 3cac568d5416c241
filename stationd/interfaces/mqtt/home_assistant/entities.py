"""The Home Assistant entities of each name in the station.

No template holds a user's words, which Home Assistant would run as code.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from stationd.antennas.base import Antenna
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.notice import Severity
from stationd.core.target import Json, Target
from stationd.devices.output import Output
from stationd.devices.radio import Radio
from stationd.station.in_use import antennas_of
from stationd.station.station import Station

_WAITING = "(value_json.jobs | map(attribute='waiting') | select | first | default('nothing'))"
_NOTICES = "(value_json.notices | map(attribute='message') | join('; ') or 'none')"
_FAILURE = (
    "{{ (value_json.name ~ ' ' ~ value_json.verb ~ ': ' ~ value_json.error.message)[:255]"
    " if value_json.status == 'failed' and value_json.error.code not in ('superseded', 'stopped')"
    " else this.state }}"
)


@dataclass(frozen=True)
class Entity:
    component: str
    key: str  # Home Assistant hangs the user's settings and history on it, so it never changes
    name: str
    options: Json
    needs_hardware: bool = True  # it is unavailable while its devices are offline


class _Builder:
    """Makes entities that use one name's state and command topics."""

    def __init__(self, prefix: str, name: str) -> None:
        self._prefix = prefix
        self._name = name

    def shows(self, expression: str) -> Json:
        """The options that read from the state. Home Assistant shows a null as unknown."""
        topic = f"{self._prefix}/state/{self._name}"
        return {"state_topic": topic, "value_template": f"{{{{ {expression} }}}}"}

    def sends(self, verb: str) -> Json:
        return {"command_topic": f"{self._prefix}/cmd/{self._name}/{verb}", "qos": 1}

    def sensor(self, key: str, name: str, **options: object) -> Entity:
        return Entity("sensor", key, name, self.shows(f"value_json.{key}") | options)

    def flag(self, key: str, name: str, **options: object) -> Entity:
        payloads = {"payload_on": "True", "payload_off": "False"}
        return Entity(
            "binary_sensor", key, name, self.shows(f"value_json.{key}") | payloads | options
        )

    def button(self, verb: str, name: str, *, needs_hardware: bool = True) -> Entity:
        options = self.sends(verb) | {"payload_press": "{}"}
        return Entity("button", verb, name, options, needs_hardware)

    def select(self, key: str, name: str, verb: str, options: list[str]) -> Entity:
        # As JSON, since a bare name that begins with a bracket or a quote would be misread.
        choice = {"options": options, "command_template": f"{{{{ {{'{key}': value}} | tojson }}}}"}
        return Entity(
            "select", key, name, self.shows(f"value_json.{key}") | self.sends(verb) | choice
        )

    def follow(self, name: str) -> Entity:
        state = self.shows("'ON' if value_json.following else 'OFF'")
        return Entity("switch", "follow", name, state | self.sends("follow"))


def entities_of(station: Station, target: Target, prefix: str) -> Iterator[Entity]:
    make, state = _Builder(prefix, target.name), target.state()
    if isinstance(target, Station):
        yield from _station(target, make, prefix)
    if isinstance(target, Antenna):
        yield from _antenna(target, make)
    if isinstance(target, Steerable):
        yield from _steering(target, make)
    if isinstance(target, Radio):
        yield from _radio(make)
        if any(antenna.matchings for antenna in antennas_of(station, target)):
            yield make.button("tune", "Tune")
    if isinstance(target, Output):
        yield from _output(make)
    if "antennas" in state:
        yield make.select("antenna", "Antenna", "connect", state["antennas"])
        if isinstance(target, Radio):
            yield make.follow("Antenna follows band")
    if "swr" in state:
        yield make.sensor("swr", "SWR", state_class="measurement", suggested_display_precision=2)
        yield make.sensor(
            "forward_w",
            "Forward power",
            device_class="power",
            state_class="measurement",
            unit_of_measurement="W",
        )


def _station(station: Station, make: _Builder, prefix: str) -> Iterator[Entity]:
    yield make.button("stop", "Stop everything")
    yield Entity("sensor", "waiting", "Waiting for", make.shows(f"{_WAITING}[:255]"))
    listed = {
        "json_attributes_topic": f"{prefix}/state/station",
        "json_attributes_template": "{{ {'notices': value_json.notices} | tojson }}",
    }
    yield Entity("sensor", "notices", "Notices", make.shows(f"{_NOTICES}[:255]") | listed)
    for key, name, device_class, severities in (
        ("danger", "Danger", "safety", [Severity.CRITICAL.value]),
        ("trouble", "Trouble", "problem", [Severity.CRITICAL.value, Severity.WARNING.value]),
    ):
        any_such = f"value_json.notices | selectattr('severity', 'in', {severities}) | list"
        options = make.shows(f"'ON' if {any_such} else 'OFF'") | {"device_class": device_class}
        yield Entity("binary_sensor", key, name, options)
    replies = {"state_topic": f"{prefix}/reply", "value_template": _FAILURE}
    yield Entity("sensor", "failure", "Last failure", replies)
    if station.config.station.inhibit:
        yield make.flag("inhibit", "Transmit inhibited")


def _radio(make: _Builder) -> Iterator[Entity]:
    yield make.sensor(
        "frequency_mhz",
        "Frequency",
        device_class="frequency",
        unit_of_measurement="MHz",
        suggested_display_precision=4,
    )
    yield make.flag("transmitting", "Transmitting")
    yield make.flag("may_transmit", "May transmit")
    reason = make.shows("(value_json.reason or 'nothing')[:255]")
    yield Entity("sensor", "reason", "Reason not to transmit", reason, needs_hardware=False)


def _output(make: _Builder) -> Iterator[Entity]:
    state = make.shows("value_json.on") | {"state_on": "True", "state_off": "False"}
    yield Entity("switch", "switch", "Switch", state | make.sends("switch"))
    yield make.button("pulse", "Pulse")


def _antenna(antenna: Antenna, make: _Builder) -> Iterator[Entity]:
    if antenna.matchings or isinstance(antenna, Steerable):
        yield make.button("stop", "Stop", needs_hardware=False)
    if antenna.matchings:
        yield make.button("tune", "Tune")
        yield make.button("bypass", "Bypass tuner")
        yield make.follow("Tuner follows radio")
    if antenna.config.alarm_swr or antenna.config.alarm_dump_w:
        alarm = make.shows("'ON' if value_json.alarm else 'OFF'") | {"device_class": "problem"}
        yield Entity("binary_sensor", "alarm", "Alarm", alarm, needs_hardware=False)
        yield make.button("clear", "Clear alarm", needs_hardware=False)


def _steering(antenna: Steerable, make: _Builder) -> Iterator[Entity]:
    yield make.button("park", "Park")
    yield make.flag("moving", "Moving", device_class="moving")
    if isinstance(antenna, Switched):
        names = [each.name for each in antenna.positions]
        yield make.select("position", "Position", "select", names)
        if all(each.bearing is None for each in antenna.positions):
            return
    yield make.sensor("bearing", "Heading", unit_of_measurement="°", icon="mdi:compass")
    aim = make.shows("value_json.bearing if value_json.target is none else value_json.target")
    dial = {"min": 0, "max": 360, "mode": "box", "unit_of_measurement": "°"}
    yield Entity("number", "point", "Point to", aim | make.sends("point") | dial)
