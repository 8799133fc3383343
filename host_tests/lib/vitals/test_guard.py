"""Real motion gives the truth or nothing, and a finger that shivers, sways or is noisy is still read."""

import numpy as np
import pytest
from breathing_pulse import configure, read, step, worst_error
from made_up_pulse import counts, pulse, shaking

from vitals import Vitals
from vitals.reading import HELD_HR, HELD_SPO2, MOTION, NO_PULSE, WEAK

with_and_without_spectrum = pytest.mark.parametrize("motion", ["spectrum", "none"])


def played(signal, motion="spectrum"):
    return read(signal.astype(int), configure(methods={"motion": motion}))


def swinging(seconds, per_minute, size, ratio, start, end=1000):
    """Rhythmic exercise, which shows `ratio` times as much in red."""
    t = np.arange(100 * seconds) / 100
    phase = 2 * np.pi * per_minute / 60 * t + 0.3 * np.sin(t)
    wave = size * (np.sin(phase) + 0.3 * np.sin(2 * phase)) * np.minimum(t - start, end - t).clip(0, 1)
    return np.c_[wave, ratio * wave]


def ramp(before, after, start, end):
    return lambda t: np.interp(t, [start, end], [before, after])


def share_right(readings, field, truth, within, since=10):
    late = readings[readings.t >= since]
    return np.mean(np.abs(late[field] / 10 - (truth(late.t) if callable(truth) else truth)) <= within)


@with_and_without_spectrum
@pytest.mark.parametrize("ratio", [0.45, 0.9])
def test_skipping_is_never_taken_for_the_pulse_however_long_it_lasts(motion, ratio):
    hr = ramp(65, 115, 16, 50)
    readings = played(pulse(100, hr, spo2=97, size=500) + swinging(100, 150, 3000, ratio, 15, 85), motion)
    during = readings[(readings.t > 25) & (readings.t < 85)]
    shown = during[during.hr_x10 > 0]
    assert (np.abs(shown.hr_x10 / 10 - hr(shown.t - 4)) < 10).all()
    assert (during.status[during.hr_x10 == 0] == MOTION).all()
    assert not ((readings.spo2_x10 > 0) & (readings.spo2_x10 < 930)).any()
    assert worst_error(readings, "hr_x10", 115, since=97) <= 2


@with_and_without_spectrum
def test_long_motion_leaves_no_low_spo2_behind(motion):
    steps = pulse(70, hr=140, size=2400, dicrotic=0, noise=0)[:, 0]  # so large that the colours agree
    steps = (steps - steps.mean()) * (abs(np.arange(7000) - 3500) < 2000)
    spo2_x10 = played(pulse(70, spo2=97, size=300) + np.c_[steps, 0.9 * steps], motion).spo2_x10
    assert spo2_x10[-1] and spo2_x10[spo2_x10 > 0].min() > 935


@with_and_without_spectrum
def test_a_slow_sway_is_not_taken_for_a_slow_pulse(motion):
    signal = pulse(50, ramp(60, 110, 15, 40), size=400) + swinging(50, 50, 1500, 0.5, 15)
    late = played(signal, motion)[62:]
    assert not late.hr_x10.any() and (late.status == MOTION).all()


@with_and_without_spectrum
def test_tapping_does_not_stand_in_for_a_pulse_that_stops(motion):
    readings = played(pulse(70, size=step(2000, 0, 25)) + swinging(70, 120, 2200, 1.05, 15), motion)
    late = readings[readings.t > 42]
    assert readings.hr_x10[readings.t == 14] and not (late.hr_x10 | late.spo2_x10).any()


@with_and_without_spectrum
def test_a_finger_that_warms_keeps_its_numbers(motion):
    readings = played(pulse(50, size=ramp(500, 4000, 15, 22)), motion)
    assert worst_error(readings, "hr_x10", 72, since=8) <= 2
    assert worst_error(readings, "spo2_x10", 94, since=28) <= 2


@with_and_without_spectrum
def test_a_heart_that_starts_to_race_is_not_taken_for_motion(motion):
    assert worst_error(played(pulse(40, step(55, 170, 15)), motion), "hr_x10", 170, since=30) <= 3


@with_and_without_spectrum
def test_a_fall_and_a_new_rate_that_motion_hid_are_shown_once_it_ends(motion):
    signal = pulse(60, ramp(70, 110, 20, 40), spo2=ramp(97, 80, 20, 40)) + swinging(
        60, 140, 4000, 1.2, 15, 45
    )
    last = played(signal, motion)[-1]
    assert (last.hr_x10, last.spo2_x10) == pytest.approx((1100, 800), abs=15)


