"""Finds a programmer's text in what a station tells its operator."""

import re
from functools import cache

from stationd import simulation
from stationd.config.fields import Section
from stationd.features.table import VERBS
from stationd.station.commands.verb import Arguments

# Under these keys, at any depth of a reply, an event or a state, a text is meant for a person.
_PROSE = {"message", "error", "remedy", "reason", "waiting", "alarm", "ptt_trouble", "label"}
_USERS_TEXT = re.compile(
    r"""
      (?<![\w\[]) (['"]) .*? (\1(?!\w) | \.\.\.)  # quoted, and perhaps cut short
    | ,\ not\ -?\d[\d.e+-]*                      # a number that was refused
    | `stationd\ .*?`                            # what only the command line can do
    | no\ argument\ [^;]*;\ choose\ from\ [^;]*  # for one who has typed a wrong key
    """,
    re.VERBOSE,
)


def _keys_of(model):
    return {*model.model_fields}.union(*map(_keys_of, model.__subclasses__()))


@cache
def _signs():
    verbs = "|".join({each.name for each in [*VERBS, *simulation.VERBS]})
    # The operator has typed the station file's keys, and must be told which to change.
    keys = "|".join(key for key in _keys_of(Arguments) - _keys_of(Section) if "_" in key)
    return {
        "bytes": r"\bb['\"]|\\x[0-9a-f]{2}|\b(?:[0-9a-f]{2} ){3}[0-9a-f]{2}\b|\ufffd",
        "the system's error": r"Errno|WinError|\[SSL|_ssl\.c|VI_ERROR|SQLITE_|disk I/O|disk image",
        "an exception": r"\b[A-Z]\w*(?:Error|Exception)\b|Traceback",
        "a Python value": r"\b(?:None|True|False|nan|inf)\b|[\[(]['\"]|\[\]|[{}]|<\w|\w\(\w+=",
        "an unrounded number": r"\d\.\d{8}|\de[-+]\d",
        "a program's time": r"\dT\d\d:\d\d:\d\d",
        "pydantic's phrasing": r"Input should|Value error|validation|a valid |or equal to|\(got ",
        "a command to type": rf"(?<![\w/.-])[\w-]+/(?:{verbs})\b(?!/)",
        "an argument's key": rf"\b(?:{keys}|mhz)\b",
        "a protocol's command": r"\b[gs]et_[a-z]+|\brig\.[a-z]+_|\b[A-Z]{2}\d*;(?! )",
    }


@cache
def faults_in(text):
    """What makes it unfit for an operator. Whatever it quotes is the user's own."""
    own = _USERS_TEXT.sub("…", text)
    return [what for what, sign in _signs().items() if re.search(sign, own)]


def prose_in(value):
    if isinstance(value, dict):
        for key, each in value.items():
            if isinstance(each, dict | list):
                yield from prose_in(each)
            elif key in _PROSE and isinstance(each, str):
                yield each
    elif value and isinstance(value[0], dict):
        for each in value:
            yield from prose_in(each)


class Said:
    """Every text in a station's replies, events and states, which hold its notices."""

    def __init__(self):
        self.texts = set()

    def listen_to(self, station, commands):
        station.listen(self.hear)
        station.watch(lambda name, state: self.hear(state))
        commands.observe(lambda command, reply: self.hear(reply))

    def hear(self, message):
        self.texts.update(prose_in(message))

    def hear_replies(self, replies):
        """History is left out: it gives each command as it is typed, and texts already heard."""
        self.hear([reply for reply in replies if reply["verb"] != "history"])

    def require_plain(self):
        unfit = {text: faults for text in self.texts if (faults := faults_in(text))}
        assert not unfit, f"not in an operator's words: {unfit}"
