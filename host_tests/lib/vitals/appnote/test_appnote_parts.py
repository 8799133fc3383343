"""The building blocks of the profile appnote, each against its plain definition."""

import numpy as np
import pytest
from breathing_pulse import breathing_pulse, configure

from vitals.appnote.crossings import Baselines
from vitals.appnote.fusion import Threshold
from vitals.appnote.highpass import HighPass
from vitals.appnote.outliers import OutlierFilter, RunningMean
from vitals.method import Context
from vitals.signal.wave import RING_MASK


def context(**tuning):
    return Context(configure("appnote", **tuning))


def settled(name, value):
    values = OutlierFilter(context(), name)
    for _ in range(30):
        values.add(value)
    return values


def test_running_mean_is_that_of_the_last_values_since_the_reset():
    values = np.random.default_rng(1).integers(0, 2**16, 30).tolist()
    running = RunningMean(7)
    for _ in range(2):
        for i, value in enumerate(values):
            assert running.push(value) == pytest.approx(np.mean(values[max(0, i - 6) : i + 1]), abs=0.5)
        running.reset()


def test_an_outlier_is_left_out():
    periods = settled("beat", 800)
    assert not periods.add(1600)
    assert periods.mean == 800
    assert periods.add(900)
    assert periods.mean == 810


@pytest.mark.parametrize("miss", [1600, 0])
def test_five_outliers_or_blanks_in_a_row_restart_the_filter(miss):
    periods = settled("beat", 800)
    for _ in range(4):
        periods.add(miss)
    assert periods.mean == 800
    periods.add(miss)
    assert periods.add(1600)
    assert periods.mean == 1600


def test_a_wider_spread_widens_the_gate():
    periods = settled("beat", 800)
    assert not periods.add(1050)
    for value in [650, 950] * 20:
        assert periods.add(value)
    assert periods.add(1050)


def test_saturation_may_jump_further_up_than_down():
    assert settled("spo2", 850).add(850 + 120)
    assert not settled("spo2", 850).add(850 - 120)


@pytest.mark.parametrize("step_ms", [20, 40])
def test_highpass_is_the_wave_less_its_centred_mean(step_ms):
    shared = context(noise_counts=0)
    wave, counts = shared.wave, breathing_pulse(6)[:, 0].tolist()
    wave.start(counts[0], 0)
    highpass = HighPass(shared, wave.ir, step_ms)
    highpass.reset()
    smooth, high = [], []
    for start in range(0, len(counts), wave.chunk):
        for i in range(wave.chunk):
            wave.ir.raw[i] = counts[start + i]
        wave.advance()
        smooth += [wave.ir.smooth_q4[i & RING_MASK] for i in range(wave.end - wave.chunk, wave.end)]
        if highpass.feed():
            high += highpass.block_q4
    points = np.array(smooth[step_ms // 10 - 1 :: step_ms // 10])
    half = 320 // step_ms
    expected = points[half:-half] - np.convolve(points, np.ones(2 * half + 1) / (2 * half + 1), "valid")
    assert high[2 * half :] == pytest.approx(expected, abs=1)
    assert highpass.deviation_q4() == pytest.approx(np.abs(expected[-2600 // step_ms :]).mean(), rel=0.001)


@pytest.mark.parametrize(("debounce_ms", "period_ms"), [(0, 500), (450, 1000)])
def test_debouncing_drops_a_crossing_soon_after_another(debounce_ms, period_ms):
    beat = np.zeros(50, int)
    beat[5:10], beat[20:25] = 1000, 600
    threshold = Threshold(context(), 1)
    threshold.reset()
    for block in np.tile(beat, 6).reshape(-1, 10).tolist():
        threshold.feed(block, debounce_ms)
    assert threshold.period_ms() == pytest.approx(period_ms, abs=40)


def test_every_baseline_is_crossed_twice_a_breath_whatever_the_trend():
    baselines = Baselines(context())
    baselines.start(2000)
    for i in range(200):
        baselines.add(round(2000 + 20 * i + 100 * np.sin(2 * np.pi * (i + 0.3) / 9)))
    assert [baselines.crossings(i) for i in range(baselines.count)] == [10] * 5
