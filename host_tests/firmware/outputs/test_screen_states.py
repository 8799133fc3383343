"""Each state of the screen, alone and together with others, on both heights."""

import pytest
from posed_screen import PosedScreen
from screenshot import Screenshot

from oximeter.alarms import HR_HIGH, HR_LOW, NO_READING, PULSE_LOST, SPO2_LOW
from oximeter.outputs.screen import show_error
from oximeter.rows import NO_SENSOR
from vitals.reading import HELD, HELD_HR, MOTION, NO_FINGER, NO_PULSE, SETTLING, SWAPPED

CURVE = {"polynomial": [120, -48]}


@pytest.fixture(params=[64, 32])
def height(request):
    return request.param


def said(film):
    return " | ".join(shot.words for shot in film)


@pytest.mark.parametrize(
    ("active", "words", "inverted"),
    [
        (SPO2_LOW, "LOW SpO2", ["spo2"]),
        (HR_LOW, "LOW PULSE", ["hr"]),
        (HR_HIGH, "HIGH PULSE", ["hr"]),
        (NO_READING, "NO READING", []),
        (NO_READING | SPO2_LOW, "LOW SpO2", ["spo2"]),
        (PULSE_LOST | HR_LOW, "PULSE LOST", ["hr"]),
        (SPO2_LOW | HR_HIGH, "LOW SpO2, HIGH PULSE", ["spo2", "hr"]),
        (SPO2_LOW | HR_HIGH | PULSE_LOST, "LOW SpO2, PULSE LOST", ["spo2", "hr"]),
    ],
)
def test_an_alarm_is_said_in_words_at_once_and_so_is_its_silencing(height, active, words, inverted):
    posed = PosedScreen(height, misspelt=1)  # its card must give way
    shot = posed.pose(active=active, flashing=True).after(0.3)
    assert shot.urgent == words and "silenced" not in shot.words
    assert [which for which in ("spo2", "hr") if shot.number(which)[1] == "inverted"] == inverted
    shot = posed.pose(silenced=True).after(0.3)
    assert shot.urgent == words and "Alarm silenced" in shot.words
    shot = posed.pose(active=0, silenced=False).after(0.3)
    assert not shot.urgent and "silenced" not in shot.words


@pytest.mark.parametrize(
    ("status", "reason"),
    [(NO_PULSE, "No pulse found"), (NO_SENSOR, "Sensor not answering"), (SWAPPED, "LED swap: run doctor")],
)
def test_an_alarm_its_silencing_and_the_reason_for_a_blank_are_all_seen(height, status, reason):
    film = PosedScreen(height).blank(status).pose(active=SPO2_LOW | HR_LOW, silenced=True).film(4)
    assert all(words in said(film) for words in ("LOW PULSE", "Alarm silenced", reason))


@pytest.mark.parametrize(
    ("status", "cause"), [(MOTION, "Hold still"), (NO_FINGER, "Finger is off"), (NO_SENSOR, "not answering")]
)
def test_a_missing_reading_is_given_its_cause(height, status, cause):
    words = said(PosedScreen(height).blank(status).pose(active=NO_READING, irregular=True).film(4))
    assert "NO READING" in words and cause in words


@pytest.mark.parametrize(("flag", "words"), [("too_slow", "Pulse under 25"), ("too_fast", "Pulse over 240")])
def test_a_pulse_beyond_the_range_is_not_called_missing(height, flag, words):
    assert PosedScreen(height).blank(NO_PULSE).pose(**{flag: True}).after(0.3).words.endswith(words)


def test_swapped_names_both_causes_all_the_time(height):
    film = PosedScreen(height).blank(SWAPPED).pose(active=SPO2_LOW).film(4)
    assert {shot.urgent for shot in film} == {"Very low SpO2, or LED swap: run doctor"}


@pytest.mark.parametrize(
    ("state", "asked"),
    [
        ({"status": MOTION}, True),
        ({"status": MOTION, "irregular": True}, False),
        ({"status": MOTION, "active": PULSE_LOST}, False),
        ({"status": MOTION, "pulse_lost": True}, False),  # the button has ended the alarm
        ({"status": HELD, "held": HELD_HR}, False),
    ],
)
def test_only_a_finger_that_moves_is_told_to_hold_still(state, asked):
    assert ("Hold still" in said(PosedScreen().pose(**state).film(5))) == asked


