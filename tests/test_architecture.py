"""No relay moves, and no radio is keyed, without a permit from `stationd.safety`."""

import inspect

import pytest

from drivers.capabilities import AnalyserDriver, LevelMeterDriver, TunerDriver
from drivers.lines import ModemLines
from drivers.radios.base import RadioDriver
from drivers.relays.base import RelayBoardDriver
from stationd.core.failure import Failure
from stationd.devices.gate import NEEDS_A_PERMIT, Gate, Permit

# Calls that move no relay and start no carrier, besides those that begin with read_.
HARMLESS = {"connect", "check", "require_control", "unkey", "unkey_blind"}
HARMLESS |= {"set_frequency_hz", "set_mode", "set_power", "take_over", "put_back"}


@pytest.mark.parametrize(
    "kind",
    [RelayBoardDriver, TunerDriver, RadioDriver, ModemLines, AnalyserDriver, LevelMeterDriver],
)
def test_every_call_of_a_driver_is_known_to_be_harmless_or_needs_a_permit(kind):
    calls = {name for name, _ in inspect.getmembers(kind, inspect.iscoroutinefunction)}
    public = {name for name in calls if not name.startswith(("_", "read_"))}
    assert public <= HARMLESS | NEEDS_A_PERMIT


@pytest.mark.parametrize("call", sorted(NEEDS_A_PERMIT))
async def test_no_device_can_make_such_a_call_by_itself(demo, call):
    for device in demo.station.devices.values():
        with pytest.raises(Failure) as raised:
            await device._use(lambda driver: getattr(driver, call)())
        assert "needs a permit" in str(raised.value.__cause__)
    assert demo.nothing_moved()


async def test_nothing_outside_safety_can_make_a_permit():
    with pytest.raises(TypeError, match=r"only stationd\.safety"):

        class Forged(Permit):
            async def renew(self):
                pass

    with pytest.raises(PermissionError, match="not a permit"):
        await Gate(object()).open(object())
