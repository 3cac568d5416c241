"""The manual's pages, and the fenced blocks on them."""

import re
import shlex
from collections import Counter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]

_HEADING_OR_BLOCK = re.compile(
    r"^#+ (?P<heading>[^\n]+)|^ *(```|~~~)(?P<language>[^\n]*)\n(?P<text>.*?)^ *\2",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    language: str
    text: str

    @property
    def commands(self):
        """The words of each command. In a `console` block, those are the lines after a prompt."""
        prompt = "$ " if self.language == "console" else ""
        lines = [line for line in self.text.splitlines() if line.startswith(prompt)]
        return [*filter(None, (shlex.split(line[len(prompt) :], comments=True) for line in lines))]


def anchors(page):
    parts = _HEADING_OR_BLOCK.finditer(page.read_text(encoding="utf-8"))
    return {_anchor(part["heading"]) for part in parts if part["heading"]}


def _anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _blocks(page):
    place, seen = page.stem, Counter()
    for part in _HEADING_OR_BLOCK.finditer(page.read_text(encoding="utf-8")):
        if part["heading"]:
            place = f"{page.stem}#{_anchor(part['heading'])}"
            continue
        seen[name := f"{place} {part['language']}"] += 1
        number = f" {seen[name]}" if seen[name] > 1 else ""
        yield name + number, Block(part["language"], part["text"])


# By page, heading and language: "mqtt#replies json". A second like it is "mqtt#replies json 2".
BLOCKS = {name: block for page in PAGES for name, block in _blocks(page)}
