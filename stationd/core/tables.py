"""Reads and writes CSV from any locale: any separator, decimal commas, titles and gaps."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from stationd.core.validation import brief

_SEPARATORS = ";\t|, "  # of two that fit equally, the first: commas may be decimal
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A typeset minus, and the full-width digits and signs of East Asian keyboards.
_AS_ASCII = {0x2212: "-"} | {0xFEE0 + ord(each): each for each in "0123456789+-."}
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table:
    """A parsed CSV file. A ValueError says what is wrong, and on which line.

    If `known_column` is given, the separator is one that yields a column of that name.
    """

    def __init__(self, text: str, known_column: str | None = None) -> None:
        splits = [(separator, _split(text, separator)) for separator in _SEPARATORS]
        if known_column:
            splits = [each for each in splits if _names(each[1], known_column)] or splits
        separator, self.rows = max(splits, key=lambda each: _regularity(each[1]))
        cells = [cell for row in self.rows for cell in row.cells]
        proofs = {mark: sum(_proves_decimal(mark, cell) for cell in cells) for mark in ".,"}
        has_commas = any(re.fullmatch(r"[-+]?\d+,\d+", cell) for cell in cells)
        is_comma = proofs[","] > proofs["."] or (
            has_commas and separator != "," and not proofs["."]
        )
        self._decimal, self._grouping = (",", ".") if is_comma else (".", ",")

    def number_in(self, cell: str) -> float | None:
        text = re.sub("[ '\u2019]", "", cell.translate(_AS_ASCII))
        whole, mark, fraction = text.partition(self._decimal)
        if re.fullmatch(_GROUPED % re.escape(self._grouping), whole):
            whole = whole.replace(self._grouping, "")
        text = (whole + "." * bool(mark) + fraction).replace(",", ".")
        is_number = re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", text)
        return float(text) if is_number and math.isfinite(float(text)) else None

    def number(self, row: Row, column: int, meaning: str) -> float:
        if (number := self.number_in(row[column])) is None:
            raise ValueError(
                f"line {row.line}: {meaning} should be a number, not {brief(row[column])}"
            )
        return number

    def start_of_numbers(self) -> int | None:
        """Return the index of the first row that has several numbers."""
        counts = (sum(self.number_in(cell) is not None for cell in row.cells) for row in self.rows)
        return next((n for n, count in enumerate(counts) if count > 1), None)


def heading(cell: str) -> str:
    """Normalise a column's name, so that `Frequency (MHz)` becomes `frequency_mhz`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", cell).lower()).strip("_")


def unguarded(cell: str) -> str:
    """Remove the quote that `write_table` adds to stop a spreadsheet running text."""
    return (
        cell[1:]
        if cell.startswith("'") and cell[1:].lstrip("'").startswith(_FORMULA_STARTS)
        else cell
    )


def write_table(path: Path, headings: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([headings, *(map(_cell, row) for row in rows)])
    # Without the mark, Excel takes UTF-8 for its own code page.
    path.write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)  # a spreadsheet would translate TRUE
    is_formula = isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [_tidy(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None
    rows = [row for row in rows if any(row.cells)]
    margin = min((next(n for n, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _tidy(cell: str) -> str:
    return re.sub("[\u200b\ufeff]", "", re.sub("[\xa0\u202f\u2009]", " ", cell)).strip()


def _names(rows: Sequence[Row], column: str) -> bool:
    return any(column in map(heading, row.cells) for row in rows)


def _regularity(rows: Sequence[Row]) -> int:
    """Score a separator by how many rows share one width, of more than one column."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    unsplit = sum(bool(re.search("[;\t]", cell)) for row in rows for cell in row.cells[:1])
    return max(widths.values(), default=0) - unsplit


def _proves_decimal(mark: str, cell: str) -> bool:
    """Whether a cell proves `mark` is the decimal mark. `1,5` does, but `1,250` does not."""
    could_be = re.fullmatch(rf"[-+\u2212]?[\d .,']*\d{re.escape(mark)}\d+([eE][-+]?\d+)?", cell)
    return bool(could_be) and not re.fullmatch(_GROUPED % re.escape(mark), cell)
