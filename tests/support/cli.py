"""stationd's command line: as the process that a user runs, or in this one."""

import subprocess
import sys
from contextlib import chdir, contextmanager

from typer.testing import CliRunner

from stationd.cli.commands import app
from tests.support.peers import process

FROM_THE_CHECKOUT = (sys.executable, "-m", "stationd")


def stationd(*words, command=FROM_THE_CHECKOUT, **options):
    line = [str(word) for word in (*command, *words)]
    ended = subprocess.run(line, capture_output=True, text=True, timeout=150, **options)
    assert "Traceback" not in ended.stderr, ended.stderr
    return ended


def invoke(*words, cwd="."):
    """Like `stationd`, without the second that a new process takes to import everything."""
    line = [str(word) for word in words]
    with chdir(cwd):
        ended = CliRunner().invoke(app, line, prog_name="stationd", catch_exceptions=False)
    assert "Traceback" not in ended.stderr, ended.stderr
    return subprocess.CompletedProcess(line, ended.exit_code, ended.stdout, ended.stderr)


@contextmanager
def serving(*words, folder, command=FROM_THE_CHECKOUT):
    """Yields once it says that it is ready."""
    log = folder / "daemon.log"
    with (
        log.open("w") as errors,
        process(*command, *words, stdout=subprocess.PIPE, stderr=errors, cwd=folder) as child,
    ):
        assert any(b"is ready" in line for line in child.stdout), log.read_text()
        yield child
    assert "Traceback" not in log.read_text(), log.read_text()
