"""Reads a pattern from a table of angles and levels, in either order, with or without a header."""

import re
from collections.abc import Sequence

from stationd.core.tables import Row, Table, heading, unguarded
from stationd.core.target import Json

Columns = tuple[int, int]  # of the angle and of the level, from 0

_HEADING = r"bearing|heading|peilung|rumbo"
_ANGLE = (
    rf"{_HEADING}|ang(le|les|ulo|olo)|ángulo|a[zc]im\w*|az|phi|deg(rees?)?|direction|\w*winkel"
    r"|grad(os|i)?|richtung|drehscheibe|turntable|hoek|vinkel|kąt|угол|азимут"
)
_LEVEL = (
    r"db[a-zµμ]{0,2}|дб|level|gain|signal|rssi|amplitude|\w*pegel|messwert|gewinn|niveau|nivel"
    r"|livello|ganancia|guadagno"
)
_LOSS = r"loss|attenuation|dämpfung"
_CUT = r"el|elev\w*|theta|\w*freq\w*|[kmg]hz|pol|polari\w*|plane|cut"
_UNITS = {"dbm": "dBm", "dbi": "dBi", "dbd": "dBd", "dbuv": "dBµV", "dbμv": "dBµV"}
_NULL_DB = -999.0
_UNREAD = ("", "nan", "n/a", "#n/a", "na", "-")
_MEANT_AS_A_NUMBER = r"(?i)\d|^(nan|inf|n/?a|#.+[!?]|#n/a)?$"


class _Readings(Table):
    def number_in(self, cell: str) -> float | None:
        if cell.lower().replace("\u2212", "-") in ("-inf", "-infinity"):
            return _NULL_DB
        return super().number_in(re.sub(r"(?i)(?<=\d) ?(°|deg|db[mid]?)$", "", cell))

    def numbers(self, rows: Sequence[Row], column: int) -> list[float]:
        return [each for row in rows if (each := self.number_in(row[column])) is not None]


def read_angle_table(text: str, columns: Columns | None) -> tuple[Json, str]:
    """Return the pattern, and words that name the columns used. A ValueError says what is wrong."""
    table = _Readings(_without_comments(text))
    names, rows = _header_and_data(table)
    if columns and max(columns) >= len(names):
        raise ValueError(f"has only {len(names)} columns")
    angle, level = columns or _find_columns(table, names, rows)
    _require_one_cut(names, rows, (angle, level))
    rows = [row for row in rows if row[level].lower() not in _UNREAD]
    angles = [table.number(row, angle, "the angle") for row in rows]
    levels = [table.number(row, level, "the level") for row in rows]
    if len(rows) < 3:
        raise ValueError("has fewer than 3 readings")
    if _is_called("rad|radians?", names[angle]) or 0 < max(angles) - min(angles) < 6.3:
        raise ValueError(f"{_column(names, angle)} seems to be in radians; give it in degrees")
    beside = " ".join([names[level], *rows[0].cells[level : level + 2]]).lower()
    if "db" not in beside and 0 <= min(levels) < max(levels) <= 1:
        raise ValueError(
            f"{_column(names, level)} lies between 0 and 1, like a ratio; "
            "give it in dB, or head it `dB` if it is"
        )
    if _is_called(_LOSS, names[level]) and min(levels) >= 0:
        levels = [-each for each in levels]
    pattern: Json = {"points": list(zip(angles, levels, strict=True))}
    if _is_called(_HEADING, names[angle]):
        pattern["angles"] = "heading"
    if unit := re.search("|".join(_UNITS), beside.replace("µ", "μ")):
        pattern["unit"] = _UNITS[unit[0]]
    source = f"angles from {_column(names, angle)}, levels from {_column(names, level)}"
    return pattern | _exported_columns(names, rows, angles), source


def _without_comments(text: str) -> str:
    """Blank the comment lines, so that the other lines keep their numbers.

    A comment that names the columns below it is kept as their header. A spreadsheet's errors, such
    as #DIV/0!, are not comments.
    """
    lines = text.split("\n")
    for n, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True)):
        if comment := re.match(r" *#(?![,;\t]|N/A|[A-Z/0]+[!?]) *(.*)", line):
            is_header = _is_called(_ANGLE, line) and re.match(r"\s*[-+.\d]", below)
            lines[n] = comment[1] if is_header and not re.search(r"\d", line) else ""
    return "\n".join(lines)


