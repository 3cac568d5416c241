"""`sim link`: makes a simulated device's cable lossy or slow."""

from pydantic import Field

from stationd.core.jobs import Plan
from stationd.simulation.controls import VERBS, Controls, _find
from stationd.station.commands import Arguments
from stationd.station.station import Station


class Link(Arguments):
    device: str = Field(description="its name")
    lost_percent: float = Field(0, ge=0, le=100, description="of its replies")
    late_percent: float = Field(0, ge=0, le=100, description="of its replies, by 1.5 s")
    lag_s: float = Field(0, ge=0, le=10, description="each way")


@VERBS.add("link", Controls, Link)
def link(station: Station, sim: Controls, link: Link) -> Plan:
    """Makes a device's cable lose or delay replies. With only `device`, mends it."""
    cable = _find("device with a cable", link.device, sim.shack.cables)

    def spoil() -> None:
        cable.lost_replies = link.lost_percent / 100
        cable.trunk.late_replies = link.late_percent / 100
        cable.trunk.lag_s = link.lag_s
        harms = [
            link.lost_percent and f"{link.lost_percent:g} % of replies lost",
            link.late_percent and f"{link.late_percent:g} % of replies late",
            link.lag_s and f"{link.lag_s:g} s of lag",
        ]
        what = ", ".join(each for each in harms if isinstance(each, str))
        sim.note(link.device, "link", what, device=link.device)

    return sim.doing(spoil)
