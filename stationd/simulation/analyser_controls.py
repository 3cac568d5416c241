"""The `sim` verb that puts a calibration standard on an analyser's cable."""

from typing import Literal

from pydantic import Field

from stationd.core.jobs import Plan
from stationd.simulation.controls import VERBS, Controls, _find
from stationd.station.commands import Arguments
from stationd.station.station import Station

_OHMS = {"open": 1e9, "short": 0, "load": 50, "antenna": None}


class Attachment(Arguments):
    standard: Literal["open", "short", "load", "antenna"] = Field(
        "antenna", description="`open`, `short` or `load`; or the `antenna` again"
    )
    analyser: str | None = Field(None, description="if there are several")


@VERBS.add("attach", Controls, Attachment)
def attach(station: Station, sim: Controls, attachment: Attachment) -> Plan:
    """Puts a calibration standard on the end of an analyser's cable."""
    analysers = sim.world.analysers
    name, standard = attachment.analyser or next(iter(analysers), ""), attachment.standard
    analyser = _find("analyser", name, analysers)

    def put_on() -> None:
        analyser.standard_ohms = _OHMS[standard]
        sim.standards[name] = standard
        what = None if standard == "antenna" else f"the {standard} is on its cable"
        sim.note(name, "attach", what, analyser=name)

    return sim.doing(put_on)
