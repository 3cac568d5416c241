"""`sim mast`: gives a simulated rotator the imperfections of a real one."""

from pydantic import Field

from simulators.rotators.gs232 import Gs232
from simulators.rotators.k3ng import K3ng
from simulators.world.rotator import Rotator
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Plan
from stationd.simulation.controls import VERBS, Controls, _find
from stationd.station.commands import Arguments
from stationd.station.station import Station

_LASTING = {  # the others pass by themselves
    "noise_degrees": "noisy readings",
    "wind_degrees": "rocking in the wind",
    "spike_chance": "wild readings",
    "coast_degrees": "unusual coasting",
    "dead_band_degrees": "stops short",
    "missed_stop_chance": "misses stops",
    "overruns": "overruns",
    "turns_backwards": "turns backwards",
    "takes_short_way": "takes the short way",
}


class Mast(Arguments):
    device: str = Field(description="the rotator's name")
    noise_degrees: float | None = Field(None, ge=0, le=10, description="in readings, either way")
    wind_degrees: float | None = Field(None, ge=0, le=10, description="how far it rocks each way")
    wind_period_s: float | None = Field(None, ge=0.5, le=60, description="of that rocking")
    spike_chance: float | None = Field(None, ge=0, le=1, description="that a reading is wild")
    coast_degrees: float | None = Field(None, ge=0, le=20, description="after the power is cut")
    dead_band_degrees: float | None = Field(None, ge=0, le=20, description="how far short it stops")
    missed_stops: int | None = Field(None, ge=0, description="how many of the next go unheard")
    missed_stop_chance: float | None = Field(None, ge=0, le=1, description="that any does")
    overruns: bool | None = Field(None, description="it does not stop at its target")
    turns_backwards: bool | None = Field(None, description="its motor's leads are swapped")
    takes_short_way: bool | None = Field(None, description="as an MD-01 can be set to")
    misread_s: float = Field(0, ge=0, le=60, description="for so long from now, it reads its stop")
    k3ng: bool = Field(False, description="make a GS-232 into K3NG's firmware, just reset")


@VERBS.add("mast", Controls, Mast)
def mast(station: Station, sim: Controls, mast: Mast) -> Plan:
    """Gives a rotator the imperfections that are named, and leaves it any others."""
    rotator, cable = (
        _find("rotator", mast.device, sim.world.rotators),
        sim.shack.cables[mast.device],
    )
    if mast.k3ng and not isinstance(cable.firmware, Gs232):
        raise Failure(Code.BAD_ARGUMENT, f"{mast.device} is not a GS-232, which K3NG imitates")

    def adjust() -> None:
        if mast.k3ng:
            cable.firmware = firmware = K3ng(rotator)
            firmware.boot()
        if mast.misread_s:
            rotator.misread(rotator.travel[0], mast.misread_s)
        settings = mast.model_dump(exclude={"device", "misread_s", "k3ng"}, exclude_none=True)
        vars(rotator).update(settings)
        usual = {key: getattr(Rotator, key) for key in _LASTING}
        undo = {key: value for key, value in usual.items() if getattr(rotator, key) != value}
        sim.note(
            mast.device,
            "mast",
            ", ".join(map(_LASTING.__getitem__, undo)),
            device=mast.device,
            **undo,
        )

    return sim.doing(adjust)
