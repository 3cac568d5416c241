"""The unit's own commands, as real processes."""

import asyncio
import os
import pty
import signal
from contextlib import suppress

import pytest

from stationd.station.instance_lock import Taken, locking_folder
from tests.support.systemd import TOKEN, installed

pytestmark = pytest.mark.real_time


@pytest.fixture
async def service(tmp_path):
    async with installed(tmp_path) as service:
        yield service


async def test_from_ready_to_a_kill_and_the_stop_hook(service, tmp_path):
    with (tmp_path / "journal").open("w") as journal:
        with service.running("ExecStart", journal.fileno()) as daemon:
            ready = await service.tells("READY=1")
            assert "STATUS=absent is offline: " in ready
            await service.tells("WATCHDOG=1")
            with pytest.raises(Taken), locking_folder(tmp_path / "state"):
                pass
            await service.ask("POST", "/api/cmd/quad/point", '{"a\\n<0>forged": 1}')
            await service.ask("POST", "/api/cmd/quad/point", TOKEN)  # pasted in the wrong box
            await service.get_busy()
            paths = "/api/state", "/health", "/metrics", "/api/openapi.json"
            shown = "".join([await service.ask("GET", path) for path in paths])
            daemon.kill()
        assert service.radio.keyed and service.tower.powered
        with service.running("ExecStopPost", journal.fileno()) as hook:
            assert await asyncio.to_thread(hook.wait) == 0
    assert service.is_safe()

    log = (tmp_path / "journal").read_text()
    assert "cannot reach 127.0.0.1" in shown and "CANARY" not in shown + log + service.unit
    assert "\n<4>absent is offline: " in f"\n{log}" and "\n<6>atu > " in log
    assert "forged" in log and "\n<0>" not in log
    assert log.endswith("Made safe: rig, tower.\n")


async def test_sigterm_ends_it_safely_though_nobody_reads_its_log(service):
    far, near = os.pipe()
    with os.fdopen(far), os.fdopen(near, "w"):
        os.set_blocking(near, False)
        with suppress(BlockingIOError):
            while os.write(near, bytes(4096)):
                pass
        os.set_blocking(near, True)
        with service.running("ExecStart", near) as daemon:
            await service.tells("READY=1")
            await service.get_busy()
            daemon.terminate()
            await service.tells("STOPPING=1")
            assert await asyncio.to_thread(daemon.wait, 60) == 0
    assert service.is_safe()


async def test_ctrl_z_is_ignored_and_a_closed_terminal_ends_it_safely(service):
    screen, terminal = pty.openpty()
    with service.running("ExecStart", terminal) as daemon:
        os.close(terminal)
        await service.tells("READY=1")
        daemon.send_signal(signal.SIGTSTP)
        await service.get_busy()
        os.close(screen)  # so that every write to the log fails
        daemon.send_signal(signal.SIGHUP)
        assert await asyncio.to_thread(daemon.wait, 60) == 0
    assert service.is_safe()