@pytest.mark.parametrize(
    ("settings", "mark"),
    [
        ({}, "UNCALIBRATED"),
        ({"calibration": CURVE | {"one_point": True}}, "ONE_POINT"),
        ({"calibration": CURVE}, "CALIBRATED"),
    ],
)
def test_every_mark_stands_beside_the_widest_numbers_on_both_pages(height, settings, mark):
    posed = PosedScreen(height, **settings).pose(spo2_x10=1000, hr_x10=1880, pi_x100=1250)
    for page_words in ("12.5", "Pulse 188 bpm"):
        shot = posed.pose(irregular=True, radio_connected=True).after(0.3)
        assert shot.marks == {mark, "IRREGULAR", "BLUETOOTH"} and page_words in shot.words
        assert posed.pose(irregular=False, radio_connected=False).after(0.3).marks == {mark}
        posed.screen.press()
    assert posed.after(0.3).numbers == ("100", "188")


def test_the_trends_scales_cannot_be_read_as_one(height):
    posed = PosedScreen(height)
    posed.after(9)
    posed.screen.press()
    shot = posed.after(0.3)
    if height == 32:
        assert shot.words == "SpO2 97% 5 min 90-100% Pulse 72 bpm 70-80"
    else:
        assert shot.words.replace(" |", "") == "SpO2 97% 5 min 100% 90% Pulse 72 bpm 80 70"
        assert not any(shot.pages[5][:24] + shot.pages[7][:24])  # nothing stands under the SpO2's scale


@pytest.mark.parametrize("has_trend", [False, True])
def test_the_trend_can_be_left_out(has_trend):
    posed = PosedScreen(left_out=[] if has_trend else ["trend"])
    posed.screen.forget()
    posed.screen.press()
    assert ("5 min" in posed.after(0.3).words) == has_trend
    assert not posed.pose(spare_power=True).after(0.3).dark  # the button still lights the screen


def test_an_alarm_takes_the_screen_back_from_the_trend():
    posed = PosedScreen()
    posed.screen.press()
    assert "5 min" in posed.after(0.3).words
    assert posed.pose(active=HR_LOW).after(0.3).urgent == "LOW PULSE"


def test_notes_take_turns_with_the_status(height):
    posed = PosedScreen(height, log=True).blank(SETTLING)
    film = posed.pose(irregular=True, intb_stuck=True, logging=True).film(9)
    assert all(words in said(film) for words in ("Settling", "Irregular pulse", "INTB stuck", "Logging"))


@pytest.mark.parametrize(
    ("log", "state", "words"),
    [
        (True, {"logging": False}, "Not logging"),
        (True, {"logging": True, "log_warning": (b"Log nearly full",)}, "Log nearly full"),
        (False, {}, ""),
    ],
)
def test_the_log_speaks_with_and_without_a_finger(height, log, state, words):
    posed = PosedScreen(height, log=log).pose(**state)
    for film in (posed.film(1), posed.blank(NO_FINGER).film(4)):
        assert words in said(film) and ("log" in said(film).lower()) == log


def test_sparing_power_darkens_the_screen_but_for_an_alarm_or_the_button():
    posed = PosedScreen(display_timeout_s=0)
    assert not posed.after(1).dark and posed.pose(spare_power=True).after(0.3).dark
    sent = posed.board.oled.data_bytes
    assert posed.pose(spo2_x10=840).after(2).dark and posed.board.oled.data_bytes == sent
    assert posed.pose(active=SPO2_LOW).after(0.3).numbers == ("84", "72")
    assert posed.pose(active=0).after(0.3).dark
    posed.screen.press()
    assert posed.after(29).numbers == ("84", "72") and posed.after(2).dark


def test_a_waking_screen_never_shows_the_numbers_that_it_fell_asleep_with():
    posed = PosedScreen()
    posed.after(1)
    posed.pose(spare_power=True).after(1)
    posed.pose(spo2_x10=840, active=SPO2_LOW)
    for _ in range(4):
        posed.screen.tick(0)
    while posed.screen.step():
        assert not posed.board.oled.lit
    assert posed.after(0).numbers == ("84", "72")


def test_an_unknown_key_is_named(height):
    words = said(PosedScreen(height, alrms={}).film(12))
    assert '"alrms"' in words and "Calibration not read" not in words


def test_an_error_fills_the_screen(height):
    posed = PosedScreen(height)
    posed.after(1)
    show_error(posed.board, posed.shared.settings, "Error: ZeroDivisionError\x07 in " + "long " * 60)
    assert Screenshot(posed.board.oled.pixels()).words.startswith("Error: ZeroDivisionError? in long")
    posed.board.oled.connected = False
    with pytest.raises(OSError):
        show_error(posed.board, posed.shared.settings, "unseen")
