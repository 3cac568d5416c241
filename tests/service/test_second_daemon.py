"""A second daemon is refused before it has touched anything."""

import sys
from dataclasses import replace

import pytest

from stationd import daemon
from stationd.cli import serve
from stationd.config.loader import parse_config
from stationd.station.instance_lock import Taken, locking_folder, locking_ports
from tests.support.peers import free_port


def devices(**ports):
    tables = {
        f"d{n}": {"driver": driver, "port": str(port)}
        for n, (driver, port) in enumerate(ports.items())
    }
    return parse_config({"devices": tables}).devices


async def test_the_same_folder_or_port_is_refused_and_the_first_carries_on(start, tmp_path):
    station = await start("demo", {"mqtt.port": free_port(), "web.enabled": False}, boot=False)
    first = station.shack.config
    second = replace(first, mqtt=first.mqtt.model_copy(update={"port": free_port()}))
    async with daemon.serving(first, tmp_path / "a") as served:
        links = {name: {*cable.clients} for name, cable in station.cables.items()}
        for folder, words in ("a", "the state folder .*a"), ("b", "the port of north, .*"):
            with pytest.raises(Taken, match=f"{words} is in use by another stationd"):
                async with daemon.serving(second, tmp_path / folder):
                    pass
        assert links == {name: cable.clients for name, cable in station.cables.items()}
        await served.mqtt.connected.wait()
        assert served.status() == "all is well"
    async with daemon.serving(second, tmp_path / "a"):
        pass


def test_a_serial_port_is_known_by_any_of_its_names_until_it_is_replugged(tmp_path):
    zero, one, link = tmp_path / "tty0", tmp_path / "tty1", tmp_path / "by-id"
    zero.touch(), one.touch(), link.symlink_to(zero)
    for held, wanted in (link, zero), (zero, link):
        with (
            locking_ports(devices(gs232b=held)),
            pytest.raises(Taken),
            locking_ports(devices(kat500=wanted)),
        ):
            pass
    with locking_ports(devices(gs232b=link)):
        link.unlink(), link.symlink_to(one)
        with locking_ports(devices(kat500=zero)):
            pass


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_only_a_server_for_many_clients_may_be_shared(platform, monkeypatch, tmp_path):
    rig, rotator = (f"socket://127.0.0.1:{free_port()}" for _ in range(2))
    both, radio = devices(rigctld=rig, gs232b=rotator), devices(rigctld=rig)
    renamed = devices(gs232b=rotator.replace("socket://127.0.0.1", "rfc2217://localhost"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "platform", platform)
    with locking_ports(both), locking_ports(radio), pytest.raises(Taken), locking_ports(renamed):
        pass


def test_a_folder_that_cannot_be_locked_stops_nothing(tmp_path, caplog):
    (tmp_path / "stationd.lock").mkdir()
    with locking_folder(tmp_path):
        assert "cannot lock" in caplog.text


def test_a_second_demo_takes_another_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    with locking_folder(first := serve._free_demo_folder()):
        assert (first.name, serve._free_demo_folder().name) == ("demo", "demo-2")
    assert serve._free_demo_folder() == first
