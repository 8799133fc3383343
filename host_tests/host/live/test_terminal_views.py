"""What `monitor` and the live `demo` paint, in terminals of any size and kind."""

import io
import re
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from log_files import pairs

from oximeter_host.cli import main
from oximeter_host.live import dashboard, terminal
from oximeter_host.live.board_state import BoardState
from oximeter_host.live.dots import BRAILLE, HALF_BLOCKS

ROWS = [f"{n},{ir},{red},400,410,1.0,0" for n, (ir, red) in enumerate(pairs())]
MEASURING = [*ROWS, "#= 12.0,72.0,97.1,,1.02,0.435,ok"]
ANY_BRAILLE = "[\u2800-\u28ff]"


def without_codes(text):
    return re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", text)


def picture(lines, now=0, width=79, height=24):
    state = BoardState(100)
    for line in lines:
        state.add(line, 0)
    return [without_codes(row) for row in dashboard.draw(state, now, width, height, "port")]


def test_dots_become_characters():
    pixels = [[True, False], [False, False], [True, True], [True, True]]
    assert BRAILLE.draw(pixels) == ["\N{BRAILLE PATTERN DOTS-13678}"]
    assert HALF_BLOCKS.draw(pixels) == ["▀ ", "██"]


def test_the_dashboard_shows_the_numbers_and_a_peak_per_beat():
    rows = picture(MEASURING)
    assert rows[3].split() == ["█▀█", "▀▀█", "▀▀█", "▀▀█", "▄█", "█▀█"]  # the tops of 97, 72, --, 1.0
    assert rows[7] == "Readings are fresh" and len(rows[9].split()) in range(7, 16)


@pytest.mark.parametrize(
    ("lines", "now", "words"), [(["# finger off"], 0, "Place finger"), ([], 5, "gone silent")]
)
def test_the_dashboard_leaves_no_stale_number(lines, now, words):
    rows = picture(MEASURING + lines, now)
    assert words in rows[7] and "█" not in "".join(rows) and not "".join(rows[8:20]).strip()


@pytest.mark.parametrize(
    ("lines", "alarm", "status"),
    [
        (
            ["# alarm: spo2_low", "# alarm: hr_high", "# gap"],
            "ALARM: LOW SpO2, HIGH PULSE",
            "Readings are fresh",
        ),
        (
            ["# alarm: spo2_low", "# alarm: hr_low", "# alarm over: spo2_low"],
            "ALARM: LOW PULSE",
            "Readings are fresh",
        ),
        (["# alarm: pulse_lost", "#= 13.0,,,,,,motion"], "ALARM: PULSE LOST", "No pulse found"),
        (
            ["# alarm: hr_low", "# t_s,hr,spo2,rr,pi,r,status"],
            "",
            "Readings are fresh",
        ),  # the board has restarted
        (["# alarm: no_reading", "#= 13.0,,,,,,motion"], "ALARM: NO READING", "Hold still"),
        (["# alarm: no_reading", "# finger off"], "ALARM: NO READING", "Finger is off"),
        (["# alarm: hr_low", "#= 13.0,,,,,,no_pulse"], "ALARM: LOW PULSE", "Pulse under 25"),
        (["# alarm: hr_high", "#= 13.0,,,,,,no_pulse"], "ALARM: HIGH PULSE", "Pulse over 240"),
        (["# alarm: unheard_of", "#= 13.0,,,,,,unheard_of"], "", "unheard_of"),
        (["#= 13.0,,,,,,swapped"], "", "Very low SpO2, or LED swap: run doctor"),
        (["# irregular pulse", "#= 13.0,,,,,,motion"], "", "Irregular pulse"),
        (["# irregular pulse", "# irregular pulse over"], "", "Readings are fresh"),
    ],
)
def test_the_dashboard_follows_the_alarms_and_the_irregular_mark(lines, alarm, status):
    assert [row.strip() for row in picture(MEASURING + lines)[6:8]] == [alarm, status]


