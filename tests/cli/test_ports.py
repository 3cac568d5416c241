import json

import pytest
from serial.tools.list_ports_common import ListPortInfo

from stationd.station.commissioning import serial_ports
from tests.support.cli import invoke


@pytest.fixture
def plug(tmp_path, monkeypatch):
    """An adapter as Linux shows it. Its device does not exist, so it cannot have been opened."""
    found = []
    monkeypatch.setattr(serial_ports, "comports", lambda: found)
    monkeypatch.setattr(serial_ports, "_LINKS", tmp_path)

    def plug(device, product, location, serial_number=None):
        port = ListPortInfo(str(tmp_path / device))
        port.product, port.location, port.serial_number = product, location, serial_number
        found.append(port)
        by_id = f"{product}-{serial_number or ''}-if{location[-1]}"
        for link in (tmp_path / "by-id" / by_id, tmp_path / "by-path" / location):
            link.parent.mkdir(exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(f"../{device}")

    return plug


def ports(*words):
    return invoke("ports", *words).stdout


def test_each_port_is_given_by_a_name_that_is_its_alone(plug, tmp_path):
    plug("ttyUSB10", "CH340", "1-4:1.0")
    plug("ttyUSB0", "CP2105", "1-1:1.0", "A1")
    plug("ttyUSB1", "CP2105", "1-1:1.1", "A1")
    plug("ttyUSB2", "CH340", "1-3:1.0")
    names = ["by-id/CP2105-A1-if0", "by-id/CP2105-A1-if1", "by-path/1-3:1.0", "by-path/1-4:1.0"]
    assert [each["port"] for each in json.loads(ports("--json"))] == [
        str(tmp_path / name) for name in names
    ]
    assert ports().count("keep it in this USB socket") == 2


def test_it_says_when_there_are_none(plug):
    assert "no serial ports" in ports()
    assert json.loads(ports("--json")) == []
