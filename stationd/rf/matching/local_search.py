"""A local search that needs no circuit model. It assumes only that nearby settings read alike."""

import math
from collections.abc import Iterator, Mapping

from stationd.rf.matching.lnetwork import Bank, Banks, Setting

# Diagonals too, because an L network's valleys of low SWR run aslant.
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1), (1, 1), (-1, -1))


def next_nearby(banks: Banks, swrs: Mapping[Setting, float]) -> Setting | None:
    """Return the next setting of a pattern search round the best so far, or None at a minimum."""
    return next((each for each in _neighbours(banks, swrs) if each not in swrs), None)


def _neighbours(banks: Banks, swrs: Mapping[Setting, float]) -> Iterator[Setting]:
    coils, capacitors = banks.inductors_uh, banks.capacitors_pf
    best, *others = sorted(swrs, key=swrs.__getitem__)
    if others and others[0].side == best.side:  # carry on the way that helped
        yield banks.nearest(
            2 * coils.value(best.inductors) - coils.value(others[0].inductors),
            2 * capacitors.value(best.capacitors) - capacitors.value(others[0].capacitors),
            best.side,
        )
    stride = 2.0 ** round(math.log2(min(max(math.log(swrs[best]) / 4, 0.03), 0.5)))
    for shrink in (1, 2, 4):
        for up, across in _DIRECTIONS:
            yield Setting(
                _moved(coils, best.inductors, up * stride / shrink),
                _moved(capacitors, best.capacitors, across * stride / shrink),
                best.side,
            )
        for side in banks.sides:
            yield Setting(best.inductors, best.capacitors, side)


def _moved(bank: Bank, mask: int, fraction: float) -> int:
    """Change a bank by a fraction of its value, but at least by its smallest part."""
    if not fraction:
        return mask
    change = max(abs(fraction) * bank.value(mask), min(bank.parts))
    return bank.nearest(bank.value(mask) + math.copysign(change, fraction))
