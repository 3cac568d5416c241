"""Rotators behind a real ser2net, set up as the manual shows."""

import asyncio
import re
import tomllib
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from stationd import simulation
from stationd.config.loader import parse_config
from tests.support.peers import free_port, program, server
from tests.support.station import Simulated
from tests.support.virtual_time import until

MANUAL = (Path(__file__).parents[2] / "docs" / "service.md").read_text(encoding="utf-8")
SECTION = MANUAL[MANUAL.index("## ser2net") :]


def example(language, changes):
    text = re.search(f"(?s)```{language}\n(.*?)```", SECTION)[1]
    for old, new in changes.items():
        text = text.replace(old, str(new))
    return text


@pytest.mark.real_time
async def test_raw_and_rfc_2217_and_a_restart(tmp_path):
    names, ports = ("mast", "tower"), {"7000": free_port(), "7001": free_port()}
    fast = {"driver": "gs232b", "speed": 200, "brake_delay_s": 0.1}
    wired = parse_config({"devices": {name: fast | {"port": f"/dev/{name}"} for name in names}})
    async with simulation.simulated(wired) as shack:
        links = {f"/dev/serial/by-id/usb-{name}": shack.cables[name].url for name in names}
        local = ports | {"192.168.1.30": "127.0.0.1"}
        (file := tmp_path / "ser2net.yaml").write_text(example("yaml", local | links))
        tables = tomllib.loads(example("toml", local))["devices"]
        antennas = {f"on_{name}": {"kind": "rotary", "rotator": name} for name in names}
        devices = {name: tables[name] | fast for name in names}
        devices["tower"]["port"] += "?ign_set_control"  # a pseudo-terminal has no DTR to set
        config = parse_config({"devices": devices, "antennas": antennas})
        station = Simulated(replace(shack, config=config), tmp_path)
        command = program("ser2net"), "-n", "-u", "-c", file

        async def turn_through_a_new_server(bearing):
            with ExitStack() as stack:
                await asyncio.to_thread(stack.enter_context, server(ports["7001"], *command))
                await until(lambda: all(station.state(name)["online"] for name in names), 30)
                for turn in [station.send(antenna, "point", bearing) for antenna in antennas]:
                    await turn.done()
            for name in names:
                assert shack.world.rotators[name].bearing == pytest.approx(bearing, abs=3)
                await station.online(name, False)

        await station.boot()
        try:
            await turn_through_a_new_server(60)
            await turn_through_a_new_server(20)
        finally:
            await station.shut_down()
        station.judge()
