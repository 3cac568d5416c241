"""Reads a pattern file of any kind into the arguments of the station's `import`."""

import json
import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from stationd.core.target import Json
from stationd.core.text import read_text
from stationd.core.validation import faults_of
from stationd.files.angle_tables import Columns, read_angle_table
from stationd.files.planning import read_ant, read_msi

if TYPE_CHECKING:
    from stationd.features.patterns.runs import Pattern

_MOST_FAULTS = 3


class Angles(StrEnum):
    HEADING = "heading"
    CLOCKWISE = "clockwise"
    ANTICLOCKWISE = "anticlockwise"


def read_pattern(
    path: Path, columns: Columns | None = None, angles: Angles | None = None
) -> tuple["Pattern", str]:
    """Return the pattern, and words that say how it was read. A ValueError says what is wrong."""
    from stationd.features.patterns.runs import Pattern  # the command table is slow to load

    text, suffix = read_text(path, keeps_words=False), path.suffix.lower()
    if suffix == ".json" or text.lstrip().startswith("{"):
        found, source = _read_json(text), "a run"
    elif suffix in (".msi", ".pln") or re.search(r"(?im)^[ \t]*horizontal[ \t]+\d+[ \t]*$", text):
        found, source = read_msi(text), "the horizontal plane"
    elif suffix == ".ant":
        found, source = read_ant(text), "the horizontal plane"
    else:
        found, source = read_angle_table(text, columns)
    name = re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:100] or "pattern"
    given = {"antenna": name} | {key: found[key] for key in Pattern.model_fields if key in found}
    given["angles"] = angles.value if angles else found.get("angles", "clockwise")
    try:
        pattern = Pattern.model_validate(given)
    except ValidationError as error:
        faults = list(faults_of(error, Pattern))[:_MOST_FAULTS]
        raise ValueError("; ".join(map(str, faults))) from None
    sense = "true headings" if pattern.angles == "heading" else f"{pattern.angles} from boresight"
    doubt = "" if angles or "angles" in found else " (if not, give --angles)"
    return pattern, f"{source}; angles taken as {sense}{doubt}"


def completed(run: Json) -> Json:
    """Return a run with defaults for the keys that older scans lack."""
    if run["kind"] != "scan":
        return run
    usual = {
        "subject": "pattern",
        "angles": "heading",
        "unit": "dB over S9",
        "calibrated": False,
        "complete": True,
        "at_floor": [],
        "at_ceiling": [],
    }
    return run | {key: value for key, value in usual.items() if key not in run}


def _read_json(text: str) -> Json:
    try:
        run = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not valid JSON: {error}") from None
    if isinstance(run, dict) and isinstance(run.get("result"), dict):
        run = run["result"]  # a whole reply, as `send --json` prints it
    if not isinstance(run, dict) or "points" not in run:
        raise ValueError("should be a JSON object with `points`, a list of [angle, dB]")
    if run.get("kind", "scan") != "scan" or run.get("subject") == "positions":
        raise ValueError("holds a run that is not a pattern")
    return completed(run) if "kind" in run else run
