"""Properties of every simulator's reading of requests. Its driver writes them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.damage import examples, line_noise, spoil
from tests.support.virtual_time import elapse
from tests.support.workbench import DEVICES, Workbench, connected

_sessions = {}


async def session(name):
    """Every request that its driver makes."""
    if name not in _sessions:
        bench = Workbench(name)
        for call in bench.calls().values():
            await call()
        _sessions[name] = bench.requests
    return _sessions[name]


def numbers_in(bench):
    world, radio = bench.world, bench.radio
    numbers = [radio.mhz, radio.power, radio.keyed, len(world.operations)]
    for mast in world.rotators.values():
        numbers += [mast.position, mast.elevation, mast.powered]
    return numbers


@examples(0.25)
@given(line_noise)
async def test_a_spoilt_request_leaves_the_world_sane(edits):
    for name in DEVICES:
        bench = Workbench(name)
        for request in await session(name):
            bench.cable.converse(bytearray(), spoil(request, edits) + request)
            assert all(abs(each) < 1e5 for each in numbers_in(bench)), (name, request)


@examples(0.15)
@given(line_noise, st.integers(1, 9))
async def test_requests_are_read_alike_however_they_are_split(edits, size):
    for name in DEVICES:
        stream = spoil(b"".join(await session(name)), edits)[:600]
        whole, split, pending = Workbench(name), Workbench(name), bytearray()
        pieces = (stream[at : at + size] for at in range(0, len(stream), size))
        said = b"".join(split.cable.converse(pending, piece) for piece in pieces)
        assert said == whole.cable.converse(bytearray(), stream), name
        assert numbers_in(split) == numbers_in(whole), name


@pytest.mark.parametrize(
    ("name", "nonsense"),
    [
        ("easycomm2", b"EL%b.0\n" % (b"9" * 400)),
        ("lines", b"\xff\xf0."),  # the end of a message that never began
        ("nanovna", b"scan 1 %b 2 3\r" % (b"9" * 400)),
        ("rigctld", b"\\set_cache %b\n" % (b"9" * 400)),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
async def test_nonsense_changes_nothing_and_it_goes_on_answering(name, nonsense):
    bench = await connected(name)
    before = numbers_in(bench)
    bench.cable.converse(bytearray(), nonsense)
    assert numbers_in(bench) == before
    for call in bench.calls().values():
        await call()


async def test_a_sleeping_kat500_loses_what_wakes_it():
    bench = Workbench("kat500")
    bench.firmware.sleeps = True
    assert bench.firmware.answer(b"I") == b""
    await elapse(0.2)
    assert bench.firmware.answer(b"I") == b"KAT500;"
