"""The command table. A verb's docstring and arguments are its entry in the reference."""

from stationd.features import alerts, history, orphans, schedule, stopping, trends
from stationd.features.finding import verbs as finding
from stationd.features.patterns import calibration, runs
from stationd.features.patterns import verbs as patterns
from stationd.features.steering import verbs as steering
from stationd.features.switching import outputs
from stationd.features.switching import verbs as switching
from stationd.features.tuning import memories, standards
from stationd.features.tuning import verbs as tuning

_MODULES = (
    steering,
    finding,
    stopping,
    tuning,
    memories,
    patterns,
    switching,
    outputs,
    calibration,
    standards,
    runs,
    history,
    trends,
    alerts,
    orphans,
    schedule,
)

VERBS = [verb for module in _MODULES for verb in module.VERBS]
