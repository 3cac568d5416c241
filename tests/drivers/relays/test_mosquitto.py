"""MQTT relays through a real broker, with the simulated device as another of its clients."""

import asyncio
import logging
import subprocess
from contextlib import asynccontextmanager

import aiomqtt
import pytest
import trustme
from paho.mqtt.subscribeoptions import SubscribeOptions

from simulators.world.relay import RelayBoard as RealBoard
from stationd.config.loader import parse_config
from stationd.core.concurrency import cancel
from stationd.devices.relay_board import RelayBoard
from stationd.safety.permit import CheckedPermit
from stationd.simulation import simulated
from stationd.simulation.relays import board_firmware
from tests.support.peers import program
from tests.support.relays import board
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time
both = pytest.mark.parametrize("driver", ["tasmota", "esphome"])

ANY_TIME = CheckedPermit()


def station_file(driver, **keys):
    return parse_config({"devices": {"box": board(driver, **keys)}})


@asynccontextmanager
async def device_on(port, config, **login):
    """Yields its relays, and what it heard. It retains all that it says, as some are set up to."""
    real, heard = RealBoard("box", 8, []), []
    node = board_firmware(config, real).node

    async def say(messages):
        for topic, payload, _ in messages:
            await client.publish(topic, payload, qos=1, retain=True)

    async def serve():
        async for message in client.messages:
            heard.append(message)
            await say(node.hear(message.topic.value, message.payload.decode()) + node.news())

    version = aiomqtt.ProtocolVersion.V5
    async with aiomqtt.Client("127.0.0.1", port, protocol=version, **login) as client:
        await client.subscribe("#", options=SubscribeOptions(noLocal=True, retainAsPublished=True))
        await say(node.news())
        serving = asyncio.create_task(serve())
        try:
            yield real, heard
        finally:
            await cancel(serving)


@asynccontextmanager
async def supervised(config):
    device = RelayBoard("box", config)
    link = asyncio.create_task(device.supervise())
    try:
        await device.tried.wait()
        yield device
    finally:
        await cancel(link)


@both
async def test_it_switches_retains_nothing_and_trusts_nothing_retained(mosquitto, driver):
    mosquitto.start()
    config = station_file(driver, port=f"mqtt://127.0.0.1:{mosquitto.port}").devices["box"]
    async with device_on(mosquitto.port, config) as (real, heard), supervised(config) as box:
        await box.write(ANY_TIME, 3, True)
        await box.verify({3: True})
        assert real.coils == [n == 3 for n in range(1, 9)]
        assert {(each.retain, each.qos) for each in heard} == {(False, 0)}

    async with supervised(config.model_copy(update={"timeout_s": 0.2})) as box:
        assert not box.online and "shed gave no answer" in box.error


async def test_a_broker_that_goes_is_missed_at_once_and_found_again(mosquitto):
    mosquitto.start()
    table = {"port": f"mqtt://127.0.0.1:{mosquitto.port}", "timeout_s": 0.3}
    config = station_file("tasmota", **table).devices["box"]
    async with supervised(config) as box:
        for _ in range(2):
            async with device_on(mosquitto.port, config):
                await until(lambda: box.online)
            mosquitto.stop()
            await until(lambda: not box.online)
            assert "connection lost" in box.error
            mosquitto.start()


@pytest.fixture
def ca(mosquitto, tmp_path):
    """Starts the broker behind TLS and a login."""
    authority, ca, pem, logins = trustme.CA(), *(tmp_path / n for n in ("ca", "pem", "logins"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", logins, "op", "s3cret"], check=True)
    mosquitto.start(f"certfile {pem}", f"keyfile {pem}", f"password_file {logins}")
    return ca


async def test_login_and_tls_and_a_password_that_is_never_shown(mosquitto, ca, caplog):
    caplog.set_level(logging.DEBUG)
    login = {"username": "op", "password": "s3cret"}
    tls = aiomqtt.TLSParameters(ca_certs=str(ca))

    def section(scheme="mqtts", **keys):
        port = f"{scheme}://127.0.0.1:{mosquitto.port}"
        return station_file("tasmota", port=port, trace=True, **login | keys).devices["box"]

    sound = section(ca_file=str(ca))
    async with device_on(mosquitto.port, sound, tls_params=tls, **login), supervised(sound) as box:
        assert box.online
    for config, words in [
        (section(ca_file=str(ca), password="s3cret2"), "Not authorized"),
        (section(), "certificate is not trusted"),
        (section("mqtt"), "mqtts://"),
    ]:
        async with supervised(config) as box:
            assert words in box.error
    assert "cmnd/shed/STATE" in caplog.text
    assert "s3cret" not in caplog.text + repr(sound) + repr(sound.line)


@both
async def test_a_simulation_stays_off_the_real_broker(mosquitto, driver):
    mosquitto.start()
    config = station_file(driver, port=f"mqtt://127.0.0.1:{mosquitto.port}")
    async with device_on(mosquitto.port, config.devices["box"]) as (real, heard):
        async with simulated(config) as shack, supervised(shack.config.devices["box"]) as box:
            await box.write(ANY_TIME, 1, True)
            assert shack.world.boards["box"].coils[0]
        assert not heard and not any(real.coils)
