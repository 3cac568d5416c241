"""Every fenced block of the manual is run from its page, or is listed with why it cannot be."""

import asyncio
import json
import logging
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from stationd import simulation
from stationd.config.loader import load_config, parse_config
from stationd.daemon import check_schedule
from stationd.examples import example
from stationd.files.station_copy import repointed
from tests.support.cli import invoke, serving
from tests.support.manual import BLOCKS, ROOT
from tests.support.peers import free_port, program
from tests.support.shell import Shell
from tests.support.station import document, fast
from tests.support.web import heard

CTY = Path("/usr/share/hamradio-files/cty.dat")

# The example station that a block is about, where that is not the demo.
STATIONS = {
    "finding#nulls sh": "range",
    "lines#ptt-sense-and-inhibit-on-a-serial-port toml": "four-square",
    "network-radios#flexradio toml": "four-square",
    "network-radios#flrig toml": "four-square",
    "network-radios#tci toml": "four-square",
    "patterns#comparing sh": "range",
    "programs#a-radio-that-the-logger-owns toml": "n1mm",
    "ptt#inhibit-over-cat toml": "four-square",
    "radios#radios toml": "four-square",
    "radios#the-serial-line toml": "four-square",
    "hamlib#hamlibs-rigctld toml": "four-square",
    "rotators#rotators toml": "scheduled",
    "schedule#the-schedule toml": "scheduled",
    "schedule#watching-and-pausing-it sh": "scheduled",
    "switching#outputs sh": "common",
    "switching#outputs toml": "common",
    "switching#the-rf-path-and-antenna-switches sh": "common",
    "switching#the-rf-path-and-antenna-switches toml": "common",
    "switching#without-path toml": "two-radios",
    "switching#receiving-and-transmitting-apart sh": "two-radios",
}

# Blocks that need more than a station, by the file of the test that runs them.
OWN_TESTS = {
    "test_examples.py": [
        "first-station#your-first-station sh",
        "first-station#probing text",
        "first-station#tracing text",
        "first-station#simulators-for-other-programs sh",
        "http#http-and-websocket sh",
        "http#the-websocket json",
        "mqtt#replies json",
        "hamlib#hamlibs-rigctld sh",
        "service#health json",
    ],
    "interfaces/test_manual_examples.py": [
        "mqtt#mqtt sh",
        "programs#rotctld sh",
        "programs#from-a-shell sh",
        "programs#from-python python",
        "programs#from-node-red json",
    ],
    "history/test_page.py": [
        "history#the-history sh",
        "history#the-history text",
        "history#searching sh",
        "history#for-programs sh",
    ],
    "station/test_notices.py": ["notices#notices text", "notices#for-programs json"],
    "interfaces/test_mqtt_sharing.py": ["mqtt#several-daemons sh"],
    "station/test_stored_state.py": ["store#renaming-things sh"],
    "service/test_ser2net.py": ["service#ser2net yaml"],
    "test_plugins.py": ["new-driver#adding-a-driver toml", "new-driver#adding-a-driver python"],
}

BLOCKS_NOT_RUN = {"service#metrics yaml": "it needs Prometheus"}
PROGRAMS_NOT_RUN = {
    ".": "it only puts stationd on the PATH",
    "journalctl": "it needs a running systemd",
    "make": "it installs from the network; tests/cli/test_demo.py runs the demo itself",
    "pipx": "it installs from the network; tests/test_installed.py installs the wheel",
    "sqlite3": "it reads the service's store, under /var/lib",
    "sudo": "it changes the computer",
    "systemctl": "it needs a running systemd",
}

_SET_APART = {*BLOCKS_NOT_RUN, *(name for names in OWN_TESTS.values() for name in names)}


def written_in(*languages):
    return [n for n, block in BLOCKS.items() if block.language in languages and n not in _SET_APART]


