import math

import pytest

from drivers.errors import BadReply, LinkError, Refused
from drivers.port import Port
from drivers.scpi import PRESETS, Dialect, Scpi
from drivers.serial_line import LineSettings
from stationd.core import causes
from tests.support.transcript import transcript

VOLTMETER = r"""
spec: "1.1"
devices:
  voltmeter:
    eom:
      ASRL INSTR: {q: "\n", r: "\r\n"}
    dialogues:
      - q: "SYST:REM"
      - q: "CONF:VOLT:DC 10"
      - q: "VOLT:DC:NPLC 1"
      - {q: "READ?", r: "+1.23456789E+00"}
resources:
  ASRL1::INSTR: {device: voltmeter}
"""


@pytest.mark.parametrize(
    ("reply", "level"),
    [
        (b"-4.512345e+01\n", -45.12345),
        (b"+9.90000000E+37\n", math.inf),
        (b"-9.9E+37\r\n", -math.inf),
    ],
)
async def test_a_marker(reply, level):
    setup = b":UNIT:POW DBM\n:CALC:MARK1:STAT 1\n"
    async with transcript((setup, b""), (b":CALC:MARK1:Y?\n", reply)) as port:
        analyser = Scpi(port, PRESETS["dsa800"])
        await analyser.connect()
        assert await analyser.read_level() == level


@pytest.mark.parametrize(
    ("error", "level"),
    [(b'+0,"No error"\n', -0.698970004), (b'-231,"Data questionable"\n', math.inf)],
)
async def test_a_power_meter_owns_up_to_overload_only_in_its_error_queue(error, level):
    async with transcript((b"READ?\n", b"-6.98970004E-001\n"), (b"SYST:ERR?\n", error)) as port:
        assert await Scpi(port, PRESETS["e4418b"]).read_level() == level


@pytest.mark.parametrize(("reply", "error"), [(b"9.91E+37\n", Refused), (b"ON\n", BadReply)])
async def test_what_is_no_level(reply, error):
    async with transcript((b"Y?\n", reply)) as port:
        with pytest.raises(error):
            await Scpi(port, Dialect((), "Y?")).read_level()


async def test_a_serial_voltmeter_through_pyvisa_sim(tmp_path):
    (tmp_path / "voltmeter.yaml").write_text(VOLTMETER)
    port = Port(LineSettings("ASRL1::INSTR", visa_library=f"{tmp_path / 'voltmeter.yaml'}@sim"))
    await port.open()
    voltmeter = Scpi(port, PRESETS["34401a"])
    await voltmeter.connect()
    assert await voltmeter.read_level() == 1.23456789
    port.close()


async def test_a_back_end_that_is_not_installed_is_named():
    with pytest.raises(LinkError) as raised:
        await Port(LineSettings("ASRL1::INSTR", visa_library="@nothing")).open()
    assert "nothing" in raised.value.detail
    assert causes.of_link(raised.value.error) == "the VISA library is not installed"
