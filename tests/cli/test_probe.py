"""What `probe` reads, leaves alone, and says of a failure."""

import errno
import logging
import os
import socket
import sys

import pytest
import serial

from stationd import examples, simulation
from stationd.config.loader import parse_config
from stationd.interfaces.programs import n1mm_radio
from stationd.station.commissioning.diagnosis import advice
from stationd.station.commissioning.first_contact import read_devices
from tests.support.peers import free_port, process, program, server


def station_of(**devices):
    return parse_config({"devices": devices})


async def complaint(config, name="tower"):
    state = (await read_devices(config))[name]
    assert not state["online"]
    return " ".join([state["error"], *advice(config.devices[name], state["error"])])


def overhear(cable):
    heard = []
    cable.before_command = heard.append
    return heard


@pytest.mark.parametrize("name", examples.summaries())
async def test_every_device_of_every_example_is_read_and_nothing_moves(start, name):
    station = await start(name, boot=False)
    states = await read_devices(station.shack.config, n1mm_radio.serving)
    assert {name: state["error"] for name, state in states.items()} == dict.fromkeys(states)
    assert states.keys() == station.shack.config.devices.keys()
    assert station.nothing_moved()


async def test_an_inhibit_and_a_carrier_are_reported_and_left_as_they_are(start):
    station = await start(boot=False)
    station.world.boards["box_c"].drive(8, True)
    station.radio.key(True, by_operator=True)
    states = await read_devices(station.shack.config)
    assert states["rig"]["transmitting"] and states["box_c"]["relays"][7]
    assert len(station.world.operations) == 1 and station.radio.keyed


@pytest.mark.parametrize(
    ("example", "device", "setting"),
    [("range", "rig", b"set_cache"), ("range", "analyser", b"UNIT"), ("analyser", "atu", b"\x40")],
)
async def test_a_setting_that_the_daemon_makes_is_not_made(start, example, device, setting):
    station = await start(example, boot=False)
    heard = overhear(station.cables[device])
    await read_devices(station.shack.config)
    assert heard and setting not in b"".join(heard)
    await station.boot()
    assert setting in b"".join(heard)


@pytest.mark.parametrize(
    ("fault", "words"), [("silence", "nothing answers"), ("garbage", "not as a gs232a does")]
)
async def test_one_that_does_not_answer_well_leaves_the_rest_readable(start, fault, words):
    station = await start(boot=False)
    station.cables["tower"].fault = fault
    assert words in await complaint(station.shack.config)
    states = await read_devices(station.shack.config)
    assert [name for name, state in states.items() if not state["online"]] == ["tower"]


@pytest.mark.parametrize(
    ("port", "words"),
    [
        ("{folder}/ttyUSB9", "`stationd ports` lists"),
        ("COM3", "another kind of computer"),
        ("{folder}", "not a working serial port"),
        ("socket://127.0.0.1:{free}", "Start its server"),
    ],
)
async def test_a_port_that_does_not_open_is_explained(port, words, tmp_path):
    port = port.format(folder=tmp_path, free=free_port())
    assert words in await complaint(station_of(tower={"driver": "gs232b", "port": port}))


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "Run `sudo usermod -aG uucp"),
        (
            serial.SerialException(
                "could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)"
            ),
            "Stop the other program",
        ),
        (socket.gaierror(socket.EAI_NONAME, "Name or service not known"), "no host has that name"),
        (TimeoutError("timed out"), "host does not answer"),
    ],
)
async def test_what_the_system_refuses_is_explained(error, words, monkeypatch):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    monkeypatch.setattr("pathlib.Path.group", lambda path: "uucp")
    assert words in await complaint(station_of(tower={"driver": "gs232b", "port": "tty"}))


@pytest.mark.real_time
async def test_the_program_that_holds_a_port_is_named():
    async with simulation.simulated(station_of(tower={"driver": "gs232b", "port": "tty"})) as shack:
        with serial.Serial(shack.cables["tower"].url, exclusive=True) as held:
            waiting = sys.executable, "-c", "import signal; signal.pause()"
            with process(*waiting, pass_fds=[held.fileno()]) as holder:
                said = await complaint(shack.config)
    assert f"(process {holder.pid})" in said and f"(process {os.getpid()})" not in said


@pytest.mark.real_time
async def test_a_wrong_baud_rate_is_set_beside_the_usual_one():
    config = station_of(box={"driver": "kmtronic", "port": "tty", "baud": 4800})
    async with simulation.simulated(config) as shack:
        shack.cables["box"].fault = "garbage"
        said = await complaint(shack.config, "box")
    assert "this was 4800, and a kmtronic usually has 9600" in said


@pytest.mark.real_time
async def test_hamlibs_own_server_is_read():
    port = free_port()
    with server(port, program("rigctld"), "-m", 1, "-P", "RIG", "-T", "127.0.0.1", "-t", port):
        config = station_of(rig={"driver": "rigctld", "port": f"socket://127.0.0.1:{port}"})
        state = (await read_devices(config))["rig"]
    assert (state["frequency_mhz"], state["transmitting"]) == (145, False)


async def test_a_running_station_traces_only_the_devices_that_ask(start, caplog):
    caplog.set_level(logging.INFO, "wire")
    station = await start("demo", {"devices.tower.trace": True, "devices.box_c.trace": True})
    await station.send("quad", "point", bearing=30).done()
    lines = [record.getMessage() for record in caplog.records if record.name == "wire"]
    assert {line.split()[0] for line in lines} == {"tower", "box_c"}
    assert {"tower > 'M030\\r'", "tower < '\\r'", "box_c > ff 09 00"} <= {*lines}
