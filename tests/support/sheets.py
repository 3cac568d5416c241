"""Tables as a spreadsheet saves them, and what a reader may say of a bad one."""

import csv
import io
import traceback
from contextlib import contextmanager

from hypothesis import strategies as st

# A separator, and a decimal mark.
styles = st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")])


def sheet(rows, style=(",", ".")):
    separator, mark = style
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [cell if isinstance(cell, str) else str(cell).replace(".", mark) for cell in row]
        for row in rows
    )
    return text.getvalue()


@contextmanager
def refusal():
    """Swallows a ValueError that a reader worded itself, but not one from `int` or `max`."""
    try:
        yield
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        if not (type(error) is ValueError and origin.line.startswith("raise ValueError")):
            raise
