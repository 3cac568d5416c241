"""`sim rigctld`: changes what is behind a simulated radio's rigctld port."""

from typing import Literal

from pydantic import Field

from simulators.radios.rigctld import PttSource, Rigctld
from simulators.radios.rigctld_imitators import IMITATORS
from stationd.core.jobs import Plan
from stationd.simulation.controls import VERBS, Controls, _find
from stationd.station.commands import Arguments
from stationd.station.station import Station

_HAMLIBS = {"hamlib-4.5": (4, 5), "hamlib-4.6": (4, 6)}


class Server(Arguments):
    device: str = Field(description="the radio")
    program: Literal[
        "hamlib-4.5",
        "hamlib-4.6",
        "aethersdr",
        "gqrx",
        "ncat",
        "sdr++",
        "sdrangel",
        "wfview",
        "wfview-1",
    ] = Field("hamlib-4.5", description="what answers on its port")
    ptt: PttSource = Field("radio", description="where Hamlib takes PTT from")
    lock_mode: bool = Field(False, description="whether it ignores a new mode")
    garbled: int = Field(0, ge=0, le=1000, description="how many replies from the radio are spoilt")


@VERBS.add("rigctld", Controls, Server)
def rigctld(station: Station, sim: Controls, wanted: Server) -> Plan:
    """Starts a radio's rigctld afresh, as another program or with a fault."""
    cables = {
        name: each for name, each in sim.shack.cables.items() if isinstance(each.firmware, Rigctld)
    }
    cable = _find("radio behind rigctld", wanted.device, cables)

    async def restart() -> None:
        kind = IMITATORS.get(wanted.program, Rigctld)
        server = kind(sim.world.radios[wanted.device], sim.world.bridges[wanted.device])
        server.version = _HAMLIBS.get(wanted.program, server.version)
        server.ptt_source, server.lock_mode = wanted.ptt, wanted.lock_mode
        server.garbled_replies = wanted.garbled
        server.reopen()
        cable.unplug()
        cable.firmware = server
        await cable.plug_in()
        if sim.faults.get(wanted.device) == "unplug":
            sim.note_fault(wanted.device, "none")
        harms = [
            wanted.program in IMITATORS and f"behind {wanted.program}",
            wanted.ptt != "radio" and f"PTT from {wanted.ptt}",
            wanted.lock_mode and "mode locked",
        ]
        what = ", ".join(each for each in harms if isinstance(each, str))
        sim.note(wanted.device, "rigctld", what, device=wanted.device)

    return sim.doing(restart)
