"""What an antenna is built from: the station's equipment, its path and its safety."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from stationd.core.jobs import Jobs
from stationd.core.target import Target
from stationd.path.graph import Kind, Route
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.safety.interlock import Interlock
from stationd.store import Store
from stationd.store.preferences import Preferences

T = TypeVar("T")


@dataclass(frozen=True)
class Site:
    targets: Mapping[str, Target]
    switches: Mapping[str, AntennaSwitch]  # by receiver
    interlock: Interlock
    jobs: Jobs
    store: Store
    preferences: Preferences
    announce: Callable[[str, str, str], None]  # a name, an event and a message
    usual_radio: Callable[[str], str | None]  # of an antenna

    def find(self, name: str | None, kind: type[T]) -> T | None:
        found = self.targets.get(name or "")
        return found if isinstance(found, kind) else None

    def get(self, name: str, kind: type[T]) -> T:
        found = self.find(name, kind)
        assert found, "the station file was checked"
        return found

    def switches_on(self, route: Route | None) -> list[Target]:
        """The switches of [path] that are on a route."""
        names = [node.name for node in route.of_kind(Kind.SWITCH)] if route else []
        return [self.targets[name] for name in names if name in self.targets]
