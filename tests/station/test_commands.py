import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.core.payload import read_payload
from tests.support.virtual_time import elapse

BAD_COMMANDS = [
    ("quad/point", b'{"bearing": 45', "malformed", "not valid JSON"),
    ("quad/point", b"\xff\xfe", "malformed", "UTF-8"),
    ("quad/point", b"[45]", "malformed", "not a list"),
    ("quad/point", b'{"bearing": 1, "bearing": 2}', "malformed", "twice"),
    ("quad/point", b'{"bearing": 45, "id": {}}', "malformed", "id"),
    ("quad/point", b"[" * 4000, "malformed", "not valid JSON"),
    ("quad/point", b"4" * 5000, "too_large", "4096"),
    ("quad/point", b"NaN", "bad_argument", "finite"),
    ("quad/point", b'{"bearing": NaN}', "bad_argument", "finite"),
    ("quad/point", b'{"bearing": 1e999}', "bad_argument", "finite"),
    ("quad/point", b'{"bearing": ' + b"9" * 400 + b"}", "bad_argument", "bearing"),
    ("quad/point", b"361", "bad_argument", "360"),
    ("quad/point", b"-1", "bad_argument", "0"),
    ("quad/point", b'{"bearing": true}', "bad_argument", "cannot be true"),
    ("quad/point", b'{"baring": 45}', "bad_argument", "did you mean 'bearing'"),
    ("quad/point", b'{"bearing": 45, "to": "KP20"}', "bad_argument", "either"),
    ("quad/point", b'{"\\ud800": 45}', "bad_argument", ""),
    ("quad/point", b"", "bad_argument", "either"),
    ("quad/point", b"Atlantis", "bad_argument", "locator"),
    ("quad/point", b"DM05", "bad_argument", "where this station is"),
    ("quad/park", b"45", "bad_argument", "no argument"),
    ("foursquare/select", b"omny", "bad_argument", "did you mean 'omni'"),
    ("dipole/tune", b"0.9", "bad_argument", "the target SWR"),
    ("quad/tune", b"", "unsupported", "no tuner"),
    ("dipole/point", b"45", "unsupported", "choose from stop, cancel, tune"),
    ("quad/pont", b"45", "unknown_verb", "did you mean 'point'"),
    ("quod/point", b"45", "unknown_name", "did you mean 'quad'"),
    ("station/run", b"7", "bad_argument", "no stored run 7"),
]


async def test_a_bad_command_gets_one_failure_with_its_cause_and_moves_nothing(demo):
    for address, payload, code, words in BAD_COMMANDS:
        assert words in await demo.send(*address.split("/"), payload).failed(code), payload
    await elapse(5)
    assert demo.nothing_moved()


@given(st.binary() | st.text().map(str.encode) | st.text('{}[]":,id0.eNa\\u ').map(str.encode))
def test_any_bytes_can_be_read_and_answered(data):
    payload = read_payload(data)
    assert json.dumps(payload.id, allow_nan=False)
    assert not (payload.fault and (payload.arguments or payload.bare))


async def test_an_oversized_command_is_refused_by_its_id(demo):
    reply = await demo.send("quad", "point", id=7, to="x" * 9000)
    assert (reply["id"], reply["error"]["code"]) == (7, "too_large")


@pytest.mark.parametrize("payload", ["45", " 45.0\r\n", '"45"', '\ufeff{"bearing": "45"}'])
async def test_the_main_argument_may_come_bare(demo, payload):
    assert (await demo.send("quad", "point", payload).done())["target"] == 45


async def test_replies_are_accepted_then_progress_then_done(demo):
    command = demo.send("quad", "point", id="a", bearing=90)
    await command
    first, *middle, last = command.replies
    assert first == {"id": "a", "name": "quad", "verb": "point", "status": "accepted"}
    fractions = [reply["progress"] for reply in middle]
    assert fractions == sorted(fractions)
    assert 10 < len(fractions) < 25
    assert last["result"] == demo.state("quad")


async def test_a_repeated_id_is_answered_again_and_not_run_again(demo):
    first = demo.send("dipole", "tune", id=1)
    meanwhile = demo.send("dipole", "tune", id=1)
    demo.sent.remove(meanwhile)
    assert [reply["status"] for reply in meanwhile.replies] == ["accepted"]
    assert await first == await demo.send("dipole", "tune", id=1)
    assert len(demo.radio.transmissions) == 1
