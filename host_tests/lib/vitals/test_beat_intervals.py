"""Vitals.next_beat(): the beats' times, which intervals are trusted, and the mark for an irregular pulse."""

import numpy as np
import pytest
from breathing_pulse import configure
from made_up_pulse import blood_of, counts, from_beats, shaking

from vitals import Vitals
from vitals.config import PROFILES

STEEPEST_S = 0.054  # how long before its peak a made-up beat is steepest
EVEN = np.arange(1, 38) * 0.8


def beats_of(signal, config=None, lost=range(0)):
    """A record array of the reported beats, with the reading's mark at the time. `lost` samples are a gap."""
    vitals, rows = Vitals(config), []
    for n, sample in enumerate(signal.tolist()):
        if n in lost:
            vitals.gap(1)
            continue
        vitals.update(*sample)
        while beat := vitals.next_beat():
            assert beat.time_ms + beat.age_ms == n * 1000 // vitals.rate_hz
            rows.append((beat.time_ms / 1000, beat.interval_ms, beat.irregular, vitals.reading.irregular))
    return np.rec.fromrecords(rows, dtype=[("t", float), ("ms", int), ("irregular", bool), ("shown", bool)])


def assert_untrusted_only_around(beats, start, end):
    trusted = beats[beats.ms > 0]
    assert trusted.ms == pytest.approx(800, abs=10)
    assert not ((trusted.t > start) & (trusted.t - 0.8 < end)).any()
    assert (trusted.t < start).sum() >= 8 and (trusted.t > end).sum() >= 8


@pytest.mark.parametrize("rate", [100, 50])
@pytest.mark.parametrize(("profile", "within_ms"), [("default", 6), ("appnote", 40)])
def test_each_beat_is_given_once_with_its_time_and_interval(profile, within_ms, rate):
    times = np.cumsum(0.8 + 0.04 * np.sin(np.arange(36)))
    beats = beats_of(from_beats(times, dicrotic=0.3)[:: 100 // rate], configure(profile, rate))
    index = np.searchsorted(times, beats.t - 0.3)
    assert len(index) >= 24 and set(np.diff(index)) == {1}
    assert beats.t == pytest.approx(times[index] - STEEPEST_S, abs=0.02 + within_ms / 1000)
    assert beats.ms[0] == 0 and beats.ms[-20:] == pytest.approx(
        1000 * np.diff(times)[index[-20:] - 1], abs=within_ms
    )
    assert not beats.irregular.any()


def test_an_interval_that_spans_a_missed_beat_is_untrusted():
    assert_untrusted_only_around(beats_of(from_beats(np.delete(EVEN, 17))), 14.3, 14.5)


@pytest.mark.parametrize("delay", [0.4, 0.5, 0.6])
def test_so_are_both_parts_of_one_that_a_false_beat_splits(delay):
    assert_untrusted_only_around(beats_of(from_beats(np.insert(EVEN, 18, 14.4 + delay))), 14.6, 14.7)


@pytest.mark.parametrize("lost", [range(1410, 1420), range(1400, 1450), range(1400, 1700)])
def test_so_is_one_that_spans_a_gap_and_the_clock_runs_on(lost):
    beats = beats_of(from_beats(EVEN), lost=lost)
    assert_untrusted_only_around(beats, lost.start / 100, lost.stop / 100)
    assert (beats.t[-5:] + STEEPEST_S + 0.4) % 0.8 == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize("kind", ["shaking", "tapping"])
def test_motion_gives_no_trusted_interval_and_no_mark(kind):
    signal = from_beats(np.arange(1, 70) * 0.8)
    motion = shaking(25) if kind == "shaking" else -blood_of(np.arange(1, 75) * 0.34)[:2500, None]
    signal[1500:4000] += (motion * [1, 1.3]).astype(int)
    beats = beats_of(signal)
    assert_untrusted_only_around(beats, 15.5, 40)
    assert not beats.irregular.any()


@pytest.mark.parametrize("profile", PROFILES)
def test_there_are_no_beats_without_a_pulse(profile):
    assert not len(beats_of(counts(np.zeros(2000)), configure(profile)))


def test_beats_that_nobody_takes_give_way_to_newer_ones_and_a_reset_drops_them():
    vitals = Vitals()
    for sample in from_beats(np.arange(1, 60) * 0.5).tolist():
        vitals.update(*sample)
    times = [vitals.next_beat().time_ms for _ in range(20)]
    assert np.diff(times) == pytest.approx(500, abs=10) and times[0] > 10_000
    vitals.reset()
    assert vitals.next_beat() is None


RHYTHMS = {
    "fibrillation": lambda: (np.random.default_rng(1).uniform(0.55, 1.05, 70), 1),
    "bigeminy": lambda: (np.resize([1.08, 0.52], 70), np.resize([1, 0.5], 70)),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_an_irregular_pulse_is_marked_until_it_is_regular_again(rhythm):
    intervals, sizes = RHYTHMS[rhythm]()
    times = np.cumsum(np.r_[intervals, np.full(50, 0.8)])
    beats = beats_of(from_beats(times, np.r_[np.broadcast_to(sizes, 70), np.ones(50)]))
    during, after = beats[(beats.t > 30) & (beats.t < times[69])], beats[beats.t > times[69] + 30]
    assert during.irregular.all() and during.shown.all() and (during.ms > 0).mean() > 0.9
    assert len(after) and not after.irregular.any() and not after.shown.any()


@pytest.mark.parametrize(("breaths", "swing"), [(6, 0.25), (10, 0.2), (12, 0.18), (15, 0.15)])
def test_deep_breathing_in_a_young_heart_is_not_marked(breaths, swing):
    times = [0.5]
    while times[-1] < 60:
        times.append(times[-1] + 0.95 * (1 + swing * np.sin(2 * np.pi * breaths * times[-1] / 60)))
    beats = beats_of(from_beats(times))
    assert (beats.ms > 0).sum() > 50 and not beats.irregular.any()


def test_a_few_early_beats_are_not_marked():
    times = np.arange(1, 70) * 0.8
    times[5::12] -= 0.25
    assert not beats_of(from_beats(times)).irregular.any()


def test_a_weak_beat_that_is_only_slightly_early_is_left_out():
    times, sizes = EVEN.copy(), np.ones(len(EVEN))
    times[20] -= 0.11
    sizes[20] = 0.7
    assert_untrusted_only_around(beats_of(from_beats(times, sizes, dicrotic=0.3)), times[20] - 0.1, times[20])
