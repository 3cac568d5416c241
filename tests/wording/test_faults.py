"""Whatever befalls a device, the operator is told plainly, and the log has the rest."""

import logging

import pytest

from drivers import DRIVERS
from tests.support.station import fast
from tests.support.virtual_time import elapse, until

FAULTS = ["silence", "garbage", "unplug"]
UNHEARD = {"dcu1", "n1mm", "no_cat"}  # nothing is read from a cable of theirs
NEEDS = {
    "esphome": {"port": "mqtt://127.0.0.1:1", "topic": "shed", "switches": ["one"]},
    "tasmota": {"port": "mqtt://127.0.0.1:2", "topic": "shed", "channels": 4},
    "lines": {"port": "rfc2217://127.0.0.1:3"},
    "nanovna": {"changeover": "kmtronic.1"},
    "nanovna_v2": {"changeover": "kmtronic.2"},
    "at200pc": {"port": "rfc2217://127.0.0.1:4"},
    "scpi": {"port": "TCPIP0::127.0.0.1::5::SOCKET", "preset": "dsa800", "timeout_s": 0.1},
}
COMMANDS = [
    ("larae", "point", 100),
    ("quad", "scan", ""),
    ("foursquare", "select", "SW"),
    ("foursquare", "peak", ""),
    ("dipole", "tune", ""),
    ("dipole", "sweep", ""),
]


@pytest.mark.parametrize("fault", FAULTS)
async def test_every_driver_says_why_its_device_is_offline(start, fault):
    devices = {
        driver: {"driver": driver, "port": f"socket://127.0.0.1:{100 + n}"} | NEEDS.get(driver, {})
        for n, driver in enumerate(DRIVERS)
        if driver not in UNHEARD
    }
    station = await start(
        {"station": {"radio": "icom", "inhibit": "kmtronic.3"}, "devices": devices}
    )
    assert all(station.state(name)["online"] for name in devices)
    for name in devices:
        await station.fault(name, fault)
    await until(lambda: all(station.state(name)["error"] for name in devices))
    await elapse(15)  # to connect again fails in other ways
    station.said.require_plain()


@pytest.mark.parametrize("fault", FAULTS)
async def test_every_job_says_why_it_failed(start, fault):
    station = await start("demo", fast("tower"))
    station.radio.mhz = 3.55
    jobs = [station.send(*command) for command in COMMANDS]
    await elapse(1)
    for name in station.cables:
        await station.fault(name, fault)
    await elapse(10)
    jobs += [station.send(*command) for command in COMMANDS]
    await station.send("station", "stop")
    assert "offline" in {(await job).get("error", {}).get("code") for job in jobs}
    station.said.require_plain()


@pytest.mark.parametrize(
    ("fault", "words", "detail"),
    [
        ("silence", "no reply in 0.8 s; check its power and its cable", "sent 'C2\\r'"),
        ("garbage", "unreadable reply; check the baud rate and the driver", "received "),
        ("unplug", "nothing is listening there", "[Errno "),
    ],
)
async def test_the_log_keeps_what_the_words_leave_out(start, caplog, fault, words, detail):
    caplog.set_level(logging.INFO, "stationd.devices")
    station = await start("one-rotator")
    (name,) = station.cables
    await station.fault(name, fault)
    await until(lambda: words in (station.state(name)["error"] or ""))
    await elapse(60)
    assert sum(detail in line for line in caplog.messages) == 1