def test_a_gap_in_the_samples_does_not_make_it_forget_the_pulse():
    signal = (pulse(50, size=500) + swinging(50, 150, 3000, 0.5, 15)).astype(int)
    readings = read(signal, events={2500: lambda vitals: vitals.gap(200)})
    assert readings.hr_x10[readings.t == 14] and not readings.hr_x10[readings.t > 26].any()


@pytest.mark.parametrize(("hr", "spo2", "band"), [(70, 97, (4, 10)), (100, 82, (4.5, 5.5)), (55, 75, (5, 8))])
def test_shivering_from_the_start_of_a_touch_is_filtered_out(hr, spo2, band):
    readings = played(pulse(50, hr, spo2) + shaking(50, 700, *band) * [1, 1.1])
    assert share_right(readings, "hr_x10", hr, 3) > 0.8 and share_right(readings, "spo2_x10", spo2, 2) > 0.8


@with_and_without_spectrum
@pytest.mark.parametrize(("lag", "spo2"), [(2, 97), (3, 80), (-2, 88)])
def test_red_may_lag_or_lead_by_30_ms(motion, lag, spo2):
    signal = pulse(16, spo2=spo2, size=5000)
    signal[:, 1] = np.roll(signal[:, 1], lag)
    last = played(signal[5:-5], motion)[-1]
    assert not last.held & (HELD_HR | HELD_SPO2) and last.spo2_x10 == pytest.approx(10 * spo2, abs=20)


@with_and_without_spectrum
def test_soft_noise_is_a_weak_signal_and_no_motion(motion):
    noise = np.c_[shaking(50, 130, 0, 8, seed=1), shaking(50, 130, 0, 8, seed=2)]
    readings = played(pulse(50, spo2=97, size=1100) + noise, motion)
    late = readings[readings.t > 15]
    assert share_right(readings, "hr_x10", 72, 3, since=15) > 0.8 and MOTION not in late.status
    assert WEAK in late.status and not ((late.spo2_x10 > 0) & (late.spo2_x10 < 930)).any()


@with_and_without_spectrum
def test_the_rate_is_followed_through_the_gasps_of_an_arousal(motion):
    def aroused(t):
        return t % 45 > 32.5

    def mean_hr(t):
        return 72 + 23 * aroused(t[:, None] - np.arange(0, 8, 0.1)).mean(axis=1)

    t = np.arange(10000) / 100
    signal = pulse(100, lambda t: 72 + 23 * aroused(t), size=lambda t: 2000 - 700 * aroused(t))
    readings = played(signal + (2500 * aroused(t) * np.sin(2 * np.pi * t / 3))[:, None], motion)
    blank = np.mean(readings.hr_x10[readings.t >= 10] == 0)
    assert share_right(readings, "hr_x10", mean_hr, 3) > 0.8
    assert share_right(readings, "hr_x10", mean_hr, 9) + blank > 0.98


def flags(signal, profile):
    """Rows of (seconds, too_slow, too_fast)."""
    vitals = Vitals(configure(profile))
    samples = enumerate(signal.tolist(), 1)
    reading = vitals.reading
    return np.array(
        [(n / 100, reading.too_slow, reading.too_fast) for n, row in samples if vitals.update(*row)]
    )


@pytest.mark.parametrize("profile", ["default", "appnote"])
@pytest.mark.parametrize("hr", [18, 23, 255, 275])
def test_a_clear_pulse_beyond_the_range_is_flagged_within_17_seconds(profile, hr):
    t, slow, fast = flags(pulse(45, step(72, hr, 15)), profile).T
    right, other = (slow, fast) if hr < 25 else (fast, slow)
    assert right[t > 32].all() and not right[t < 15].any() and not other.any()


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_neither_the_ends_of_the_range_nor_a_tremor_nor_a_sway_is_flagged(profile):
    sway = counts(2000 * np.sin(np.arange(3500) / 50))
    tremor = (pulse(35) + swinging(35, 260, 2000, 1.1, 12)).astype(int)
    for signal in (pulse(35, 27), pulse(20, 235), tremor, sway):
        assert not flags(signal, profile)[:, 1:].any()


@pytest.mark.parametrize("junk", [[0.55] * 4 + [0.85] * 4, [1.04] * 12, [0.5] * 60])
def test_junk_at_the_start_hardly_delays_the_first_number(junk):
    clean = pulse(10, size=800)
    signal = np.r_[clean[: len(junk)] * np.array(junk)[:, None], clean]
    first, first_clean = (rows.t[rows.hr_x10 > 0][0] for rows in (played(signal), played(clean)))
    assert first <= first_clean + 1.3 and NO_PULSE not in played(signal).status
