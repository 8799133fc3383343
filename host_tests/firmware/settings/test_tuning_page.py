"""docs/tuning.md lists our methods' tuning constants as the code has them."""

import re
from pathlib import Path

import pytest

from vitals import Config
from vitals.config import FOLDERS, METHODS

PAGE = Path(__file__).resolve().parents[3] / "docs/tuning.md"
ROW = re.compile(r"^\| `(\w+)` \| (-?\d+) \| (-?\d+) to (-?\d+) \| (.+?) \| \S.{9,} \|$", re.MULTILINE)


def listed(config):
    """The rows that have a meaning, under the headings of all methods and of the chosen ones."""
    endings = ("All methods", *(f"`{method}`" for method in config.methods.values()))
    rows = set()
    for section in PAGE.read_text("utf-8").split("\n## "):
        if section.partition("\n")[0].endswith(endings):
            rows |= {(name, *map(int, numbers), unit) for name, *numbers, unit in ROW.findall(section)}
    return rows


OURS = [(slot, method) for slot in METHODS for method in METHODS[slot] if FOLDERS.get(method) != "appnote"]


@pytest.mark.parametrize(("slot", "method"), OURS)
def test_the_page_agrees_with_the_code(slot, method):
    config = Config()
    config.choose(slot, method)
    assert listed(config) == set(config.constants())
