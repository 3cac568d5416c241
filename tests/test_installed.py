"""The daemon as it is shipped: built, installed away from the checkout, and judged by the world."""

import asyncio
import math
import shutil
import subprocess
import sys
import sysconfig
import venv
from contextlib import asynccontextmanager, closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from simulators.world import loads
from simulators.world.antennas import beam_field
from stationd import simulation
from stationd.config.loader import load_config
from stationd.examples import example
from stationd.rf.geo.bearings import turn_between
from tests.support.cli import serving, stationd
from tests.support.mqtt import operator
from tests.support.peers import free_port, process, program
from tests.support.virtual_time import until

ROOT = Path(__file__).parent.parent


def install(source, folder):
    """Into a new environment that borrows this one's libraries, so that no network is needed."""
    venv.create(folder, symlinks=True)
    libraries = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "bin" / "python"
    options = "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--quiet"
    subprocess.run([python, "-m", "pip", "install", *options, source], check=True, cwd=folder)
    where = "import stationd, drivers, simulators; print(stationd, drivers, simulators)"
    assert subprocess.check_output([python, "-c", where], cwd=folder).count(bytes(libraries)) == 3
    assert not (libraries / "config").exists()
    return [folder / "bin" / "stationd"]


@pytest.fixture(scope="module")
def from_a_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, check=True, cwd=ROOT, capture_output=True)
    return install(next(folder.glob("*.whl")), folder / "env")


@pytest.fixture
def from_git(tmp_path):
    clone = tmp_path / "clone"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    git = program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        subprocess.run([*git, *words], check=True, cwd=clone, capture_output=True)
    return install(f"git+{clone.as_uri()}", tmp_path / "env")


@pytest.mark.parametrize("source", ["from_a_wheel", "from_git"])
def test_the_demo_works_when_installed(source, request, tmp_path):
    command, port = request.getfixturevalue(source), ("--mqtt-port", free_port())
    options = "--web-port", (web_port := free_port()), "--state-dir", "state"
    with serving("demo", *port, *options, command=command, folder=tmp_path):
        ended = stationd("send", "dipole", "tune", *port, command=command, cwd=tmp_path)
        assert ended.returncode == 0, ended
        with closing(HTTPConnection("127.0.0.1", web_port)) as web:
            for page in ("/", "/vendor/preact.js"):
                web.request("GET", page)
                assert (answer := web.getresponse()).status == 200 and answer.read()


def test_the_unit_runs_the_installation_that_printed_it(from_a_wheel, tmp_path):
    unit = stationd("service", example("demo"), command=from_a_wheel, cwd=tmp_path).stdout
    assert f"\nExecStart={from_a_wheel[0].parent}/python -m stationd run " in unit


@asynccontextmanager
async def shack_and_file(mosquitto, folder, more=""):
    """The demo station's hardware lives in this process. The daemon gets only a file of ports."""
    text = example("demo").read_text().replace("[station]", '[station]\nstate_dir = "state"')
    text = text.replace("travel = [0, 450]", "travel = [0, 450]\nspeed = 48\nbrake_delay_s = 0.1")
    text = text.replace('"rigctld"', '"rigctld"\nmeter_lag_s = 0.04').replace(
        '"kat500"', f'"kat500"\n{more}'
    )
    file = folder / "station.toml"
    file.write_text(f'{text}\n[mqtt]\nhost = "127.0.0.1"\nport = {mosquitto.port}\n')
    config = load_config(file)
    mosquitto.start()
    async with simulation.simulated(config) as shack, operator(mosquitto.port) as me:
        text = file.read_text()
        for name, device in config.devices.items():
            text = text.replace(device.port, shack.cables[name].url)
        file.write_text(text)
        yield shack.world, file, me


@pytest.mark.real_time
async def test_all_four_jobs_through_mosquitto(from_a_wheel, mosquitto, tmp_path):
    async with shack_and_file(mosquitto, tmp_path) as (world, file, me):
        radio = world.radios["rig"]
        with process(*from_a_wheel, "run", file, cwd=tmp_path) as daemon:
            await me.sees_status("online")

            await me.do("larae", "point", bearing=112)
            assert world.antennas["larae"].lobe_bearing(3.8) == pytest.approx(112, abs=1)

            radio.key(True, by_operator=True)
            switch = await me.send("foursquare", "select", position="NW")
            await switch.says("rig is transmitting")
            assert world.antennas["foursquare"].position.name == "NE"
            radio.key(False, by_operator=True)
            await switch.done()
            assert world.antennas["foursquare"].lobe_bearing(3.8) == 315

            radio.mhz = 3.52
            tuned = await me.do("dipole", "tune")
            true_swr = loads.swr(loads.reflection(world.antennas["dipole"].impedance(3.52)))
            assert true_swr <= 1.3
            assert tuned["swr"] == pytest.approx(true_swr, abs=0.06)
            assert (radio.keyed, radio.power, radio.mode) == (False, 1, "LSB")

            world.signal.bearing = 160
            scan = await me.do("quad", "scan")
            errors_db = [
                level - 10 - 20 * math.log10(beam_field(160 - bearing))
                for bearing, level in scan["points"]
            ]
            assert math.hypot(*errors_db) / math.sqrt(len(errors_db)) < 1
            assert abs(turn_between(scan["peak_bearing"], 160)) < 3
            assert scan["beamwidth"] == pytest.approx(70, abs=5)
            assert scan["front_to_back"] == pytest.approx(25, abs=1.5)

            daemon.terminate()
            await me.sees_status("offline")
            assert await asyncio.to_thread(daemon.wait) == 0
        assert not world.hot_switches
        assert {each.relay[:3] for each in world.operations_under_rf} == {"atu"}


@pytest.mark.real_time
async def test_the_start_after_a_kill_in_mid_tune(from_a_wheel, mosquitto, tmp_path):
    async with shack_and_file(mosquitto, tmp_path, "meter_lag_s = 5") as (world, file, me):
        radio = world.radios["rig"]
        with process(*from_a_wheel, "run", file, cwd=tmp_path) as daemon:
            await me.sees_status("online")
            await me.send("dipole", "tune")
            await until(lambda: radio.keyed)
            daemon.kill()
            await me.sees_status("offline")  # the will
        assert radio.keyed
        with process(*from_a_wheel, "run", file, cwd=tmp_path):
            await me.sees_status("online")
        assert (radio.keyed, radio.power, radio.mode) == (False, 1, "LSB")
