"""The default respiration method."""

import numpy as np
import pytest
from breathing_pulse import breathing_pulse, configure, read, step, worst_error

from vitals.breath.bank import BINS, Resonators, poles
from vitals.breath.modulation import Modulation
from vitals.integers import zeros
from vitals.reading import HELD_RR


@pytest.mark.parametrize(
    ("hr", "rr"),
    [(72, 5), (50, 6.7), (72, 12), (72, 20.3), (60, 27), (72, 33), (85, 40), (140, 5), (180, 39.2)],
)
def test_is_within_one_from_5_to_40_and_never_shows_another_rate(hr, rr):
    readings = read(breathing_pulse(70, hr, rr))
    assert worst_error(readings, "rr_x10", rr, since=35) <= 1
    assert worst_error(readings[readings.rr_x10 > 0], "rr_x10", rr, since=0) <= 1


@pytest.mark.parametrize("effect", ["height", "rhythm", "wander"])
def test_any_one_effect_of_breathing_is_enough(effect):
    effects = {"height": 0, "rhythm": 0, "wander": 0, effect: 0.05}
    assert worst_error(read(breathing_pulse(60, rr=17, **effects)), "rr_x10", 17, since=35) <= 1


def test_works_at_50_samples_a_second():
    readings = read(breathing_pulse(50, rr=22, rate=50), configure(rate=50))
    assert worst_error(readings, "rr_x10", 22, since=30) <= 1


@pytest.mark.parametrize("rr", [6, 15, 30])
def test_appears_within_30_seconds_at_72(rr):
    assert worst_error(read(breathing_pulse(32, rr=rr)), "rr_x10", rr, since=29) <= 1


@pytest.mark.parametrize(("before", "after"), [(10, 20), (24, 12), (12, 16), (8, 30), (30, 6)])
def test_follows_a_step_within_30_seconds(before, after):
    readings = read(breathing_pulse(130, rr=step(before, after, at=80)))
    assert worst_error(readings[readings.t < 80], "rr_x10", before, since=40) <= 1
    assert worst_error(readings, "rr_x10", after, since=110) <= 1


@pytest.mark.parametrize(("hr", "noise"), [(72, 0), (73.3, 0), (50, 25), (72, 25), (140, 25), (72, 100)])
def test_is_blank_when_nothing_modulates_the_pulse(hr, noise):
    readings = read(breathing_pulse(120, hr, rr=0, noise=noise))
    assert readings.hr_x10[-1]
    assert not readings.rr_x10.any()


@pytest.mark.parametrize(
    ("rr", "options"),
    [
        (15, {}),
        (5.5, {"hr": 55, "depth": 3, "noise": 0}),
        (36, {"hr": 120, "depth": 0.4}),
        (20, {"noise": 100}),
        (12, {"height": 0, "wander": 0, "noise": 60}),
        (9, {"rhythm": 0, "height": 0, "size": 600}),
    ],
)
def test_goes_blank_within_20_seconds_when_breathing_stops_and_stays_so(rr, options):
    readings = read(breathing_pulse(110, rr=step(rr, 0, at=50), **options))
    assert readings.rr_x10[readings.t < 50][-1] == pytest.approx(10 * rr, abs=10)
    assert not readings.rr_x10[readings.t > 70].any() and readings.hr_x10[-1]


def test_comes_back_after_a_pause_in_breathing():
    readings = read(breathing_pulse(110, depth=lambda t: (t < 45) | (t > 80)))
    assert not readings.rr_x10[(readings.t > 65) & (readings.t < 80)].any()
    assert worst_error(readings, "rr_x10", 15, since=100) <= 1


def test_breathing_that_only_grows_shallow_is_shown_again():
    assert worst_error(read(breathing_pulse(140, depth=step(2, 0.5, at=45))), "rr_x10", 15, since=125) <= 1


@pytest.mark.parametrize("slow_wave", [2, 3, 4])
def test_a_wave_of_blood_pressure_is_no_breathing(slow_wave):
    assert not read(breathing_pulse(90, rr=0, slow_wave=slow_wave)).rr_x10.any()


