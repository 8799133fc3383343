"""Pulses that invite a doubled, a halved or no rate, and the reasons given for a blank."""

import numpy as np
import pytest
from breathing_pulse import configure, read, step, worst_error
from made_up_pulse import DICROTIC_DELAY, blood_of, counts, from_beats, pulse, shaking
from scipy.signal import butter, lfilter

from vitals.reading import HELD_HR, MOTION


def assert_reads(signal, hr, since):
    """Right from `since` on, and never far off before."""
    readings = read(signal)
    assert worst_error(readings, "hr_x10", hr, since) <= 3
    assert readings.hr_x10[readings.hr_x10 > 0] == pytest.approx(10 * hr, rel=0.1)


def both_colours(blood):
    return counts(-np.c_[blood, blood / 2])


def beat_times(hr, seconds, jitter=0.0, seed=1):
    return np.cumsum(np.random.default_rng(seed).normal(60 / hr, jitter * 60 / hr, seconds * hr // 60))


@pytest.mark.parametrize("weak", [0.35, 0.7])
@pytest.mark.parametrize(
    ("hr", "coupling"), [(50, 0.6), (60, 0.85), (75, 0.52), (100, 0.48), (60, 1), (100, 0.6), (125, 0.48)]
)
def test_bigeminy_and_alternans_are_not_halved(hr, coupling, weak):
    beats = 24 * hr // 60
    times = np.cumsum(np.resize([120 / hr - coupling, coupling], beats))
    assert_reads(from_beats(times, np.resize([1, weak], beats), dicrotic=0.2), hr, since=13)


@pytest.mark.parametrize("depth", [0.3, 0.6])
@pytest.mark.parametrize("odd", [slice(0, 3), slice(15, 17), slice(15, 22)])
def test_a_dicrotic_wave_just_halfway_does_not_latch_at_twice_the_rate(odd, depth):
    times = np.arange(1, 50) * 2 * DICROTIC_DELAY
    depths = np.full(len(times), depth)
    depths[odd] = 1.3
    readings = read(from_beats(times, dicrotic=depths))
    assert worst_error(readings, "hr_x10", 30 / DICROTIC_DELAY, since=times[odd.stop] + 10) <= 2


def test_a_racing_heart_that_begins_to_alternate_is_not_halved():
    sizes = np.r_[np.ones(30), np.resize([0.75, 1], 40)]
    assert_reads(from_beats(beat_times(150, 28), sizes), 150, since=6)


@pytest.mark.parametrize(("hr", "cutoff_hz"), [(45, 1), (62, 2), (62, 3), (110, 2)])
def test_a_high_passed_pulse_is_read(hr, cutoff_hz):
    blood = lfilter(*butter(1, cutoff_hz, "high", fs=100), blood_of(beat_times(hr, 25, jitter=0.03)))
    assert_reads(both_colours(blood), hr, since=14)


@pytest.mark.parametrize("hr", [25, 32, 50])
def test_a_slow_pulse_that_is_nearly_a_sine_is_read(hr):
    phase = 2 * np.pi * hr * np.arange(4000) / 6000
    assert_reads(both_colours(800 * (np.sin(phase) + 0.1 * np.sin(2 * phase))), hr, since=500 / hr + 2)


@pytest.mark.parametrize(("hr", "seed"), [(55, 1), (72, 2), (100, 3)])
def test_a_pulse_little_larger_than_the_noise_is_read(hr, seed):
    assert_reads(both_colours(blood_of(beat_times(hr, 30, 0.02, seed), 0.055, dicrotic=0.2)), hr, since=16)


@pytest.mark.parametrize("hr", [18, 23.5, 24, 248, 270, 330])
def test_no_rate_is_shown_outside_25_to_240(hr):
    assert not read(pulse(25, hr, dicrotic=0)).hr_x10.any()


@pytest.mark.parametrize(("after", "within"), [(150, 2.5), (35, 5)])
def test_the_old_rate_is_not_held_against_fresh_beats(after, within):
    readings = read(pulse(35, step(70, after, at=20)), configure(methods={"motion": "none"}))
    late = readings[readings.t > 20 + within]
    assert not (np.abs(late.hr_x10 - 700) < 50).any()
    assert late.hr_x10[-1] == pytest.approx(10 * after, abs=20)


def test_a_rate_that_was_shown_briefly_is_held_briefly():
    readings = read(np.r_[pulse(5), counts(shaking(10))], configure(methods={"motion": "none"}))
    held = readings.held & HELD_HR > 0
    assert 0 < held.sum() <= (~held & (readings.hr_x10 > 0)).sum()


@pytest.mark.parametrize(("shortest", "longest"), [(0.5, 1.3), (0.4, 0.9), (0.33, 0.7)])
def test_a_still_finger_with_an_irregular_pulse_is_not_called_moving(shortest, longest):
    intervals = np.random.default_rng(3).uniform(shortest, longest, 70)
    assert MOTION not in read(from_beats(np.cumsum(intervals), intervals / intervals.mean(), 0.2)).status


@pytest.mark.parametrize("breaths", [6, 12, 20])
@pytest.mark.parametrize("pulse_until", [0, 10])
def test_nor_is_a_still_finger_that_only_breathes(breaths, pulse_until):
    breath = 400 * np.sin(2 * np.pi * breaths * np.arange(3500) / 6000)
    signal = pulse(35, size=step(2000, 0, at=pulse_until)) + np.c_[breath, breath / 2].astype(int)
    readings = read(signal)
    assert MOTION not in readings.status and not readings.hr_x10[readings.t > 20].any()


def test_poor_beats_at_twice_the_rate_get_no_lenience():
    times = beat_times(104, 40, jitter=0.05, seed=4)
    depths = np.full(len(times), 0.6)
    depths[25:45] = np.random.default_rng(4).uniform(0.7, 1.1, 20)  # for a while, they pass for beats
    readings = read(from_beats(times, dicrotic=depths))
    assert readings.hr_x10[readings.t < 15].any() and readings.hr_x10.max() < 1500
