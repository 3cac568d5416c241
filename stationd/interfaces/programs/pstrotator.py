"""PstRotator's UDP control, for one antenna."""

from contextlib import AbstractAsyncContextManager

from stationd.core.failure import Code, Failure
from stationd.core.sender import Interface, Sender
from stationd.interfaces.programs.packet import read_azimuth, read_packet
from stationd.interfaces.programs.port import Port
from stationd.interfaces.programs.rotator_adapter import Adapter


def serving(port: Port, adapter: Adapter) -> AbstractAsyncContextManager[None]:
    def receive(data: bytes, sender: str) -> None:
        packet, program = read_packet(data), Sender(Interface.PSTROTATOR, sender)
        if packet.root != "pst":
            raise Failure(Code.MALFORMED, "it is not a PstRotator packet")
        if packet.fields.get("stop") == "1":
            adapter.stop(program)
        elif packet.fields.get("park") == "1":
            adapter.park(program)
        elif "azimuth" in packet.fields:
            adapter.point(program, read_azimuth(packet.fields["azimuth"]))
        elif "AZ?" in packet.body:
            port.send(f"AZ:{adapter.heading():.1f}\r", sender, port.number + 1)
        elif "EL?" in packet.body:
            port.send("EL:0.0\r", sender, port.number + 1)
        elif not packet.fields.keys() & {"track", "elevation"}:
            raise Failure(Code.UNKNOWN_VERB, "stationd does not have this command")

    return port.receiving(receive)
