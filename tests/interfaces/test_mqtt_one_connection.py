"""Real Mosquittos that are set up for a daemon with one connection, `stationd-PREFIX`."""

import json
import subprocess
from pathlib import Path
from unittest.mock import AsyncMock

import pytest

from stationd.interfaces.mqtt import contract, inbox
from tests.support.mqtt import TwoListeners, operator, running_daemon
from tests.support.peers import program
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time

OPEN = "allow_anonymous true"
PASSWORD = "correct horse"
# Named as the daemon's identifier is, so that a rule can pick out its topics with %c.
BEAM = "stationd-stationd"
STATION = {"antennas.yagis": None, f"antennas.{BEAM}": {"kind": "rotary", "rotator": "mast"}}


def username_as_identifier(folder):
    passwords = folder / "passwords"
    command = program("mosquitto_passwd"), "-c", "-b", passwords, "shack", PASSWORD
    subprocess.run(command, check=True)
    return "use_username_as_clientid true", f"password_file {passwords}"


def one_at_a_time(folder):
    return OPEN, "max_connections 1"


def one_identifier(folder):
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
    if not plugin:
        pytest.skip("Mosquitto's dynamic security is not installed (Debian package mosquitto)")
    file = folder / "security.json"
    subprocess.run(
        [program("mosquitto_ctrl"), "dynsec", "init", file, "shack", PASSWORD],
        check=True,
        capture_output=True,
    )
    rules = json.loads(file.read_text())
    rules["clients"][0]["clientid"] = "stationd-stationd"
    rules["defaultACLAccess"] = dict.fromkeys(rules["defaultACLAccess"], True)
    file.write_text(json.dumps(rules))
    return f"plugin {plugin}", f"plugin_opt_config_file {file}"


def topics_by_identifier(folder):
    (folder / "acl").write_text("user shack\ntopic write #\npattern read stationd/cmd/%c/#\n")
    return OPEN, f"acl_file {folder / 'acl'}"


class Site(TwoListeners):
    """The rules are for the daemon, and not for its operator."""

    def __init__(self, folder, rules):
        super().__init__(folder, *rules(folder))
        self._folder = folder

    def daemon(self):
        mqtt = {"host": "127.0.0.1", "port": self.port, "username": "shack", "password": PASSWORD}
        return running_daemon("polarization", STATION | {"mqtt": mqtt}, self._folder)

    def operator(self):
        return operator(self.open_port)


@pytest.fixture
def site(rules, tmp_path, monkeypatch):
    if rules is one_at_a_time:
        # Mosquitto 2.0.11 miscounts: whoever leaves makes room for two.
        monkeypatch.setattr(contract, "is_prefix_in_use", AsyncMock(return_value=False))
    with Site(tmp_path, rules) as site:
        site.start()
        yield site


async def steer_stop_and_steer(me, world):
    """Back to back, and with no id that would keep one from being run twice."""
    await me.sees_status("online")
    for verb, payload in ("point", "300"), ("stop", ""), ("point", "100"):
        await me.publish(f"{BEAM}/{verb}", payload)
    replies = me.commands[None]
    await until(lambda: len(replies.finals) >= 2 and world.rotators["mast"].powered)
    await me.do(BEAM, "stop")
    await until(lambda: len(replies.finals) >= 3)
    accepted = [each["verb"] for each in replies.replies if each["status"] == "accepted"]
    assert accepted == ["point", "stop", "point"]
    assert sorted(each["status"] for each in replies.finals) == ["done", "failed", "failed"]
    assert not world.rotators["mast"].powered


@pytest.mark.parametrize(
    ("rules", "why"),
    [
        (username_as_identifier, "hangs up on one connection when another is made"),
        (one_at_a_time, "refuses a second connection"),
        (one_identifier, "refuses a second connection"),
        (topics_by_identifier, "passes no commands to a second connection"),
    ],
)
async def test_it_keeps_to_one_says_so_once_and_runs_each_command_once(site, why, caplog):
    async with site.daemon() as world:
        async with site.operator() as me:
            await steer_stop_and_steer(me, world)
            assert [m.payload for topic, m in me.messages if topic == "status"] == [b"online"]
        records = [each for each in caplog.records if each.name.startswith(contract.__package__)]
        (warning,) = (each.getMessage() for each in records if each.levelname != "INFO")
        assert f"{why}, so stationd uses one" in warning
        site.stop()
        site.start()
        async with site.operator() as me:
            await steer_stop_and_steer(me, world)
    assert caplog.text.count("so stationd uses one") == 1


@pytest.mark.parametrize("rules", [lambda _: [OPEN]])
async def test_a_broker_with_no_such_rule_keeps_both(site, caplog):
    async with site.daemon() as world, site.operator() as me:
        await steer_stop_and_steer(me, world)
    assert "uses one" not in caplog.text


@pytest.mark.parametrize("rules", [topics_by_identifier])
async def test_on_one_a_late_backlog_is_passed_over_but_not_its_stop(site, caplog, monkeypatch):
    async with site.daemon() as world, site.operator() as me:
        await me.do(BEAM, "stop")
        monkeypatch.setattr(inbox, "_LATE_S", 0)
        monkeypatch.setattr(inbox, "_MOST_LATE", 5)
        for _ in range(20):
            await me.publish(f"{BEAM}/point", "200")
        await me.do(BEAM, "stop")
        assert [each["error"]["code"] for each in me.commands[None].replies] == ["late"] * 5
        assert "discarded a backlog" in caplog.text and not world.rotators["mast"].starts
