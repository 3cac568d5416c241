"""Types the manual's commands at a simulated station, under virtual time."""

import asyncio
from contextlib import asynccontextmanager
from unittest.mock import patch

from stationd.core.payload import read_words
from tests.support.cli import invoke
from tests.support.station import Command
from tests.support.virtual_time import until

# Any other would open the devices or the broker that a file names, and needs a test of its own.
_OPENS_NOTHING = {"check", "import", "init", "match", "memories", "plot", "ports", "schema"}
_OPENS_NOTHING |= {"service", "table", "trends", "verbs"}


class Shell:
    def __init__(self, station, folder):
        self._station, self._folder = station, folder
        self._loop = asyncio.get_running_loop()
        self._background = []

    async def run(self, words):
        """What it printed. It must succeed."""
        match words:
            case [*command, ">", file]:
                (self._folder / file).write_text(await self.run(command), encoding="utf-8")
            case ["stationd", "send", *command, "&"]:
                self._background.append(self._submit(*command))
            case ["stationd", "send", *command]:
                await self._see_through(command)
            case ["stationd", name, *rest] if name in _OPENS_NOTHING:
                with patch("stationd.interfaces.mqtt.client.station_client", self._client):
                    ended = await asyncio.to_thread(invoke, name, *rest, cwd=self._folder)
                assert ended.returncode == 0, ended
                return ended.stdout
            case _:
                raise AssertionError(f"no test runs {words}; see tests/test_examples.py")
        return ""

    async def wait(self):
        for command in self._background:
            await command.done()

    async def send(self, name, verb, arguments, _):
        """As a client of the broker would, from the command line's own thread."""

        async def reply():
            return await self._station.send(name, verb, **arguments)

        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(reply(), self._loop))

    @asynccontextmanager
    async def _client(self, *_, **__):
        yield self

    def _submit(self, name, verb, *words):
        self._station.sent.append(command := Command())
        self._station.commands.submit(name, verb, read_words(words), command.hear)
        return command

    async def _see_through(self, words):
        command = self._submit(*words)
        if any(word.startswith("minutes=") for word in words):  # too long to sit through
            await until(lambda: command.finals or any(map(_has_measured, command.replies)))
            await self._submit(words[0], "stop").done()
            await command.failed("stopped")
        else:
            await command.done()


def _has_measured(reply):
    return "bearing" in reply or "point" in reply
