"""Lies put into what stationd sends the panel, to show that the random scenarios would notice."""

from contextlib import contextmanager
from unittest.mock import patch

from stationd.interfaces.web import feed


def _with(kind, key, lie):
    """Changes one value, where it is known, in the states of one kind."""

    def tell(state):
        is_target = kind in (state.get("kind"), None) and state.get(key) is not None
        return state | {key: lie(state[key])} if is_target else state

    return tell


def _hiding(code):
    return _with(
        None, "notices", lambda notices: [each for each in notices if each["code"] != code]
    )


def _adding(message):
    notice = {"code": "offline", "name": "station", "severity": "warning", "message": message}
    notice |= {"since": "2025-03-03T00:00:00Z", "remedy": "", "blocks": {}, "actions": []}
    return _with(None, "notices", lambda notices: [*notices, notice])


def _blocking_nothing(notices):
    return [each | {"blocks": {}} for each in notices]


def _together(*lies):
    def tell(state):
        for lie in lies:
            state = lie(state)
        return state

    return tell


_AT_REST = _together(_with(None, "jobs", lambda _: []), _with(None, "moving", lambda _: False))

# The kind of claim that each should make false, and the lie.
LIES = {
    "a keyed radio is receiving": ("PTT", _with("radio", "transmitting", lambda _: False)),
    "the dial is 1 kHz high": ("frequency", _with("radio", "frequency_mhz", lambda f: f + 0.001)),
    "the SWR is doubled": ("SWR now", _with(None, "swr", lambda swr: 2 * swr)),
    "nothing is running": ("idle", _AT_REST),
    "a beam's heading is 30° out": ("heading", _with("rotary", "bearing", lambda at: at + 30)),
    "a phasing's loss is another's": (
        "phasing",
        _with("larae", "loss_db", lambda db: abs(db - 8) if db < 4 else 0),
    ),
    "each relay is the other way": (
        "relay",
        _with(None, "relays", lambda relays: [not each for each in relays]),
    ),
    "the four-square is on SW": ("position", _with("switched", "position", lambda _: "SW")),
    "the radio is on the quad": ("connection", _with("radio", "antenna", lambda _: "quad")),
    "a tuner has 1 µH more": ("tuner", _with("tuner", "inductance_uh", lambda uh: uh + 1)),
    "each output is the other way": ("output", _with("output", "on", lambda on: not on)),
    "nothing is blocked": ("blocked control", _with(None, "notices", _blocking_nothing)),
    "no device is offline": ("broken device", _hiding("offline")),
    "no mast runs on": ("runaway", _hiding("may_be_turning")),
    "a mended device is offline": ("statement", _adding("box_a is offline")),
    "a notice holds the system's error": ("wording", _adding("[Errno 5] Input/output error")),
}


@contextmanager
def telling(*names):
    lie, message = _together(*(LIES[name][1] for name in names)), feed.message

    def lying_message(kind, /, **body):
        return message(kind, **(body | {"state": lie(body["state"])} if kind == "state" else body))

    with patch.object(feed, "message", lying_message):
        yield