def test_the_dashboard_names_the_calibration():
    line = "# settings 1/1 format=1 coefficient=120 coefficient=-48 one_point=true"
    assert "SpO2: one-point calibration" in picture([line, *MEASURING])


def test_the_dashboard_rounds_as_the_oled_does():
    assert picture(["#= 1.0,72.5,88.5,14.5,1.25,0.5,ok"], height=1) == ["SpO2 89  PR 73  RR 15  PI 1.3"]


@pytest.mark.parametrize(("width", "height"), [(1, 1), (20, 8), (79, 2), (79, 9), (40, 14), (200, 60)])
def test_the_dashboard_fits_any_terminal_and_keeps_the_alarm(width, height):
    rows = picture([*MEASURING, "# alarm: hr_low"], 0, width, height)
    assert 0 < len(rows) <= height and max(map(len, rows)) <= width
    assert height == 1 or any("LOW PULSE" in row for row in rows)


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True

    def fileno(self):
        return 1


@pytest.fixture
def live(monkeypatch):
    """Runs a command on a terminal, and gives its status and the lines of its last frame."""

    def live(words, columns, lines, keys=""):
        screen, typed = Terminal(io.BytesIO(), "utf-8"), iter(keys)
        with monkeypatch.context() as patch:
            patch.setenv("COLUMNS", str(columns))
            patch.setenv("LINES", str(lines))
            patch.setattr(sys, "stdout", screen)
            patch.setattr(terminal, "keyboard", lambda: nullcontext(lambda: next(typed, "")))
            status = main(words.split())
        return status, without_codes(screen.buffer.getvalue().decode().split("\x1b[H")[-1]).split("\n")

    return live


@pytest.mark.parametrize(
    ("columns", "lines", "oled_lines"), [(140, 40, 32), (80, 24, 16), (80, 16, 16), (80, 15, 0), (50, 24, 0)]
)
def test_the_demo_shows_the_whole_oled_or_none_of_it(live, columns, lines, oled_lines):
    _, rows = live("demo --seconds 0.3 --speed 1000", columns, lines)
    assert len(rows) <= lines and max(map(len, rows)) < columns
    assert sum(len(row) in (64, 128) for row in rows) == oled_lines
    assert any("Pulse /min" in row for row in rows) == (not oled_lines)


def test_the_demos_keys_raise_an_alarm_that_a_tiny_terminal_shows(live):
    _, rows = live("demo --seconds 15 --speed 1000", 80, 3, keys="s")
    assert rows[0].startswith("SpO2 85  PR 7") and rows[1].strip() == "ALARM: LOW SpO2"


@pytest.fixture
def classic_console(monkeypatch):
    """Windows' classic console, which obeys escape codes only once asked, and only if it is `able`."""
    console = SimpleNamespace(able=True, asked=[])
    console.enable_vt_processing = lambda stream: console.asked.append(stream) or console.able
    monkeypatch.setitem(sys.modules, "colorama.winterm", console)
    monkeypatch.setattr(
        terminal,
        "sys",
        type("Windows", (), {"platform": "win32", "__getattr__": lambda _, name: getattr(sys, name)})(),
    )
    for name in ("WT_SESSION", "TERM_PROGRAM"):
        monkeypatch.delenv(name, raising=False)
    return console


def test_the_classic_console_is_asked_to_obey_escape_codes_and_gets_no_braille(live, classic_console):
    status, rows = live("demo --seconds 3 --speed 1000", 120, 30)
    assert status == 0 and classic_console.asked == [1]
    assert "▀" in "".join(rows[8:]) and not re.search(ANY_BRAILLE, "".join(rows))


@pytest.mark.parametrize("command", ["demo", "monitor --port missing"])
def test_a_console_that_cannot_draw_gets_advice_and_no_codes(live, classic_console, capsys, command):
    classic_console.able = False
    assert live(command, 120, 30) == (1, [""]) and "--csv" in capsys.readouterr().err