def test_every_block_is_run_or_has_its_reason():
    assert {*written_in("toml", "sh", "console"), *_SET_APART, *STATIONS} == {*BLOCKS}
    assert [file for file in OWN_TESTS if not (ROOT / "tests" / file).exists()] == []


def merged(station, fragment):
    """A table that names a driver or a kind is whole, and replaces the station's."""
    if not isinstance(fragment, dict) or {"driver", "kind"} & fragment.keys():
        return fragment
    return station | {key: merged(station.get(key, {}), each) for key, each in fragment.items()}


def require_cty():
    if not CTY.exists():
        pytest.skip(f"there is no {CTY} (Debian package hamradio-files)")


@pytest.mark.parametrize("name", written_in("toml"))
async def test_a_piece_of_a_station_file_is_valid(name):
    if str(CTY) in (text := BLOCKS[name].text):
        require_cty()
    config = parse_config(merged(document(STATIONS.get(name, "demo")), tomllib.loads(text)))
    if config.schedule:
        await check_schedule(config)


@pytest.fixture
def folder(tmp_path):
    """The files that a reader is taken to have."""
    shutil.copytree(ROOT / "config", tmp_path / "config")
    shutil.copy(example("demo"), tmp_path / "station.toml")
    shutil.copy(ROOT / "config/dipole-80m.s1p", tmp_path / "dipole.s1p")
    rows = [f"{angle},{-abs(angle) / 8}\n" for angle in range(-180, 180, 10)]
    (tmp_path / "model.csv").write_text("".join(["angle,level\n", *rows]))
    return tmp_path


# What a reader is taken to have done before a block.
EARLIER = {
    "plots#plots-and-pattern-files sh": [
        *["stationd import model.csv quad"] * 7,
        "stationd plot --out yagi.msi",
    ],
    "tuning#memory sh": ["stationd send dipole tune"],
}


@pytest.mark.parametrize("name", written_in("sh", "console"))
async def test_commands_succeed_and_print_what_is_shown(name, start, folder):
    block, station = BLOCKS[name], STATIONS.get(name, "demo")
    devices = document(station)["devices"]
    rotators = [device for device, table in devices.items() if table["driver"].startswith("gs232")]
    changes = fast(*rotators, radios=devices.keys() & {"rig", "analyser"})
    if name.startswith("places#"):
        require_cty()
        changes["station.cty_file"] = str(CTY)
    shell = Shell(await start(station, changes), folder)
    for line in EARLIER.get(name, []):
        await shell.run(line.split())
    printed = [await shell.run(each) for each in block.commands if each[0] not in PROGRAMS_NOT_RUN]
    await shell.wait()
    if block.language == "console":
        shown = re.sub(r"(?m)^\$ .*\n", "", block.text)
        assert re.fullmatch(like(shown), "".join(printed), re.DOTALL), printed


def like(shown):
    """A pattern for text in which `...` stands for whatever was left out."""
    return ".*".join(map(re.escape, shown.split("...")))


def has_the_shape(sample, real):
    """Its keys and its words are real. Its measurements need only be numbers."""
    match sample:
        case dict():
            return all(key in real and has_the_shape(sample[key], real[key]) for key in sample)
        case list():
            return all(any(has_the_shape(each, other) for other in real) for each in sample)
        case str():
            return bool(re.fullmatch(like(sample), real))
    return type(sample) is type(real)


async def test_the_replies_to_a_tune(demo):
    done, failed = map(json.loads, BLOCKS["mqtt#replies json"].text.splitlines())
    real = await demo.send("dipole", "tune", id="t1")
    assert real.keys() == done.keys() and has_the_shape(done, real), real
    await demo.fault("atu", "unplug")
    await demo.online("atu", False)
    real = await demo.send("dipole", "tune", id="t2") | {"id": "t1"}
    assert real.keys() == failed.keys() and has_the_shape(failed, real), real


