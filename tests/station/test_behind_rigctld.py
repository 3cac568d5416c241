"""The common station, with its IC-7300 behind Hamlib's own rigctld, shared with a logger."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from stationd import simulation
from stationd.config.loader import parse_config
from tests.support.peers import free_port, program, server
from tests.support.station import Simulated, document, fast
from tests.support.virtual_time import until

IC_7300 = 3073


@asynccontextmanager
async def behind_rigctld(folder, port):
    icom = {"devices.rig.driver": "icom", "devices.rig.port": "/dev/ttyUSB0"}
    hamlib = {"devices.rig.port": f"socket://127.0.0.1:{port}"}
    async with simulation.simulated(
        parse_config(document("common", fast("tower") | icom))
    ) as shack:
        words = "-m", IC_7300, "-r", shack.cables["rig"].url, "-T", "127.0.0.1", "-t", port
        serving = server(port, program("rigctld"), *words)
        await asyncio.to_thread(serving.__enter__)  # it talks to the radio as it starts and ends
        rig = parse_config(document("common", hamlib)).devices["rig"]
        config = replace(shack.config, devices=shack.config.devices | {"rig": rig})
        station = Simulated(replace(shack, config=config), folder)
        try:
            await station.boot()
            yield station
        finally:
            await station.shut_down()
            await asyncio.to_thread(serving.__exit__, None, None, None)
        station.judge()


async def logger_sends(port, *words):
    command = program("rigctl"), "-m", "2", "-r", f"127.0.0.1:{port}", *words
    assert await (await asyncio.create_subprocess_exec(*command)).wait() == 0


@pytest.mark.real_time
async def test_a_logger_changes_band_and_the_station_follows(tmp_path):
    async with behind_rigctld(tmp_path, port := free_port()) as station:
        await station.online("rig")
        await station.send("rig", "follow").done()
        await logger_sends(port, "F", "14200000")
        await until(lambda: station.state("rig")["antenna"] == "beam")
        await until(lambda: not station.station.jobs.running)
        await station.send("rig", "tune").done()
        assert station.true_swr("beam") < 1.5 and not station.radio.keyed

        await logger_sends(port, "F", "50100000")
        await until(lambda: station.radio.inhibit.contact)
        await logger_sends(port, "T", "1")
        await until(lambda: station.state("rig")["transmitting"])
        assert station.state("rig")["reason"] == "beam is not for 6m"
        await logger_sends(port, "T", "0")

        await station.send("psu", "off").done()
        await until(lambda: station.state("rig")["off"] == "supply")
        await station.send("rig", "connect", "ground").done()
        await station.send("psu", "on").done()
        await station.online("rig")
