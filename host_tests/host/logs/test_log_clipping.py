"""A flat top at any level blanks SpO2, and a top that is flat by nature does not."""

import numpy as np
import pytest
from log_files import flags, save, text
from made_up_pulse import pulse, shaking

from oximeter_host.analysis import readings
from oximeter_host.logs import open_log
from vitals import Config
from vitals.reading import SATURATED

IR, RED = 0, 1


def rows_of(folder, counts, rate_hz=100):
    """t_s, heart rate, SpO2 and status."""
    with open_log(save(folder, text("ir,red", "{ir},{red}", counts)), flags("--rate", str(rate_hz))) as log:
        rows = [(t_s, r.hr_x10 / 10, r.spo2_x10 / 10, r.status) for t_s, r in readings(log, Config())]
    return np.array(rows).T


def clipped(counts, channel, depth):
    top = counts[:, channel].max() - round(depth * np.ptp(counts[:, channel]))
    counts[:, channel] = np.minimum(counts[:, channel], top)
    return counts


@pytest.mark.parametrize(
    ("channel", "depth", "scale", "rate_hz"),
    [
        (RED, 0.5, 1 / 3, 100),
        (IR, 0.25, 1, 100),
        (RED, 0.2, 40, 25),
        (IR, 0.3, 2**-16, 400),
        (RED, 1, 1, 100),
    ],
)
def test_a_clipped_channel_gives_no_spo2(tmp_path, capsys, channel, depth, scale, rate_hz):
    counts = clipped(pulse(14, spo2=82, rate=rate_hz), channel, depth) * scale
    _, hr, spo2, status = rows_of(tmp_path, counts, rate_hz)
    assert not spo2.any() and status[-1] == SATURATED
    assert hr[-1] == pytest.approx(72, abs=2) or (channel == IR and not hr[-1])
    assert f"{('infrared', 'red')[channel]} is clipped at" in capsys.readouterr().err


@pytest.mark.parametrize("dark_s", [5, 35])
def test_zeros_before_the_finger_comes_cost_no_spo2(tmp_path, dark_s):
    _, hr, spo2, _ = rows_of(tmp_path, np.r_[np.zeros((100 * dark_s, 2), int), pulse(15, spo2=96)])
    assert (hr[-1], spo2[-1]) == pytest.approx((72, 96), abs=1)


def test_a_coarse_wave_that_creeps_into_its_converters_limit_is_clipped(tmp_path):
    counts = np.minimum(pulse(10, noise=0) // 128 - [700, 535], 1023)
    _, _, spo2, status = rows_of(tmp_path, counts)
    assert not spo2.any() and status[-1] == SATURATED


@pytest.mark.parametrize("depth", [0.5, 1])
def test_clipping_for_a_while_leaves_no_false_spo2(tmp_path, depth):
    counts = pulse(45, spo2=82)
    clipped(counts[1500:2500], RED, depth)
    t_s, _, spo2, _ = rows_of(tmp_path, counts)
    assert spo2[t_s < 15][-1] and not spo2[(t_s > 16.5) & (t_s < 25)].any() and spo2[-1]
    assert spo2[(spo2 > 0) & (t_s > 16.5)] == pytest.approx(82, abs=2)


@pytest.mark.parametrize(
    "counts",
    [
        pulse(20, hr=38, noise=0),
        pulse(20, hr=45, noise=5) // 128 * 128,
        np.repeat(pulse(20, rate=10, hr=50), 10, axis=0),
        np.r_[np.full((400, 2), 300), pulse(10)],
    ],
    ids=["slow", "coarse", "each sample ten times", "after steady darkness"],
)
def test_a_top_that_is_flat_by_nature_is_no_clipping(tmp_path, capsys, counts):
    status = rows_of(tmp_path, counts)[3]
    assert SATURATED not in status and "clipped" not in capsys.readouterr().err


def test_a_weak_drifting_pulse_with_flat_tops_by_chance_is_no_clipping(tmp_path):
    slow_noise = np.c_[shaking(60, 4, 0.05, 8, seed=1), shaking(60, 4, 0.05, 8, seed=2)]
    counts = pulse(60, size=200, noise=0) + slow_noise
    with open_log(save(tmp_path, text("ir,red", "{ir},{red}", counts)), flags("--rate", "100")) as log:
        assert not any(log.clipping.at(index / 100) for index, _ in enumerate(log.samples(100)))
