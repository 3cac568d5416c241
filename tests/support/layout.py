"""Finds what a page fails to show: controls off the screen, text cut off, words broken in two."""

import json
import re
from pathlib import Path

from tests.support.station import document

_MISFITS = Path(__file__).with_name("misfits.js").read_text()


async def misfits(page):
    return await page.evaluate(f"() => {{ {_MISFITS}\n return misfits(); }}")


def renamed(example, **names):
    """The changes that give things in an example station other names."""
    old = re.compile(rf'(?<!"kind": )"({"|".join(names)})(?=["."])')
    text = old.sub(lambda found: f'"{names[found[1]]}', json.dumps(document(example)))
    return json.loads(text)
