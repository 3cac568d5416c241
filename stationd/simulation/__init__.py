"""Runs any station file against simulators. Only each device's port changes."""

from stationd.simulation import (  # noqa: F401  (they add verbs)
    analyser_controls,
    link_controls,
    mast_controls,
    over_controls,
    rigctld_controls,
)
from stationd.simulation.controls import VERBS, Controls
from stationd.simulation.plugins import simulated
from stationd.simulation.shack import Shack, sped_up

__all__ = ["VERBS", "Controls", "Shack", "simulated", "sped_up"]
