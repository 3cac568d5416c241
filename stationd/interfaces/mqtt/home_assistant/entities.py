"""What Home Assistant shows of each name.

No template holds a user's words, which Home Assistant would run as code.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from stationd.antennas.base import Antenna
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.target import Json, Target
from stationd.devices.radio import Radio
from stationd.station.station import Station

_WAITING = "(value_json.jobs | map(attribute='waiting') | select | first | default('nothing'))"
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


class _Topics:
    def __init__(self, prefix: str, name: str) -> None:
        self._prefix = prefix
        self._name = name

    def shows(self, expression: str) -> Json:
        """A null is rendered as None, which Home Assistant takes for unknown."""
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


def entities_of(target: Target, prefix: str) -> Iterator[Entity]:
    its, state = _Topics(prefix, target.name), target.state()
    if isinstance(target, Station):
        yield from _station(target, its, prefix)
    if isinstance(target, Antenna):
        yield from _antenna(target, its)
    if isinstance(target, Steerable):
        yield from _steering(target, its)
    if isinstance(target, Radio):
        yield its.sensor(
            "frequency_mhz",
            "Frequency",
            device_class="frequency",
            unit_of_measurement="MHz",
            suggested_display_precision=4,
        )
        yield its.flag("transmitting", "Transmitting")
    if "antennas" in state:
        yield its.select("antenna", "Antenna", "connect", state["antennas"])
        if isinstance(target, Radio):
            yield its.follow("Antenna follows band")
    if "swr" in state:
        yield its.sensor("swr", "SWR", state_class="measurement", suggested_display_precision=2)
        yield its.sensor(
            "forward_w",
            "Forward power",
            device_class="power",
            state_class="measurement",
            unit_of_measurement="W",
        )


def _station(station: Station, its: _Topics, prefix: str) -> Iterator[Entity]:
    yield its.button("stop", "Stop everything")
    yield Entity("sensor", "waiting", "Waiting for", its.shows(f"{_WAITING}[:255]"))
    replies = {"state_topic": f"{prefix}/reply", "value_template": _FAILURE}
    yield Entity("sensor", "failure", "Last failure", replies)
    if station.config.station.inhibit:
        yield its.flag("inhibit", "Transmit inhibited")


def _antenna(antenna: Antenna, its: _Topics) -> Iterator[Entity]:
    if antenna.tuner or isinstance(antenna, Steerable):
        yield its.button("stop", "Stop", needs_hardware=False)
    if antenna.tuner:
        yield its.button("tune", "Tune")
        yield its.button("bypass", "Bypass tuner")
        yield its.follow("Tuner follows radio")
    if antenna.config.alarm_swr or antenna.config.alarm_dump_w:
        alarm = its.shows("'ON' if value_json.alarm else 'OFF'") | {"device_class": "problem"}
        yield Entity("binary_sensor", "alarm", "Alarm", alarm, needs_hardware=False)
        yield its.button("clear", "Clear alarm", needs_hardware=False)


def _steering(antenna: Steerable, its: _Topics) -> Iterator[Entity]:
    yield its.button("park", "Park")
    yield its.flag("moving", "Moving", device_class="moving")
    if isinstance(antenna, Switched):
        names = [each.name for each in antenna.positions]
        yield its.select("position", "Position", "select", names)
        if all(each.bearing is None for each in antenna.positions):
            return
    yield its.sensor("bearing", "Heading", unit_of_measurement="°", icon="mdi:compass")
    aim = its.shows("value_json.bearing if value_json.target is none else value_json.target")
    dial = {"min": 0, "max": 360, "mode": "box", "unit_of_measurement": "°"}
    yield Entity("number", "point", "Point to", aim | its.sends("point") | dial)
