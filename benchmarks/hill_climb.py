"""The usual way to tune, for comparison: a coarse grid on each side, then a fine climb."""

from collections.abc import Callable
from itertools import product

from stationd.rf.matching.lnetwork import Banks, Setting


def hill_climb(
    banks: Banks, read: Callable[[Setting], float], target_swr: float
) -> tuple[Setting, int]:
    """Return the best setting found, and how many were read. None is read twice."""
    coils, capacitors = banks.inductors_uh, banks.capacitors_pf
    swrs = {banks.empty: read(banks.empty)}

    def swr(setting: Setting) -> float:
        if setting not in swrs and min(swrs.values()) > target_swr:
            swrs[setting] = read(setting)
        return swrs.get(setting, 99)

    for side in banks.sides:
        # Every other part by itself, which spaces the grid by about four to one.
        grid = product(range(0, len(coils.parts), 2), range(0, len(capacitors.parts), 2))
        best = min((Setting(1 << coil, 1 << capacitor, side) for coil, capacitor in grid), key=swr)
        stride = max(1, best.inductors // 2), max(1, best.capacitors // 2)
        while True:
            around = [
                Setting(
                    coils.stepped(best.inductors, up * stride[0]),
                    capacitors.stepped(best.capacitors, across * stride[1]),
                    side,
                )
                for up, across in (
                    (1, 0),
                    (-1, 0),
                    (0, 1),
                    (0, -1),
                    (1, 1),
                    (-1, -1),
                    (1, -1),
                    (-1, 1),
                )
            ]
            if better := next((each for each in around if swr(each) < swr(best)), None):
                best = better
            elif stride == (1, 1):
                break
            else:
                stride = max(1, stride[0] // 2), max(1, stride[1] // 2)
    return min(swrs, key=swrs.__getitem__), len(swrs)
