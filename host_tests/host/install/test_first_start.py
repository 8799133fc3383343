"""What deploy makes of the lines that a board prints when it starts."""

import pytest

from oximeter_host.errors import UserError
from oximeter_host.install import first_start

HEADER, ROW = "t_s,hr,spo2,rr,pi,r,status", "0.4,,,,,,no_finger"
CRASH = ["# Traceback (most recent call last):", '#   File "oximeter/app.py", line 7, in run']
NO_MEMORY = "MemoryError: memory allocation failed, allocating 1025 bytes"


class Board:
    """Prints a line a second on a clock of its own. None is a silence."""

    port, runtime = "COM3", "micropython"

    def __init__(self, lines):
        self.lines, self.now, self.sent = list(lines), 0, b""

    def monotonic(self):
        return self.now

    def restart(self):
        pass

    def read_line(self, _timeout_s):
        self.now += 1
        return self.lines.pop(0) if self.lines else None

    def send(self, command):
        self.sent += command


@pytest.fixture
def watch(monkeypatch):
    def run(board):
        said = []
        monkeypatch.setattr(first_start, "time", board)
        return first_start.watch_first_start(board, said.append), said

    return run


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            [HEADER, *[None] * 10, *CRASH, f"# {NO_MEMORY}"],
            r"1025 bytes \(oximeter/app.py, line 7\).*--source",
        ),
        ([HEADER, ROW, *CRASH[:1], "# ZeroDivisionError: divide by zero"], "with ZeroDivisionError"),
        ([HEADER, ROW, None, *CRASH, "# OSError: 5"], "stops at start"),
        ([NO_MEMORY, ">>> "], "with MemoryError"),
        (["# too little memory: this board cannot run the oximeter"], "too little memory: deploy without"),
        ([HEADER, "# SpO2 is uncalibrated"], "no reading came from COM3"),
        ([], "no reading came from COM3"),
    ],
    ids=[
        "slow imports",
        "after a reading",
        "as the watch ends",
        "no traceback",
        "too small",
        "hangs",
        "silent",
    ],
)
def test_a_board_that_does_not_keep_running_is_an_error(watch, lines, words):
    with pytest.raises(UserError, match=words):
        watch(Board(lines))


@pytest.mark.parametrize("row", [ROW, f"#= {ROW}"])
def test_a_sound_start_passes_on_each_remark_once(watch, row):
    board = Board([HEADER, "# sensor fault", row, "# sensor fault", row])
    assert watch(board) == (True, ["Starting it ...", "The board says: sensor fault"])
    assert not board.sent


def test_what_was_left_out_is_said_with_a_remedy_that_suits_the_runtime(watch):
    board = Board([HEADER, "# left out for lack of memory: motion, trend", ROW])
    board.runtime = "circuitpython"
    running, (_, left_out, remedy) = watch(board)
    assert running and left_out.endswith("motion, trend") and "put MicroPython on" in remedy


def test_a_boards_complaint_of_its_settings_is_passed_on_and_its_silence_is_none(monkeypatch):
    problem = "settings.json: the calibration is for the OB1203, not this MAX30102"
    for lines, problems in (([HEADER, f"# {problem}", "# other", f"# {problem}", ROW], [problem]), ([], [])):
        monkeypatch.setattr(first_start, "time", board := Board(lines))
        assert first_start.settings_problems(board) == problems


def test_a_silent_plotter_is_asked_for_readings_and_put_back(watch):
    board = Board(["# wave, hr, spo2", None, HEADER, ROW])
    assert watch(board)[0] and board.sent == b"!r!s"


def test_a_board_that_waits_for_its_sensor_is_neither_running_nor_broken(watch):
    assert watch(Board(["# no sensor: No pull up found on SDA or SCL"]))[0] is False
