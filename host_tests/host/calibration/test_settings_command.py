"""`oximeter settings`, with a folder for the board's drive."""

from pathlib import Path

import pytest

from oximeter_host.cli import main

CALIBRATED = b'{"calibration": {"polynomial": [110, -25]}}'
BROKEN = b'{\n"log": true\n"display": "sh1106"}'
ON_BOARD, LOCAL = Path("drive/settings.json"), Path("settings.json")


@pytest.fixture
def settings(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("drive").mkdir()

    def run(*arguments, status=0):
        assert main(["settings", "--drive", "drive", *arguments]) == status
        return capsys.readouterr()

    return run


def backups():
    return {path.read_bytes(): str(path) for path in Path().glob("settings-backup-*.json")}


def test_what_is_replaced_on_the_board_can_be_brought_back(settings):
    ON_BOARD.write_bytes(CALIBRATED)
    LOCAL.write_text('{"log": true}', "utf-16")
    assert "uncalibrated" in settings("settings.json").err
    assert ON_BOARD.read_bytes() == LOCAL.read_bytes()
    assert "Nothing to do" in settings("settings.json").out
    settings(backups()[CALIBRATED])
    assert ON_BOARD.read_bytes() == CALIBRATED and set(backups()) == {CALIBRATED, LOCAL.read_bytes()}


@pytest.mark.parametrize("flags", [["settings.json"], ["--check"]])
@pytest.mark.parametrize(
    ("content", "cause"),
    [(BROKEN, "line 3"), (b'{"log": true,\n}', "comma"), (b'{"lgo": 1}', 'nearest: "log"')],
)
def test_a_file_with_a_mistake_stays_off_the_board(settings, flags, content, cause):
    LOCAL.write_bytes(content)
    assert cause in settings(*flags, status=1).err and not ON_BOARD.exists()


def test_a_check_writes_nothing(settings):
    LOCAL.write_bytes(CALIBRATED)
    assert "full calibration" in settings("--check").out and not ON_BOARD.exists()


@pytest.mark.parametrize(
    ("curve", "flat"), [("[104.97, -17.37]", True), ("[110, -25]", False), ("[200, -250]", False)]
)
def test_a_flat_curve_still_loads_but_its_owner_is_warned(settings, curve, flat):
    LOCAL.write_text('{"calibration": {"polynomial": ' + curve + "}}")
    assert ("so flat" in settings("settings.json").err) == flat
    assert ("so flat" in settings().err) == flat


def test_a_broken_file_is_fetched_for_mending_and_the_local_one_is_kept(settings):
    ON_BOARD.write_bytes(BROKEN)
    LOCAL.write_bytes(CALIBRATED)
    assert "line 3" in settings("--fetch").err
    assert LOCAL.read_bytes() == BROKEN and list(backups()) == [CALIBRATED]


def test_a_fetch_harms_no_other_file(settings):
    LOCAL.write_bytes(CALIBRATED)
    assert "no settings.json" in settings("--fetch", status=1).err and LOCAL.read_bytes() == CALIBRATED
    ON_BOARD.write_bytes(CALIBRATED)
    Path("night.txt").write_text("ir,red\n")
    assert "is not a settings file" in settings("--fetch", "night.txt", status=1).err
    assert Path("night.txt").read_text() == "ir,red\n"


def test_with_no_file_it_shows_the_boards(settings):
    assert settings().out == "{}\n"
    ON_BOARD.write_bytes(CALIBRATED)
    assert settings().out == CALIBRATED.decode() + "\n"
