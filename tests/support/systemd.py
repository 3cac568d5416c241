"""Stands in for systemd: runs a unit's commands against the demo's simulators, and listens."""

import asyncio
import os
import re
import shlex
import socket
import subprocess
from contextlib import asynccontextmanager, contextmanager

import aiohttp
from typer.testing import CliRunner

from stationd import simulation
from stationd.cli.commands import app
from stationd.config.loader import load_config
from stationd.examples import example
from stationd.files.station_copy import repointed
from tests.support.peers import free_port, process
from tests.support.virtual_time import until

TOKEN = "CANARY-token"


class Service:
    """A station whose broker is absent, and one of whose devices is too."""

    def __init__(self, folder, shack, inbox):
        self.folder, self.inbox, self.port = folder, inbox, free_port()
        self.cables = shack.cables
        self.radio, self.tower = shack.world.radios["rig"], shack.world.rotators["tower"]
        text = repointed(example("demo"), load_config(example("demo")), shack.config, folder)
        text = re.sub(r"state_dir = .*", "", text)
        text = text.replace('"kat500"', '"kat500"\nmeter_lag_s = 5\ntrace = true')
        (folder / "station.toml").write_text(f"""{text}
            [devices.absent]
            driver = "gs232b"
            port = "socket://127.0.0.1:{free_port()}?password=CANARY-port"
            [mqtt]
            host = "127.0.0.1"
            port = {free_port()}
            username = "op"
            password = "CANARY-broker"
            [web]
            port = {self.port}
            token = "{TOKEN}"
        """)
        self.unit = CliRunner().invoke(app, ["service", str(folder / "station.toml")]).stdout

    @contextmanager
    def running(self, key, journal):
        found = os.fstat(journal)
        environment = os.environ | {
            "NOTIFY_SOCKET": self.inbox.getsockname(),
            "WATCHDOG_USEC": "400000",
            "JOURNAL_STREAM": f"{found.st_dev}:{found.st_ino}",
            "STATE_DIRECTORY": str(self.folder / "state"),
        }
        command = shlex.split(re.search(f"(?m)^{key}=(.*)", self.unit)[1])
        with process(*command, env=environment, stdout=journal, stderr=subprocess.STDOUT) as child:
            yield child

    async def tells(self, line):
        async with asyncio.timeout(60):
            while True:
                lines = (await asyncio.get_running_loop().sock_recv(self.inbox, 4096)).decode()
                if line in lines.split("\n"):
                    return lines

    async def ask(self, method, path, body=None):
        url, login = f"http://127.0.0.1:{self.port}{path}", {"Authorization": f"Bearer {TOKEN}"}
        async with aiohttp.request(method, url, data=body, headers=login) as response:
            return await response.text()

    async def get_busy(self):
        await self.ask("POST", "/api/cmd/quad/point?wait=false", "170")
        await self.ask("POST", "/api/cmd/dipole/tune?wait=false")
        await until(lambda: self.radio.keyed and self.tower.powered)

    def is_safe(self):
        radio = self.radio
        return (radio.keyed, radio.power, radio.mode, self.tower.powered) == (
            False,
            1,
            "LSB",
            False,
        )


@asynccontextmanager
async def installed(folder):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as inbox:
        inbox.bind(str(folder / "notify"))
        inbox.setblocking(False)
        async with simulation.simulated(load_config(example("demo"))) as shack:
            yield Service(folder, shack, inbox)
        assert not shack.world.hot_switches
