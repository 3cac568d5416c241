"""scipy takes a second to load, so it must load only when it is asked to."""

import subprocess
import sys

_SCRIPT = """
import sys

import stationd.daemon
from stationd.rf.patterns import levels, load_scipy, pattern, trace

assert "scipy" not in sys.modules
load_scipy()
loaded = {*sys.modules}
heard = [levels.LevelReading(at, -abs(at - 180) / 9) for at in range(360)]
assert pattern.figures(trace.trace_of([(at, at) for at in range(360)], heard, 0).points).nulls
assert levels.interval([1, 2], [levels.Block(*heard[:4])], 0) == (1.5, -4.85, 7.85)
assert not [name for name in {*sys.modules} - loaded if name.startswith("scipy")]
"""


def test_the_daemon_starts_without_scipy_and_load_scipy_loads_all_that_patterns_use():
    subprocess.run([sys.executable, "-c", _SCRIPT], check=True)