async def test_curl_the_websocket_and_health(serve):
    site = await serve("demo", fast("north", "centre", "south"))
    for _, *options, url in BLOCKS["http#http-and-websocket sh"].commands:
        method, body = ("POST", options[1]) if options[:1] == ["-d"] else ("GET", None)
        status, answer = await site.ask(method, url.removeprefix("http://127.0.0.1:8573"), body)
        assert status == 200
    assert answer["bearing"] == pytest.approx(70, abs=2)

    socket = await site.socket()
    await socket.send_str(BLOCKS["http#the-websocket json"].text)
    await heard(socket, type="reply", id=1, status="done")

    await site.station.fault("tower", "unplug")
    await site.station.online("tower", False)
    status, health = await site.ask("GET", "/health")
    assert status == 503 and has_the_shape(json.loads(BLOCKS["service#health json"].text), health)


async def test_a_trace(start, caplog):
    def without_readings(text):
        return {re.sub(r"=\d+", "=", line) for line in text.splitlines()}

    caplog.set_level(logging.INFO, "wire")
    traced = {"devices.tower.trace": True, "devices.box.trace": True}
    await start("scheduled", traced | {"devices.box.channels": 8})
    shown = without_readings(BLOCKS["first-station#tracing text"].text)
    assert shown <= without_readings("\n".join(caplog.messages))


def test_the_radio_that_rigctld_is_given():
    """Starting it would need that radio."""
    (name, flag, _, _, model), (_, _, number, *_) = BLOCKS["hamlib#hamlibs-rigctld sh"].commands
    listed = subprocess.check_output([program(name), flag], text=True).splitlines()
    assert [line.split()[0] for line in listed if model in line] == [number]


def on_free_ports(text):
    return f"{text}\n[mqtt]\nport = {free_port()}\n[web]\nport = {free_port()}\n"


def typed(words, folder):
    ended = invoke(*words[1:], cwd=folder)
    assert ended.returncode == 0, ended
    return ended.stdout


def run_until_ready(words, folder):
    with serving(*words[1:], folder=folder) as daemon:
        pass
    assert daemon.returncode == 0


@pytest.mark.real_time
async def test_the_steps_to_a_first_station(tmp_path):
    steps, file = BLOCKS["first-station#your-first-station sh"].commands, tmp_path / "station.toml"
    edit_at = steps.index(["stationd", "ports"]) + 1
    for words in steps[:edit_at]:
        typed(words, tmp_path)
    config = load_config(file)
    async with simulation.simulated(config) as hardware:
        file.write_text(on_free_ports(repointed(file, config, hardware.config, tmp_path)))
        for words in steps[edit_at:]:
            await asyncio.to_thread(run_until_ready if "run" in words else typed, words, tmp_path)
        assert not hardware.world.operations


@pytest.mark.real_time
async def test_what_probe_says_of_a_wrong_baud_rate(tmp_path):
    text = example("scheduled").read_text().replace("park = 270", "baud = 4800")
    (file := tmp_path / "station.toml").write_text(text)
    config = load_config(file)
    async with simulation.simulated(config) as hardware:
        hardware.cables["tower"].fault = "silence"
        file.write_text(repointed(file, config, hardware.config, tmp_path))
        printed = (await asyncio.to_thread(invoke, "probe", file)).stdout
    radio, _, rotator = BLOCKS["first-station#probing text"].text.partition("\n")
    assert printed.split()[:2] == radio.split()[:2] and rotator in printed, printed


def test_simulators_for_other_programs(tmp_path):
    sim, rotctl, probe, run = BLOCKS["first-station#simulators-for-other-programs sh"].commands
    text = example("scheduled").read_text().replace("[station]", '[station]\nstate_dir = "s"')
    (tmp_path / "station.toml").write_text(on_free_ports(text))
    with serving(*sim[1:], folder=tmp_path):
        port = load_config(tmp_path / "sim.toml").devices["tower"].port
        options = [port if word == "PORT" else word for word in rotctl[1:]]
        subprocess.run([program(rotctl[0]), *options], check=True)
        typed(probe, tmp_path)
        run_until_ready(run, tmp_path)
