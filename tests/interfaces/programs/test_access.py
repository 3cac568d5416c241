"""Who is let in, and what the station file may ask for."""

import socket

import pytest

from stationd import daemon, simulation
from stationd.config.loader import ConfigError, parse_config
from stationd.core.failure import Failure
from tests.support.peers import free_port
from tests.support.programs import Logger, udp_socket
from tests.support.station import document
from tests.support.virtual_time import elapse, until


async def test_only_listed_addresses_are_heard(serve, connect, port, logger, caplog):
    station = await serve(
        {
            "programs.allow": ["127.0.0.2", "127.0.1.0/24"],
            "antennas.quad.rotctld_port": port,
            "antennas.quad.pstrotator_port": logger.port,
        }
    )
    stranger = await connect("127.0.0.3")
    stranger.writer.write(b"P 90 0\n")
    assert await stranger.is_hung_up_on()
    logger.send("<PST><AZIMUTH>90</AZIMUTH></PST>")
    logger.send("<PST>AZ?</PST>")
    await elapse(2)
    assert station.nothing_moved() and not logger.heard
    assert "ignored 127.0.0.3, which is not in programs.allow" in caplog.text

    assert await (await connect("127.0.1.9")).ask("P 90 0") == "RPRT 0\n"
    with Logger("127.0.0.2", logger.port) as friend:
        friend.send("<PST>AZ?</PST>")
        await until(lambda: friend.heard)


async def test_by_default_a_port_is_open_on_one_loopback_address(tracked, port):
    await tracked()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.2", port)) != 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"programs.host": "0.0.0.0"}, "programs: these protocols have no login"),
        ({"programs.host": "shack.local"}, "programs.host: should be an address"),
        ({"programs": {"host": "0.0.0.0", "allow": []}}, "programs.allow"),
        ({"programs": {"host": "0.0.0.0", "allow": ["0.0.0.0/0"]}}, "cannot stand for everyone"),
        ({"programs.allow": ["192.168.1.300"]}, "programs.allow[1]: should be like"),
        ({"programs.allow": ["192.168.1.20"]}, 'try host = "0.0.0.0"'),
        ({"programs.n1mm_radios": ["tower"]}, "not a radio"),
        ({"antennas.dipole.rotctld_port": 4533}, "unknown key"),
        ({"antennas.quad.rotctld_port": 1883}, "TCP port 1883, which mqtt.port has"),
        ({"antennas.quad.rotctld_port": 4532}, "which devices.rig.port has"),
        (
            {"antennas.quad.rotctld_port": 4533, "antennas.larae.rotctld_port": 4533},
            "antennas.larae.rotctld_port: needs TCP port 4533, which antennas.quad.rotctld_port",
        ),
        (
            {"antennas.quad.pstrotator_port": 12000, "antennas.larae.pstrotator_port": 12001},
            "needs UDP port 12001",
        ),
        ({"antennas.quad.n1mm_rotor": "Big", "antennas.larae.n1mm_rotor": "big"}, "the name 'big'"),
        ({"antennas.quad.n1mm_rotor": "a,b"}, "cannot hold"),
        (
            {"antennas.foursquare.n1mm_rotor": "4sq"}
            | {f"antennas.foursquare.positions.{n}.bearing": None for n in range(4)},
            "needs a position that has a bearing",
        ),
        ({"home_assistant.discovery_prefix": "ha/#"}, "should be a topic"),
    ],
)
def test_faults_in_the_station_file(changes, words):
    with pytest.raises(ConfigError) as raised:
        parse_config(document("demo", changes))
    assert words in str(raised.value)


@pytest.mark.real_time
@pytest.mark.parametrize("key", ["rotctld_port", "pstrotator_port"])
async def test_a_port_that_is_taken_stops_it_before_any_hardware(key, tmp_path, caplog):
    caplog.set_level("INFO")
    taken = socket.create_server(("127.0.0.1", 0)) if key == "rotctld_port" else udp_socket()
    with taken:
        changes = {f"antennas.quad.{key}": taken.getsockname()[1], "mqtt.port": free_port()}
        config = parse_config(document("demo", changes | {"devices.tower.trace": True}))
        async with simulation.simulated(config) as shack:
            with pytest.raises(Failure, match=rf"antennas\.quad\.{key}: cannot open .* in use"):
                await daemon.serving(shack.config, tmp_path).__aenter__()
    assert "tower" not in caplog.text
