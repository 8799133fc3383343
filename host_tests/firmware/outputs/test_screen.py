import math
import runpy

import pytest
from device import Device

from oximeter.outputs.screen import glyphs
from oximeter_boards.virtual import ModelFinger, Oled, StillTarget
from oximeter_host.install.sources import ROOT


@pytest.mark.parametrize(
    ("display", "oled"),
    [("ssd1306", Oled()), ("sh1106", Oled(sh1106=True)), ("ssd1306_128x32", Oled(height=32))],
)
def test_the_screen_shows_what_the_serial_port_says(display, oled):
    device = Device(ModelFinger(heart_rate=123, spo2=94), {"display": display}, oled=oled).run(35)
    row = device.rows()[-1]
    assert device.screen.numbers == (str(int(row["spo2"] + 0.5)), str(int(row["hr"] + 0.5)))
    assert f"{row['rr']:.0f}" in device.screen.words and f"{row['pi'] + 0.001:.1f}" in device.screen.words


@pytest.mark.parametrize(
    ("finger", "words"),
    [
        (ModelFinger(touches=[]), ["Place finger"]),
        (ModelFinger(motion=3), ["Hold still"]),
        (ModelFinger(perfusion=0.01), ["Weak signal", "No pulse found"]),
        (StillTarget(), ["Weak signal", "No pulse found"]),
    ],
)
def test_dashes_come_with_a_reason(finger, words):
    screen = Device(finger).run(20).screen
    assert screen.numbers == ("--", "--") and "RR --" in screen.words
    assert any(phrase in screen.words for phrase in words), screen.words


def test_a_held_number_is_striped():
    device = Device()
    device.set_at(15, device.finger, "motion", 3)
    device.run(20)
    assert device.rows()[-1]["status"] == "held"
    digits, style = device.screen.number("spo2")
    assert abs(int(digits) - 97) <= 1 and style == "striped" and "Last good" in device.screen.words


@pytest.mark.parametrize("perfusion", [0.2, 8])
def test_the_wave_fills_its_space_with_systole_up(perfusion):
    wave = Device(ModelFinger(perfusion=perfusion, dicrotic=0, breathing=0)).run(20).screen.wave
    heights = sorted(height for height in wave if height)
    assert heights[0] <= 3 and heights[-1] >= 22
    assert heights[len(heights) // 2] < 10  # systole is the short part of a beat


@pytest.mark.parametrize("rate", [100, 50])
def test_the_wave_moves_ten_times_a_second_on_little_traffic(rate):
    device = Device(settings={"sample_rate": rate})
    waves, hearts, sent = [], [], []
    for frame in range(200):
        device.clock.at(10 + frame / 50, lambda: waves.append(device.screen.wave))
        device.clock.at(10 + frame / 50, lambda: hearts.append("HEART_BEATING" in device.screen.marks))
    device.clock.at(10, lambda: sent.append(device.oled.data_bytes))
    device.run(14)
    assert sum(a != b for a, b in zip(waves, waves[1:], strict=False)) >= 4 * 10
    assert sum(b > a for a, b in zip(hearts, hearts[1:], strict=False)) in (4, 5)
    assert device.oled.data_bytes - sent[0] < 4 * 1024  # less than one whole frame a second


def test_the_screen_goes_dark_when_idle_and_wakes_on_a_touch():
    device = Device(ModelFinger(touches=[(40, math.inf)]))
    device.look_at(28, 33, 41)
    device.run(42)
    assert [device.screens[seconds].dark for seconds in (28, 33, 41)] == [False, True, False]


def test_the_button_shows_the_trend_of_this_finger_only():
    device = Device(ModelFinger(touches=[(0, 70), (72, math.inf)]))
    device.set_at(40, device.finger, "heart_rate", 100)
    for seconds in (65, 75, 77):
        device.clock.at(seconds, device.board.press)
    device.look_at(67, 71.5, 76, 78)
    device.run(79)
    trend = device.screens[67]
    assert "SpO2 97%" in trend.words and "5 min" in trend.words

    def line(screen):  # the top row of the heart rate's line, in each column that has it
        return [
            min(rows) for x in range(27, 105) if (rows := [y for y in range(40, 63) if screen.pixels[y][x]])
        ]

    assert len(line(trend)) >= 14 and line(trend)[0] > line(trend)[-1] + 10
    assert "Place finger" in device.screens[71.5].words
    assert "5 min" in device.screens[76].words and len(line(device.screens[76])) <= 1
    assert "5 min" not in device.screens[78].words and "RR" in device.screens[78].words


@pytest.mark.parametrize(
    ("finger", "flashing"),
    [
        (ModelFinger(spo2=85), {"spo2"}),
        (ModelFinger(heart_rate=150), {"hr"}),
        (ModelFinger(heart_rate=35), {"hr"}),
        (ModelFinger(), set()),
        (ModelFinger(spo2=85, motion=3), set()),
    ],
)
def test_alarms_flash_and_buzz(finger, flashing):
    device = Device(finger)
    times = [18 + step / 10 for step in range(10)]
    buzzing = set()
    device.look_at(*times)
    device.clock.every(0.1, lambda: buzzing.add(device.board.buzzing))
    device.run(20)
    for which in ("spo2", "hr"):
        styles = {device.screens[seconds].number(which)[1] for seconds in times} - {None}
        assert styles == ({"plain", "inverted"} if which in flashing else {"plain"})
    assert (True in buzzing) == bool(flashing)


def test_the_glyphs_are_what_their_tool_draws():
    made = {}
    exec(runpy.run_path(ROOT / "tools/make_glyphs.py")["source"](False), made)
    for table in filter(str.isupper, made.keys() - {"LARGE"}):  # which depends on Pillow's rounding
        assert made[table] == getattr(glyphs, table)
