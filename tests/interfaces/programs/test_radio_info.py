"""A logger's transmit flag can hold a relay up, and can do nothing else."""

import pytest

from tests.support.programs import Logger
from tests.support.virtual_time import elapse

NO_RADIO = dict.fromkeys(
    ["station.radio", "station.inhibit", "devices.rig", "station.allow_transmit"]
)


def radio_info(transmitting, number=1):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\r\n<RadioInfo>\r\n'
        f"\t<RadioNr>{number}</RadioNr>\r\n\t<Freq>1402500</Freq>\r\n"
        "\t<FunctionKeyCaption>S&P</FunctionKeyCaption>\r\n"
        f"\t<IsTransmitting>{transmitting}</IsTransmitting>\r\n</RadioInfo>"
    )


@pytest.fixture
def keyed(serve, logger):
    """The station, once the logger has said that it is transmitting."""

    async def keyed(changes=None, number=1):
        station = await serve({"programs.n1mm_radio_port": logger.port} | (changes or {}))
        logger.send(radio_info("True", number))
        await elapse(0.1)
        return station

    return keyed


@pytest.mark.parametrize(
    "changes",
    [{}, {"programs.n1mm_radios": ["rig"]}, NO_RADIO | {"station.unprotected": True}],
    ids=["any radio", "a listed radio", "no radio"],
)
async def test_relays_wait_until_the_same_logger_says_otherwise(keyed, logger, changes):
    station = await keyed(changes)
    select = station.send("foursquare", "select", "SW")
    await select.says("the logger at 127.0.0.1 says")
    with Logger("127.0.0.2", logger.port) as neighbour:
        neighbour.send(radio_info("False"))
    for packet in (radio_info("False", 2), radio_info(""), "<contactinfo></contactinfo>"):
        logger.send(packet)
    await elapse(3)
    assert station.nothing_moved()
    logger.send(radio_info("false"))
    await elapse(1)
    assert select.finals and (await select.done())["position"] == "SW"


async def test_it_never_permits_a_move(keyed, logger):
    station = await keyed()
    station.key()
    logger.send(radio_info("False"))
    station.send("foursquare", "select", "SW")
    await elapse(3)
    assert station.nothing_moved()


async def test_a_logger_that_dies_while_keyed_is_forgotten(keyed):
    station = await keyed()
    select = station.send("foursquare", "select", "SW")
    await elapse(21)
    assert station.nothing_moved()
    await select.done()


async def test_the_other_radio_holds_up_only_what_it_can_feed(keyed):
    changes = {
        "devices.second": {"driver": "rigctld", "port": "socket://127.0.0.1:4534"},
        "programs.n1mm_radios": ["rig", "second"],
        "antennas.foursquare.fed_by": ["rig"],
        "station.inhibit": None,  # which would silence both
    }
    station = await keyed(changes, number=2)
    select = station.send("foursquare", "select", "SW")
    await station.send("dipole", "set", inductance_uh=1).says("second is transmitting")
    await elapse(1)
    assert select.finals and await select.done()