def _header_and_data(table: Table) -> tuple[list[str], list[Row]]:
    if (start := table.start_of_numbers()) is None:
        raise ValueError("has no points; it should have rows of an angle and a level in dB")
    while start and _is_mistyped_reading(table, table.rows[start - 1], table.rows[start]):
        start -= 1
    above, rows = table.rows[:start], table.rows[start:]
    width = max(n for row in rows[:20] for n, cell in enumerate(row.cells, start=1) if cell)
    # Names may have a row of units under them. A title has one cell, or splits into too many.
    header = [row for row in above if 1 < sum(map(bool, row.cells)) <= width]
    named = [row for row in header if any(_is_called(_ANGLE, cell) for cell in row.cells)]
    header = (named or header)[-2 if named else -1 :]
    names = [" ".join(row[n] for row in header).strip() for n in range(width)]
    repeats = [row.cells for row in above]
    return names, [row for row in rows if row.cells not in repeats]


def _is_mistyped_reading(table: Table, row: Row, below: Row) -> bool:
    """Whether a row is a mistyped reading, which must be reported and not taken for a header."""
    cells = [row[n] for n, cell in enumerate(below.cells) if re.search(r"\d", cell)]
    has_a_number = any(table.number_in(cell) is not None for cell in cells)
    return has_a_number and all(re.search(_MEANT_AS_A_NUMBER, cell) for cell in cells)


def _find_columns(table: _Readings, names: list[str], rows: list[Row]) -> Columns:
    values = {n: table.numbers(rows, n) for n in range(len(names))}
    numeric = [n for n in values if 2 * len(values[n]) > len(rows)]
    varying = [n for n in numeric if len(set(values[n])) > 1]
    angles = [n for n in varying if _is_called(_ANGLE, names[n]) or "°" in names[n] + rows[0][n]]
    named = [n for n in values if values[n] and _is_called(f"{_LEVEL}|{_LOSS}", names[n])]
    levels = [n for n in named if heading(names[n]) == "level_db"] or named
    angles = [n for n in angles if n not in levels] or angles
    if not angles:
        unnamed = [n for n in varying if n not in levels] if len(varying) <= 2 else []
        round_the_circle = [n for n in unnamed if _spans_half_a_turn(values[n])]
        angles = round_the_circle or [n for n in unnamed if _is_in_order(values[n])]
    for candidates in (levels, varying, numeric if len(names) == 2 else []):
        if levels := [n for n in candidates if n not in angles]:
            break
    if len(angles) != 1 or len(levels) != 1:
        listed = ", ".join(_column(names, n) for n in numeric[:12])
        raise ValueError(
            f"which are the angle and the level is not clear, of {listed}; "
            "give their numbers as --columns ANGLE,LEVEL"
        )
    return angles[0], levels[0]


def _require_one_cut(names: list[str], rows: list[Row], used: Columns) -> None:
    """Refuse a table of several frequencies or elevations, which averaging would blend."""
    repeats = len(rows) - len({row[used[0]] for row in rows})
    for n, name in enumerate(names):
        is_cut = n not in used and _is_called(_CUT, name) and not _is_called(_LEVEL, name)
        if is_cut and repeats > 1 and len({row[n] for row in rows}) > 1:
            raise ValueError(f"has several cuts, since {_column(names, n)} varies; keep one")


def _exported_columns(names: list[str], rows: list[Row], angles: list[float]) -> Json:
    """Read the extra columns of a table that stationd exported: unit, limits and the like."""
    column = {heading(name): n for n, name in enumerate(names)}
    if not {"level_db", "limit", "unit", "calibrated", "subject"} <= column.keys():
        return {}
    first = {key: unguarded(rows[0][column[key]]) for key in ("unit", "calibrated", "subject")}
    marks: Json = {key: cell for key, cell in first.items() if cell}
    for limit in ("floor", "ceiling"):
        marks[f"at_{limit}"] = [
            at for at, row in zip(angles, rows, strict=True) if row[column["limit"]] == limit
        ]
    return marks


def _is_called(words: str, name: str) -> bool:
    return any(re.fullmatch(words, word) for word in heading(name).split("_"))


def _spans_half_a_turn(values: list[float]) -> bool:
    return min(values) >= -360 and 180 <= max(values) - min(values) <= 720


def _is_in_order(values: list[float]) -> bool:
    return sorted(values) in (values, values[::-1])


def _column(names: list[str], n: int) -> str:
    return f"column {n + 1}" + (f" ({names[n][:40]!r})" if names[n] else "")
