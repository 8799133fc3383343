"""Broken JSON: the host names the line, and a board never uses half of a file."""

import random
import shutil
import subprocess
from pathlib import Path

import pytest
from unix_port import find_micropython

import oximeter
import vitals
from oximeter import settings
from oximeter_host import settings_file
from oximeter_host.errors import UserError

GOOD = """{
  "display": "sh1106",
  "calibration": {"polynomial": [110.5, -3.05e+1]},
  "tuning": {"noise_counts": 12},
  "alarms": {"spo2_low": 92, "hr_high": null},
  "w\\u0061tchdog": true
}
"""
FAULTS = [
    ('"sh1106",', '"sh1106"', "line 3, column 3: Expecting ','"),
    ('"tuning":', '"tuning"', "line 4, column 12: Expecting ':'"),
    ("true\n}", "true", "line 7, column 1: Expecting ','"),
    ("true\n}", "true}\n}", "line 7, column 1: Extra data"),
    ('"tuning"', "'tuning'", "line 4, column 3: Expecting property name enclosed in double quotes"),
    ("true", "True", "line 6, column 20: Expecting value"),
    ("12", "[" * 5000, "too many brackets"),
    ('"hr_high"', '"spo2_low"', '"spo2_low" stands twice'),
    ('"tuning"', '"alarms"', '"alarms" stands twice'),
]
ON_THE_BOARD = """
import sys
from oximeter import settings
for number in range(int(sys.argv[1])):
    loaded = settings.load("%d.json" % number)
    print(len(loaded.problems), loaded.calibrated, loaded.alarms["spo2_low"])
"""


def mutants(count):
    dice = random.Random(1)
    for _ in range(count):
        at = dice.randrange(len(GOOD))
        yield GOOD[:at] + dice.choice(["", "", *'{}[]:,"\\ -+.e0\n\tx']) + GOOD[at + dice.randrange(3) :]


def on_micropython(folder, texts):
    """For each file: its number of problems, whether its curve is in use, and its SpO2 limit."""
    for package in (oximeter, vitals):
        shutil.copytree(Path(package.__file__).parent, folder / package.__name__)
    for number, text in enumerate(texts):
        (folder / f"{number}.json").write_bytes(text if isinstance(text, bytes) else text.encode())
    command = [find_micropython(), "-c", ON_THE_BOARD, str(len(texts))]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("old", "new", "problem"), FAULTS, ids=lambda value: value[:20])
def test_the_host_names_the_mistake(old, new, problem, newline):
    with pytest.raises(UserError) as refusal:
        settings_file.checked(GOOD.replace(old, new).replace("\n", newline).encode(), "settings.json")
    assert f"settings.json: {problem}" in str(refusal.value)


def test_a_board_uses_nothing_of_a_file_that_is_cut_short_anywhere(tmp_path):
    texts = [GOOD[:end] for end in range(len(GOOD.rstrip()))] + ['{"alarms": {"spo2_low": 92}']
    assert on_micropython(tmp_path, texts) == ["1 False 90"] * len(texts)


def test_a_board_takes_a_missing_comma_and_any_editors_encoding(tmp_path):
    texts = [GOOD.replace('6",', '6"'), *(GOOD.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be"))]
    assert on_micropython(tmp_path, texts) == ["0 True 92"] * 4


def test_no_damage_to_the_file_stops_a_board(tmp_path):
    texts = [*mutants(300), '{1: 2, "a": 3}', '{"a": ' + "[" * 3000 + "]" * 3000 + "}", "{}, {}"]
    assert len(on_micropython(tmp_path, texts)) == len(texts)


def test_a_broken_file_still_chooses_the_panel_that_shows_the_problem():
    loaded = settings.from_bytes(b'{"display": "ssd1306_128x32" "log": true}')
    assert loaded.display == "ssd1306_128x32" and not loaded.log
    assert loaded.problems and not loaded.calibration_lost


def test_the_owner_of_a_board_with_a_broken_file_is_told_what_is_lost():
    assert settings_file.board_warnings(GOOD.encode()) == []
    problem, advice = settings_file.board_warnings(GOOD.replace('6",', '6"').encode())
    assert "line 3" in problem and "default curve" in advice and "alarm limits" in advice