@pytest.mark.parametrize(("slow_wave", "rr"), [(4, 19), (3, 12)])
def test_breathing_is_found_beside_a_larger_wave_of_blood_pressure(slow_wave, rr):
    readings = read(breathing_pulse(70, rr=rr, slow_wave=slow_wave))
    assert readings.rr_x10[-1] and worst_error(readings[readings.rr_x10 > 0], "rr_x10", rr, since=0) <= 1


@pytest.mark.parametrize("rr", [4.7, 40.2, 42, 48])
def test_no_rate_outside_5_to_40_is_shown(rr):
    shown = read(breathing_pulse(50, hr=130, rr=rr)).rr_x10
    assert all(50 <= rate <= 400 and abs(rate - 10 * rr) <= 10 for rate in shown[shown > 0])


def test_is_held_and_then_blank_when_the_pulse_stops():
    readings = read(breathing_pulse(80, size=step(2000, 0, at=50)))
    assert (readings.held & HELD_RR).any()
    assert not readings.rr_x10[readings.t > 64].any()


def test_a_strong_second_harmonic_is_not_taken_for_the_rate():
    counts = breathing_pulse(90, rr=0)
    angle = 2 * np.pi * 10 / 6000 * np.arange(len(counts))
    counts += (150 * np.sin(angle) + 130 * np.sin(2 * angle))[:, None].astype(int)
    assert worst_error(read(counts), "rr_x10", 10, since=45) <= 1
    assert read(counts, configure(breath_fundamental=100)).rr_x10[-1] == pytest.approx(200, abs=10)


def test_a_wandering_level_is_not_taken_for_the_rate():
    counts = breathing_pulse(120, rr=16, wander=0)
    drift = np.cumsum(
        np.convolve(np.random.default_rng(3).normal(0, 30, len(counts)), np.ones(200) / 200, "same")
    )
    assert worst_error(read(counts + drift[:, None].astype(int)), "rr_x10", 16, since=35) <= 1


@pytest.mark.parametrize("lost", [3, 50])
def test_lost_samples_neither_blank_nor_speed_up_the_rate(lost):
    counts = breathing_pulse(100, rr=24)
    kept = counts[np.arange(len(counts)) % 1000 < 1000 - lost]
    gaps = {i * (1000 - lost): lambda vitals: vitals.gap(lost) for i in range(1, 10)}
    assert worst_error(read(kept, events=gaps), "rr_x10", 24, since=35) <= 1


def test_goes_on_through_steps_of_the_led_current():
    counts = breathing_pulse(90)
    counts[4000:] = counts[4000:] * 0.6
    counts[6030:] = counts[6030:] * 1.5
    steps = dict.fromkeys((4000, 6030), lambda vitals: vitals.rescale())
    assert worst_error(read(counts, events=steps), "rr_x10", 15, since=30) <= 1


def test_a_new_finger_does_not_inherit_the_rate():
    counts = np.r_[breathing_pulse(40, rr=10), breathing_pulse(35, rr=22)]
    readings = read(counts, events={4000: lambda vitals: vitals.reset()})
    assert worst_error(readings[readings.rr_x10 > 0], "rr_x10", 22, since=40.1) <= 1


def test_one_wild_beat_counts_for_little():
    series = Modulation()
    usual = 0
    for change in [100, -100] * 20:
        series.add(change, 0, 0)
        usual = abs(series.sample())
    series.add(500_000, 0, 0)
    assert series.sample() < 3 * usual


@pytest.mark.parametrize("k", [0, 9, BINS - 1])
def test_resonators_peak_at_their_own_rate_and_stay_small_under_the_worst_input(k):
    bank, power = Resonators(poles(12000)), zeros("i", BINS)
    for i in range(400):
        bank.step(511 if np.sin(2 * np.pi * (k + 1) * 1.5 * i / 150) > 0 else -511)
        bank.power(power)
        assert max(power) < 2**18
        assert max(map(abs, bank._newer)) < 2**18
    assert np.argmax(power) == k
