"""Measures for how many milliseconds of a move an operator's key can switch a relay hot."""

import asyncio
from functools import partial

from benchmarks.whole_station import outcomes, print_header, print_row, unbooted

_LAGS_MS = (0, 5, 20)
_MOVES = {"One relay": ("NE", "SE"), "One breaks and one makes": ("SE", "SW")}


def main() -> None:
    print_header("Move", "Protection", *(f"{lag} ms each way" for lag in _LAGS_MS))
    for name, move in _MOVES.items():
        for protection, changes in {"ptt": {"station.inhibit": None}, "inhibit": {}}.items():
            windows = outcomes(partial(window, move, changes), _LAGS_MS)
            print_row(name, f"`{protection}`", *(f"{hot} ms of {of}" for hot, of in windows))


async def window(move: tuple[str, str], changes: dict, lag_ms: int) -> tuple[int, int]:
    """Key in each millisecond of the move in turn. Return how many were hot, and of how many."""
    async with unbooted("four-square", changes, seed=0) as station:
        station.hot_switches_expected = True
        for cable in station.cables.values():
            cable.lag_s = lag_ms / 1000
        await station.boot()

        async def is_hot(keyed_at_ms: int) -> bool | None:
            """Return whether keying switched a relay hot, or None if the move was over."""
            await station.send("foursquare", "select", move[0]).done()
            await station.shut_down()
            await station.boot()  # so that every try meets the polls in the same phase
            before = len(station.world.hot_switches)
            command = station.send("foursquare", "select", move[1])
            await asyncio.sleep((keyed_at_ms + 0.5) / 1000)
            if command.finals:
                return None
            station.key()
            await asyncio.sleep(0.5)
            station.key(False)
            await command.done()
            return len(station.world.hot_switches) > before

        verdicts: list[bool] = []
        while (verdict := await is_hot(len(verdicts))) is not None:
            verdicts.append(verdict)
        return sum(verdicts), len(verdicts)


if __name__ == "__main__":
    main()
