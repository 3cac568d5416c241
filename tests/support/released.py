"""Station files of the first release, for tests that take a station apart."""

from pathlib import Path

# The demo's four antennas with no [path], so that any can be removed or rewired.
PLAIN_DEMO = Path(__file__).parents[1] / "compatibility/de256f8/stations/demo.toml"
