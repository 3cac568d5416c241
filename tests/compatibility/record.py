"""Records a release: `python -m tests.compatibility.record COMMIT`, with that commit checked out.

A recording is never made again or edited. test_released.py compares today's code with it.
"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.whole_station import run_one
from stationd.examples import FOLDER
from stationd.store import FILE_NAME
from tests.compatibility.session import observe
from tests.compatibility.surface import public_names
from tests.support.station import simulated_station

# In this order, to every name that has the verb.
_SCRIPT = [
    ("point", {"bearing": 40}),
    ("point", {"to": "JO62"}),
    ("point", {"bearing": 400}),
    ("select", {"position": "SW"}),
    ("receive", {"position": "SE"}),
    ("receive", {}),
    ("step", {}),
    ("table", {"mhz": 3.8}),
    ("scan", {"from_bearing": 40, "to_bearing": 100}),
    ("compare", {"against": "NE", "rounds": 2}),
    ("null", {"source": 60}),
    ("park", {}),
    ("set", {"inductance_uh": 2, "capacitance_pf": 500}),
    ("bypass", {}),
    ("recall", {}),
    ("tune", {}),
    ("memories", {}),
    ("recall", {}),
    ("sweep", {"points": 3}),
    ("lock", {}),
    ("lock", {"on": False}),
    ("disconnect", {}),
    ("connect", {"antenna": "doublet"}),
    ("connect", {"antenna": "dipole"}),
    ("level", {}),
    ("follow", {}),
    ("clear", {}),
    ("runs", {}),
    ("schedule", {"on": False}),
    ("stop", {}),
]
_FILLING = [
    ("dipole", "tune", {}),
    ("dipole", "follow", {}),
    ("dipole", "sweep", {"points": 3}),
    ("foursquare", "scan", {}),
    ("station", "rename", {"run": 2, "title": "Four ways"}),
    ("rig", "calibrate", {"steps": [[0, 20], [10, 10], [20, 0]]}),
    ("dipole", "lock", {}),
]
_READING = [
    ("dipole", "memories", {}),
    ("station", "runs", {}),
    ("station", "run", {"run": 1}),
    ("station", "run", {"run": 2}),
]


def main():
    release = Path(__file__).parent / sys.argv[1]
    shutil.copytree(FOLDER, release / "stations", ignore=_not_toml, dirs_exist_ok=True)
    _write(release / "surface.json", sorted(public_names()))
    for file in sorted(FOLDER.glob("*.toml")):
        with TemporaryDirectory() as folder:
            _write(release / "sessions" / f"{file.stem}.json", _record(file.stem, folder))
    with TemporaryDirectory() as folder:
        _record("demo", folder, _FILLING)
        shutil.copy(Path(folder) / FILE_NAME, release)
        _write(release / "store.json", _record("demo", folder, _READING))


def _record(example, folder, commands=None):
    async def record(folder):
        async with simulated_station(example, {}, folder) as simulated:
            sent = commands or [
                (name, verb, arguments)
                for verb, arguments in _SCRIPT
                for name, target in simulated.station.targets.items()
                if name != "sim" and verb in simulated.commands.verbs_of(target)
            ]
            return {"commands": sent, "seen": await observe(simulated, sent)}

    return run_one(record, Path(folder))


def _not_toml(_, names):
    return [name for name in names if not name.endswith(".toml")]


def _write(path, recording):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(recording, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
