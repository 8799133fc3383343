"""The default heart rate method, on made-up pulses."""

import numpy as np
import pytest
from breathing_pulse import configure, read, step, worst_error
from made_up_pulse import SHAPES, counts, from_beats, pulse, shaking

from vitals import Vitals
from vitals.reading import HELD, HELD_HR, MOTION, NO_PULSE, OK, SETTLING, WEAK


def assert_fresh_and_right(readings, hr, since):
    assert worst_error(readings, "hr_x10", hr, since) <= 2
    assert not (readings.held[readings.t >= since] & HELD_HR).any()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dicrotic", [0, 0.7])
@pytest.mark.parametrize("hr", [25, 40, 72, 115, 150, 200, 240])
def test_is_within_two_from_25_to_240_and_never_shows_another_rate(hr, dicrotic, shape):
    if hr >= 150:  # the dicrotic wave lands on the next beat, and a deep one would leave no steepest point
        dicrotic /= 2
    readings = read(pulse(24, hr, dicrotic=dicrotic, shape=shape))
    assert_fresh_and_right(readings, hr, since=14)
    assert readings.hr_x10[readings.hr_x10 > 0] == pytest.approx(10 * hr, abs=30)


@pytest.mark.parametrize("hr", [25, 72, 240])
def test_works_at_50_samples_a_second(hr):
    assert_fresh_and_right(read(pulse(24, hr, dicrotic=0.7, rate=50), configure(rate=50)), hr, since=14)


def test_beats_are_timed_between_the_samples():
    readings = read(pulse(20, 203.7, rate=50, noise=0), configure(rate=50, heart_window_ms=3000))
    assert worst_error(readings, "hr_x10", 203.7, since=10) <= 0.3


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dicrotic", [0.3, 0.7])
@pytest.mark.parametrize(("before", "after"), [(60, 130), (130, 60)])
def test_follows_a_step_within_10_seconds(before, after, dicrotic, shape):
    readings = read(pulse(35, step(before, after, at=15), dicrotic=dicrotic, shape=shape))
    assert_fresh_and_right(readings, after, since=25)
    shown = readings.hr_x10[readings.hr_x10 > 0]
    assert 570 <= shown.min() and shown.max() <= 1330


@pytest.mark.parametrize("dicrotic", [0.3, 0.7])
@pytest.mark.parametrize(("before", "after"), [(2000, 400), (400, 2000), (8000, 400)])
def test_follows_a_change_of_size_within_10_seconds(before, after, dicrotic):
    readings = read(pulse(35, size=step(before, after, at=15), dicrotic=dicrotic))
    assert_fresh_and_right(readings, 72, since=25)
    assert readings.hr_x10[readings.hr_x10 > 0] == pytest.approx(720, abs=50)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(5))
def test_both_numbers_appear_within_5_seconds(seed, shape):
    readings = read(pulse(5, seed=seed, shape=shape))
    assert readings.status[0] == SETTLING and readings.status[-1] == OK
    assert (readings.hr_x10[-1], readings.spo2_x10[-1]) == pytest.approx((720, 940), abs=10)


def test_an_irregular_rhythm_is_measured():
    intervals = np.random.default_rng(4).uniform(0.55, 1.0, 90)
    times = np.cumsum(intervals)
    readings = read(from_beats(times, 1.25 * intervals))
    readings = readings[readings.t > 12]
    truth = np.array([60 / np.diff(times[(t - 8 < times) & (times <= t)]).mean() for t in readings.t])
    shown = readings.hr_x10 > 0
    assert shown.mean() > 0.8 and np.abs(readings.hr_x10 / 10 - truth)[shown].mean() < 2.5


def test_a_beat_without_a_pulse_does_not_lower_the_rate():
    times = np.arange(1, 40) * 0.8
    assert worst_error(read(from_beats(times, np.arange(1, 40) % 12 > 0)), "hr_x10", 75, 8) <= 1


def test_a_wandering_level_does_not_matter():
    wander = shaking(40, size=3000, low=0.02, high=0.15)
    assert_fresh_and_right(read(pulse(40) + wander), 72, since=10)


def taps(seed):
    knocks = np.random.default_rng(seed).random(6000) < 0.008
    return -4000 * np.convolve(knocks, np.hanning(30), "same")


NO_PULSES = {
    "card": lambda: np.zeros(6000),
    "noisy supply": lambda: np.random.default_rng(5).normal(0, 400, 6000),
    "random walk": lambda: np.random.default_rng(6).normal(0, 15, 6000).cumsum(),
    "drift": lambda: shaking(60, low=0.03, high=0.3),
    "shaking": lambda: shaking(60),
    "taps": lambda: taps(7),
    "flicker 6 Hz": lambda: 2000 * np.sin(2 * np.pi * 0.06 * np.arange(6000)),
    "flicker 8.3 Hz": lambda: 400 * np.sin(2 * np.pi * 0.083 * np.arange(6000)),
    "flicker 20 Hz": lambda: 5000 * np.sin(2 * np.pi * 0.2 * np.arange(6000)),
}


@pytest.mark.parametrize("kind", NO_PULSES)
def test_nothing_is_shown_without_a_pulse(kind):
    readings = read(counts(NO_PULSES[kind]()))
    assert not (readings.hr_x10 | readings.spo2_x10 | readings.rr_x10 | readings.pi_x100).any()


@pytest.mark.parametrize(
    ("signal", "status"),
    [(lambda: counts(np.zeros(2000)), NO_PULSE), (lambda: counts(shaking(20)), MOTION)]
    + [(lambda: pulse(20, size=20, noise=2), WEAK)],
)
def test_the_status_says_why_there_is_no_number(signal, status):
    readings = read(signal())
    assert set(readings.status[readings.t > 8]) == {status}


def test_a_quieter_sensor_may_read_a_weaker_pulse():
    assert_fresh_and_right(read(pulse(20, size=20, noise=2), configure(noise_counts=1)), 72, since=10)


@pytest.mark.parametrize("disturbance", ["no pulse", "shaking"])
def test_the_rate_is_held_and_marked_and_gone_within_8_seconds(disturbance):
    rest = counts(np.zeros(1500) if disturbance == "no pulse" else shaking(15, size=700))
    readings = read(np.r_[pulse(15), rest], configure(methods={"motion": "none"}))
    late = readings[(readings.t > 19) & (readings.t < 21)]
    assert set(late.status) == {HELD} and (late.held & HELD_HR).all()
    assert late.hr_x10 == pytest.approx(720, abs=20)
    after = readings[readings.t > 23.5]
    assert not (after.hr_x10 | after.pi_x100).any()


def test_holding_can_be_turned_off():
    readings = read(np.r_[pulse(15), counts(np.zeros(600))], configure(hold_ms=0))
    assert readings.hr_x10[readings.t == 14.8] and not readings.held.any()
    assert not readings.hr_x10[readings.t > 17.5].any()


@pytest.mark.parametrize("size", [400, 2000, 10000])
def test_perfusion_index_is_the_height_of_the_pulse(size):
    readings = read(pulse(15, size=size, dicrotic=0))
    assert readings.pi_x100[-1] == pytest.approx(size / 20, rel=0.1)


def test_each_beat_is_marked_once_and_soon():
    times = np.arange(1, 25) * 0.837
    vitals, marks = Vitals(), []
    for n, (ir, red) in enumerate(from_beats(times).tolist()):
        vitals.update(ir, red)
        if vitals.beat:
            vitals.beat = False
            marks.append(n / 100)
    assert marks == pytest.approx(times[1:-1] + 0.3, abs=0.08)
