"""Reading through motion."""

import json

import numpy as np
import pytest
from breathing_pulse import configure, read, worst_error
from made_up_pulse import counts, pulse, shaking
from wasm_port import run_on_wasm

from vitals.motion.fourier import BINS, PASSES, Fourier
from vitals.reading import HELD_RR, MOTION


def rubbing(t, hz=2.9):
    return 1.4 * np.sin(2 * np.pi * hz * t + 2 * np.sin(t))


MOTIONS = {
    "rubbing": rubbing,
    "tremor": lambda t: rubbing(t, 4.1),
    "tapping": lambda t: -3.3 * np.exp(-0.5 * (((2 * t + 0.2 * np.sin(t)) % 1 - 0.5) / 0.1) ** 2) + 0.8,
    "fidgeting": lambda t: shaking(len(t) // 100, size=1000, low=0.5)[:, 0] / 1000,
}


def moved(signal, kind, times=1, ratio=1.1, start=15, end=1000):
    """The signal with motion `times` the size of its pulse, which shows `ratio` times as much in red."""
    t = np.arange(len(signal)) / 100
    fade = np.minimum(t - start, end - t).clip(0, 1)
    motion = times * signal[:, 0].std() * MOTIONS[kind](t) * fade
    return signal + np.c_[motion, ratio * motion].astype(int)


def assert_true_or_blank(readings, hr, spo2):
    assert (np.abs(readings.hr_x10[readings.hr_x10 > 0] / 10 - hr) <= 5).all()
    assert (np.abs(readings.spo2_x10[readings.spo2_x10 > 0] / 10 - spo2) <= 4).all()


@pytest.mark.parametrize("times", [0.3, 1, 3])
@pytest.mark.parametrize("kind", MOTIONS)
def test_the_rate_is_read_and_no_fall_is_invented(kind, times):
    readings = read(moved(pulse(45, hr=75, spo2=97), kind, times))
    assert worst_error(readings, "hr_x10", 75, since=10) <= 4
    assert_true_or_blank(readings, 75, 97)


@pytest.mark.parametrize(("kind", "ratio"), [("rubbing", 0.7), ("tremor", 1.7), ("tapping", 1)])
def test_a_true_fall_and_a_rising_rate_are_followed_through_motion(kind, ratio):
    signal = pulse(
        60, hr=lambda t: np.interp(t, [20, 50], [70, 85]), spo2=lambda t: np.interp(t, [20, 45], [97, 82])
    )
    readings = read(moved(signal, kind, ratio=ratio))
    last = readings[-1]
    assert not last.held & ~HELD_RR
    assert (last.hr_x10, last.spo2_x10) == pytest.approx((850, 820), abs=20)


@pytest.mark.parametrize("kind", ["rubbing", "tapping"])
def test_motion_with_the_pulse_s_own_ratio_is_passed_by_continuity_unless_it_is_large(kind):
    assert worst_error(read(moved(pulse(45, hr=75), kind, times=1, ratio=0.5)), "hr_x10", 75, since=22) <= 5
    readings = read(moved(pulse(45, hr=75), kind, times=4, ratio=0.5))
    assert_true_or_blank(readings, 75, 94)
    assert (readings.hr_x10[-1], readings.status[-1]) == (0, MOTION)


@pytest.mark.parametrize("times", [0.3, 1, 3])
@pytest.mark.parametrize("kind", MOTIONS)
def test_a_touch_that_begins_in_motion_shows_the_truth_or_nothing(kind, times):
    readings = read(moved(pulse(42, hr=75, spo2=97), kind, times, start=-1, end=30))
    assert_true_or_blank(readings, 75, 97)
    assert readings.hr_x10[-1] and readings.spo2_x10[-1]


def test_a_slight_tremor_from_the_start_still_gets_a_reading():
    last = read(moved(pulse(20, hr=75, spo2=97), "tremor", 0.2, start=-1))[-1]
    assert (last.hr_x10, last.spo2_x10) == pytest.approx((750, 970), abs=15)


@pytest.mark.parametrize("spo2", [97, 72])
def test_a_still_finger_whose_red_lags_a_little_is_read(spo2):
    signal = pulse(20, hr=75, spo2=spo2, size=5000)
    signal[:, 1] = np.roll(signal[:, 1], 1)
    last = read(signal)[-1]
    assert not last.held and (last.hr_x10, last.spo2_x10) == pytest.approx((750, 10 * spo2), abs=15)


def test_rubbing_that_hides_the_pulse_says_motion():
    last = read(moved(pulse(20, hr=75), "rubbing", 4, start=-1))[-1]
    assert (last.hr_x10, last.status) == (0, MOTION)


def test_a_wrong_lock_ends_with_the_motion():
    # The rate halves unseen, so that the old line lives on as the second harmonic.
    signal = pulse(50, hr=lambda t: np.where(t < 22, 110, 55))
    assert worst_error(read(moved(signal, "tremor", end=35)), "hr_x10", 55, since=46) <= 2


def test_a_pulse_that_stops_under_motion_goes_blank():
    signal = moved(pulse(45, hr=75, size=lambda t: np.where(t < 25, 2000, 0)), "rubbing")
    signal[1500:, 1:] += shaking(30, size=150)  # real motion is never an exact copy
    readings = read(signal)
    assert readings.hr_x10[readings.t == 24] and not readings.hr_x10[readings.t > 40].any()


@pytest.mark.parametrize(("before", "after"), [(70, 150), (80, 40)])
def test_the_old_line_does_not_hide_a_true_change_of_rhythm(before, after):
    readings = read(pulse(35, hr=lambda t: np.where(t < 20, before, after)))
    late = readings.hr_x10[readings.t > 26.5]
    assert not (np.abs(late - 10 * before) < 100).any() and late[-1] == pytest.approx(10 * after, abs=20)


@pytest.mark.parametrize("method", ["spectrum", "none"])
def test_shaking_that_replaces_the_pulse_invents_no_fall(method):
    readings = read(np.r_[pulse(15), counts(shaking(15, size=3000))], configure(methods={"motion": method}))
    assert_true_or_blank(readings, 72, 94)
    assert not readings.hr_x10[-1] and not readings.spo2_x10[-1]


def test_one_led_and_no_respiration_still_follow_the_line():
    config = configure(methods={"spo2": "none", "respiration": "none"})
    readings = read(moved(pulse(40, hr=75), "rubbing", 1) * (1, 0), config)
    assert worst_error(readings, "hr_x10", 75, since=10) <= 5 and not readings.spo2_x10.any()


def test_the_transform_agrees_with_numpy():
    fourier = Fourier()
    ir, red = np.random.default_rng(1).integers(-30000, 30000, (2, 80))
    for slopes in zip(ir, red, strict=True):
        fourier.add(*slopes)
    fourier.load()
    for _ in range(PASSES):
        fourier.butterflies()
    fourier.split(512)
    for sign, slopes in ((1, ir), (-1, red - ir / 2)):
        expected = np.abs(np.fft.rfft(slopes * np.hanning(82)[1:-1], 128))[3:BINS] * 16 / 2**fourier.shift
        assert np.sqrt([fourier.power(sign * k) for k in range(3, BINS)]) == pytest.approx(expected, abs=4)


def test_a_baseline_that_sways_with_the_breath_is_no_motion():
    signal = pulse(12, hr=60, spo2=97)
    signal += (1000 * np.sin(2 * np.pi * np.arange(1200) / 500)).astype(int)[:, None]
    assert worst_error(read(signal), "spo2_x10", 97, since=5) <= 1


def test_a_board_s_integers_suffice_in_motion(tmp_path):
    trials = [
        moved(pulse(22, size=size, spo2=spo2), kind, times, ratio, start).clip(5000, 261000).tolist()
        for size, spo2, kind, times, ratio, start in (
            (2000, 97, "tapping", 3, 1.8, 8),
            (12000, 62, "tremor", 3, 0.4, 8),
            (200, 97, "fidgeting", 40, 2, 8),
            (12000, 97, "rubbing", 0.3, 2, -1),
        )
    ]
    script = tmp_path / "locked.py"
    script.write_text(
        "import json, micropython\nfrom vitals import Vitals\n"
        "def play(trial):\n"
        " vitals = Vitals()\n micropython.heap_lock()\n"
        " for ir, red in trial: vitals.update(ir, red)\n"
        " micropython.heap_unlock()\n print(vitals.reading.hr_x10)\n"
        f"for trial in json.loads({json.dumps(trials)!r}): play(trial)\n"
    )
    expected = [read(np.array(trial)).hr_x10[-1] for trial in trials]
    assert list(map(int, run_on_wasm(script).split())) == expected and any(expected)
