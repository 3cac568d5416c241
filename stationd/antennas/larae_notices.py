"""What to tell an operator whose LARAE does not make the beam that its heading suggests."""

from collections.abc import Mapping

from stationd.core.notice import Action, Condition, Notice, Severity

_PASSING_S = 2  # a dial that is spun across the band and back is no news


def not_aligned(
    name: str, yagis: Mapping[str, float], way_back: float, *, is_parked: bool, is_in_use: bool
) -> Notice:
    each = ", ".join(f"{rotator} {_degrees(bearing)}" for rotator, bearing in yagis.items())
    return Notice(
        Condition.NOT_ALIGNED,
        name,
        _severity(is_parked, is_in_use),
        f"{name} is {'parked, and ' * is_parked}not aligned: {each}",
        "Its Yagis face apart. Point it again.",
        actions=[_pointing("Align on", name, way_back)],
        after_s=_PASSING_S,
    )


def not_phased(
    name: str, heading: float, loss_db: float | None, *, is_parked: bool, is_in_use: bool
) -> Notice:
    """Without a loss, its relays make no phasing that is known."""
    detail = "its relays are at no known phasing"
    if loss_db is not None:
        detail = f"it loses {loss_db:.0f} dB toward {_degrees(heading)}"
    return Notice(
        Condition.NOT_PHASED,
        name,
        _severity(is_parked, is_in_use),
        f"{name} is {'parked, and ' * is_parked}not phased: {detail}",
        "Point it again, to set its delays.",
        actions=[_pointing("Phase for", name, heading)],
        after_s=_PASSING_S,
    )


def _severity(is_parked: bool, is_in_use: bool) -> Severity:
    return Severity.WARNING if is_in_use and not is_parked else Severity.INFO


def _pointing(words: str, name: str, bearing: float) -> Action:
    arguments = {"bearing": round(bearing % 360, 2)}
    return Action(f"{words} {_degrees(bearing)}", name, "point", arguments)


def _degrees(bearing: float) -> str:
    return f"{round(bearing) % 360}°"
