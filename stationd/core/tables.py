"""Reads and writes CSV from any locale: any separator, decimal commas, titles and gaps."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, starmap
from pathlib import Path

from stationd.core.text import require_few_lines
from stationd.core.validation import brief

_SEPARATORS = ";\t|, "  # of two that fit equally, the first: commas may be decimal
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A typeset minus, and the full-width digits and signs of East Asian keyboards.
_AS_ASCII = {0x2212: "-"} | {0xFEE0 + ord(each): each for each in "0123456789+-."}
_TIDY = dict.fromkeys(map(ord, "\u200b\ufeff"), "") | dict.fromkeys(
    map(ord, "\xa0\u202f\u2009"), " "
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"
_NUMBER = re.compile(r"[-+]?(\d++(\.\d*+)?|\.\d++)([eE][-+]?\d++)?")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|db[id]?|pha")  # a word that belongs to the heading before it
_SAMPLE_LINES, _SAMPLE_LETTERS = 300, 30_000  # from which the separator is chosen
_DECIMAL_ROWS = 3000  # and the decimal mark
_MOST_TITLES = 2000
_CELLS_A_LINE = 20  # on average, in a table of as many lines as it may have


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table:
    """A parsed CSV file. A ValueError says what is wrong, and on which line.

    If `known_column` is given, the separator is one that yields a column of that name.
    """

    def __init__(self, text: str, known_column: str | None = None, most_lines: int = 10_000):
        require_few_lines(text, most_lines)
        filled = len(text.rstrip(" \t,;\n"))  # a spreadsheet may save a million empty rows
        text = (text[:filled] + text[filled:].partition("\n")[0]).translate(_TIDY)
        if _is_aligned_by_spaces(text):
            text = text.replace("\t", " ")  # which an editor put in place of some of them
        self._separator = _separator_of(text, known_column)
        self.rows = _split(text, self._separator)
        most_cells = most_lines * _CELLS_A_LINE
        if sum(len(row.cells) - row.cells.count("") for row in self.rows) > most_cells:
            raise ValueError(f"has more than {most_cells:,} cells")
        self._decimal, self._grouping = (",", ".") if self._has_decimal_commas() else (".", ",")

    def _has_decimal_commas(self) -> bool:
        cells = [cell for row in self.rows[:_DECIMAL_ROWS] for cell in row.cells]
        proofs = {mark: sum(_proves_decimal(mark, cell) for cell in cells) for mark in ".,"}
        has_commas = any("," in cell and re.fullmatch(r"[-+]?\d+,\d+", cell) for cell in cells)
        return proofs[","] > proofs["."] or (
            has_commas and self._separator != "," and not proofs["."]
        )

    def number_in(self, cell: str) -> float | None:
        if self._grouping in cell or not _NUMBER.fullmatch(cell):
            cell = self._plain(cell)
            if not _NUMBER.fullmatch(cell):
                return None
        return number if math.isfinite(number := float(cell)) else None

    def _plain(self, cell: str) -> str:
        """Rewrite a number with a decimal point, and with nothing between its thousands."""
        text = re.sub(r"[ '\u2019](?=\d{3})|(?<=^[-+]) ", "", cell.translate(_AS_ASCII))
        whole, mark, fraction = text.partition(self._decimal)
        if self._grouping in whole and re.fullmatch(_GROUPED % re.escape(self._grouping), whole):
            whole = whole.replace(self._grouping, "")
        return (whole + "." * bool(mark) + fraction).replace(",", ".")

    def require_aligned(self, headings: int, row: Row) -> None:
        """Refuse a row whose decimal commas were taken for separators, and so moved its cells."""
        cells = list(filter(None, row.cells))
        is_split = len(cells) > headings and all(re.fullmatch(r"[-+]?\d+", each) for each in cells)
        if is_split and self._separator == ",":
            raise ValueError(
                f"line {row.line} has {len(cells)} numbers under {headings} headings; "
                "save it with decimal points, or with semicolons between the columns"
            )

    def number(self, row: Row, column: int, meaning: str) -> float:
        if (number := self.number_in(row[column])) is None:
            raise ValueError(
                f"line {row.line}: {meaning} should be a number, not {brief(row[column])}"
            )
        return number

    def numbers(self, rows: Sequence[Row], column: int, meaning: str) -> list[float]:
        known: dict[str, float] = {}  # a large table repeats its cells
        for row in rows:
            if (cell := row[column]) not in known:
                known[cell] = self.number(row, column, meaning)
        return [known[row[column]] for row in rows]

    def start_of_numbers(self, first: int = 0) -> int | None:
        """Return the index of the first row that has several numbers, from `first` on."""
        for n, row in enumerate(self.rows[first : first + _MOST_TITLES], start=first):
            if sum(self.number_in(cell) is not None for cell in row.cells[:100]) > 1:
                return n
        return None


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
    text = csv_lines([headings, *rows])
    # Without the mark, Excel takes UTF-8 for its own code page.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Write rows so that a spreadsheet takes no text for a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)  # a spreadsheet would translate TRUE
    is_formula = isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _is_aligned_by_spaces(text: str) -> bool:
    numbers = re.findall(r"(?m)^[-+\d.,eE \t]++$", text[:_SAMPLE_LETTERS])
    return any(re.search(r"\d  ++[-+]?\d", line) for line in numbers)


def _separator_of(text: str, known_column: str | None) -> str:
    lines = islice(re.finditer(r"(?m)^[ \t,;]*+[^\s,;].*", text), _SAMPLE_LINES)
    sample = "\n".join(line[0] for line in lines)[:_SAMPLE_LETTERS]
    splits = {separator: _split(sample, separator) for separator in _SEPARATORS}
    fitting = [each for each in splits if known_column and _names(splits[each], known_column)]
    return max(fitting or splits, key=lambda each: _regularity(splits[each]))


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [*map(str.strip, cells)]) for cells in reader if any(cells)]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None
    rows = [row for row in rows if any(row.cells)]
    if separator == " ":
        rows = [*starmap(_with_units_joined, pairwise(rows)), *rows[-1:]]
    if any(row.cells[0] for row in rows):
        return rows
    margin = min((next(n for n, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _with_units_joined(row: Row, below: Row) -> Row:
    """Keep `R (ohm)` and `Tot dB` whole, among headings that only spaces divide."""
    if not row[0][:1].isalpha():
        return row
    cells = row.cells[:1]
    for cell in row.cells[1:]:
        cells.append(f"{cells.pop()} {cell}" if _UNIT.fullmatch(cell) else cell)
    return Row(row.line, cells) if sum(map(bool, cells)) == sum(map(bool, below.cells)) else row


def _names(rows: Sequence[Row], column: str) -> bool:
    return any(column in map(heading, row.cells) for row in rows)


def _regularity(rows: Sequence[Row]) -> int:
    """Score a separator by how many rows share one width, of more than one column."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    unsplit = sum(bool(re.search(r"[;\t]|^[-+]?\d+ +(?!\d{3})[-+]?\d+$", row[0])) for row in rows)
    return max(widths.values(), default=0) - unsplit


def _proves_decimal(mark: str, cell: str) -> bool:
    """Whether a cell proves `mark` is the decimal mark. `1,5` does, but `1,250` does not."""
    if mark not in cell:
        return False
    could_be = re.fullmatch(rf"[-+\u2212]?[\d .,']*\d{re.escape(mark)}\d+([eE][-+]?\d+)?", cell)
    return bool(could_be) and not re.fullmatch(_GROUPED % re.escape(mark), cell)
