"""Properties of what loggers and trackers send, through a running station's own ports."""

import logging
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.core.failure import Failure
from stationd.interfaces.programs.n1mm_radio import read_report
from stationd.interfaces.programs.packet import read_azimuth, read_packet
from stationd.interfaces.programs.rotctld_commands import read_request
from tests.support.damage import examples, slips, spoil
from tests.support.programs import Logger
from tests.support.virtual_time import elapse

LINES = ["P 120.5 0\n", "+\\get_pos\n", ";\\set_pos 10,5 0\n", "M 8 50\n", "\\dump_state\n"]


def packet(root, **fields):
    element = ElementTree.Element(root)
    for tag, value in fields.items():
        ElementTree.SubElement(element, tag).text = str(value)
    return ElementTree.tostring(element, "us-ascii", xml_declaration=True).decode()


def radio_info(tens_of_hertz=380_000, is_keyed=True):
    return packet("RadioInfo", RadioNr=1, Freq=tens_of_hertz, Mode="CW", IsTransmitting=is_keyed)


@pytest.fixture
async def inlets(serve, port, logger):
    """A good packet for each UDP port."""
    with Logger() as pst, Logger() as radio:
        await serve(
            {
                "antennas.quad.rotctld_port": port,
                "antennas.quad.pstrotator_port": pst.port,
                "antennas.quad.n1mm_rotor": "quad",
                "programs.n1mm_rotor_port": logger.port,
                "programs.n1mm_heading_port": logger.port + 1,
                "programs.n1mm_radio_port": radio.port,
            }
        )
        yield {
            logger: packet("N1MMRotor", rotor="quad", goazi="120,5", offset=0),
            pst: "<PST><AZIMUTH>85</AZIMUTH></PST>",
            radio: radio_info(),
        }


@examples(0.4)
@given(st.sampled_from(LINES), slips)
async def test_spoilt_packets_and_lines_are_obeyed_or_refused(inlets, connect, caplog, line, edits):
    for sender, good in inlets.items():
        sender.send(spoil(good, edits))
    tracker = await connect()
    tracker.writer.write(spoil(line, edits).encode())
    tracker.writer.write_eof()
    try:
        said = await tracker.reader.read()
    except ConnectionResetError:
        said = b""
    tracker.writer.transport.abort()
    await elapse(0.01)
    assert said[-1:] in (b"", b"\n")
    assert [each.getMessage() for each in caplog.records if each.levelno >= logging.ERROR] == []


@examples(0.5)
@given(st.floats(-180, 540), st.sampled_from(["{}", "{:f}", "{:+.6e}"]), st.sampled_from(".,"))
def test_a_bearing_is_read_as_it_was_written(degrees, form, mark):
    text = form.format(degrees).replace(".", mark)
    sent = read_packet(packet("PST", AZIMUTH=text).encode()).fields["azimuth"]
    for command in ("P", "\\set_pos", "+P", "set_pos"):
        assert read_request(f"{command} {text} 0")[:2] == ("set_pos", [sent, "0"])
    assert (read_azimuth(sent) - degrees + 180) % 360 == pytest.approx(180, abs=1e-3)


@examples(0.3)
@given(st.integers(1, 10**9), st.booleans())
def test_a_report_is_read_as_it_was_written_and_only_whole(tens_of_hertz, is_keyed):
    data = radio_info(tens_of_hertz, is_keyed).encode()
    report = read_report(read_packet(data).fields)
    assert (report.mhz, report.mode, report.is_keyed) == (tens_of_hertz / 1e5, "CW", is_keyed)
    for length in range(len(data)):
        with pytest.raises(Failure):
            read_packet(data[:length])


def test_a_reference_to_no_character_is_malformed():
    with pytest.raises(Failure, match="no character"):
        read_packet(b"<PST><AZIMUTH>&#%b;</AZIMUTH></PST>" % (b"9" * 5000))
