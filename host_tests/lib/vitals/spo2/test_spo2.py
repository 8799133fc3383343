"""The SpO2 methods regression and differential, and the calibration."""

import numpy as np
import pytest
from breathing_pulse import configure, read, step, worst_error
from made_up_pulse import LEVEL, counts, pulse, shaking

from vitals import Calibration
from vitals.reading import OK, SATURATED, SWAPPED, WEAK

both_methods = pytest.mark.parametrize("method", ["regression", "differential"])


def using(method, **options):
    return configure(methods={"spo2": method}, **options)


@both_methods
@pytest.mark.parametrize("rate", [100, 50])
def test_follows_100_to_70_and_back(method, rate):
    def truth(t):
        return np.interp(t, [10, 70, 80, 110], [100, 70, 70, 100])

    readings = read(pulse(125, spo2=truth, rate=rate), using(method, rate=rate))
    readings = readings[readings.t > 6]
    assert readings.spo2_x10 / 10 == pytest.approx(truth(readings.t - 3), abs=2)
    assert readings.spo2_x10[-1] >= 990 and readings.spo2_x10.min() == pytest.approx(700, abs=10)


@pytest.mark.parametrize(("before", "after"), [(98, 75), (75, 98)])
def test_follows_a_sudden_change(before, after):
    assert worst_error(read(pulse(45, spo2=step(before, after, at=15))), "spo2_x10", after, since=35) <= 1


@both_methods
def test_never_shows_over_100(method):
    readings = read(pulse(15, spo2=104), using(method))
    assert readings.spo2_x10.max() == 1000 and readings.r_x1000[-1] == pytest.approx(292, abs=10)


@both_methods
@pytest.mark.parametrize("spo2", [100, 94, 85])
def test_swapped_channels_are_named_and_give_no_low_reading(method, spo2):
    readings = read(pulse(15, spo2=spo2)[:, ::-1], using(method))
    assert not readings.spo2_x10.any() and set(readings.status[readings.t > 6]) == {SWAPPED}
    assert readings.hr_x10[-1] == pytest.approx(720, abs=10)


@both_methods
@pytest.mark.parametrize("gains", [(1, 0.3), (0.3, 1)])
def test_the_brightness_of_each_led_does_not_matter(method, gains):
    readings = read((pulse(15) * gains).astype(int), using(method))
    assert worst_error(readings, "spo2_x10", 94, since=8) <= 1


@both_methods
def test_noise_does_not_bias_a_weak_pulse(method):
    readings = read(pulse(120, spo2=80, size=200), using(method))
    assert readings.spo2_x10[readings.t > 15].mean() == pytest.approx(800, abs=6)


def test_shaking_does_not_pull_the_reading_down():
    signal = pulse(40, spo2=97)
    signal[1500:2100] += (shaking(6, size=2000) * np.hanning(600)[:, None]).astype(int)
    assert worst_error(read(signal), "spo2_x10", 97, since=6) <= 1.5


@both_methods
@pytest.mark.parametrize(("red", "status"), [(0, WEAK), (LEVEL, WEAK), (2**18 - 1, SATURATED)])
def test_a_useless_red_channel_leaves_the_heart_rate_alone(method, red, status):
    signal = pulse(15)
    signal[:, 1] = counts(np.zeros(1500))[:, 1] if red == LEVEL else red
    readings = read(signal, using(method))
    assert not readings.spo2_x10.any() and readings.status[-1] == status
    assert readings.hr_x10[-1] == pytest.approx(720, abs=10)


def test_one_channel_is_enough_without_the_method():
    last = read(pulse(10) * (1, 0), using("none"))[-1]
    assert (last.hr_x10, last.spo2_x10, last.status) == (720, 0, OK)


def test_the_calibration_is_used():
    config = configure()
    config.calibration = Calibration.table([[0.4, 99], [1.0, 69]])
    assert read(pulse(15, spo2=82), config).spo2_x10[-1] == pytest.approx(815, abs=5)


@pytest.mark.parametrize("coefficients", [[118, -48], [107.36, -10.293, -28.149], [99, 12.5, -60, 9, 0.75]])
def test_a_polynomial_is_exact_to_a_tenth(coefficients):
    r_x1000 = np.arange(0, 4001, 7)
    expected = np.polyval(coefficients[::-1], r_x1000 / 1000).clip(0, 100) * 10
    curve = Calibration.polynomial(coefficients)
    assert [curve.spo2_x10(r) for r in r_x1000.tolist()] == pytest.approx(expected, abs=1)


def test_a_table_is_sorted_joined_by_lines_and_continued():
    curve = Calibration.table([[1.0, 70], [0.4, 98], [0.6, 94]])
    assert [curve.spo2_x10(r) for r in (0, 350, 500, 600, 800, 1100)] == [1000, 990, 960, 940, 820, 640]


@pytest.mark.parametrize(
    ("make", "value", "named"),
    [
        (Calibration.polynomial, [118], "2 to 5"),
        (Calibration.polynomial, "118", "a list"),
        (Calibration.polynomial, [118, "x"], "'x'"),
        (Calibration.polynomial, [118, True], "True"),
        (Calibration.polynomial, [118, float("nan")], "nan"),
        (Calibration.polynomial, [118, -4800], "-4800"),
        (Calibration.table, [[0.5, 94]], "2 to 32"),
        (Calibration.table, [[0.5, 94], 7], "7"),
        (Calibration.table, [[94, 0.5], [70, 1]], "R 94"),
        (Calibration.table, [[0.5, 94], [0.5, 90]], "0.5 twice"),
    ],
)
def test_a_bad_calibration_is_refused_by_name(make, value, named):
    with pytest.raises(ValueError, match=named):
        make(value)


@pytest.mark.parametrize(
    ("kind", "curve"),
    [
        ("polynomial", [110, 25]),  # over 100 throughout, so that what is shown never rises
        ("polynomial", [60, 100, -80]),
        ("polynomial", [150, -140, 70]),
        ("table", [[0.4, 100], [0.701, 90], [0.704, 91], [0.708, 89], [1.2, 70]]),
    ],
)
def test_a_curve_that_rises_is_refused(kind, curve):
    with pytest.raises(ValueError, match="rises at R .*must fall from R 0.4 to 1.2"):
        getattr(Calibration, kind)(curve)


def test_a_curve_may_be_level_or_turn_outside_the_range():
    assert Calibration.polynomial([94.845, 30.354, -45.060]).spo2_x10(1000) == 801  # Maxim's peaks at R 0.34
    assert Calibration.table([[0.2, 99], [0.4, 100], [0.5, 100], [1.2, 70], [2, 75]]).spo2_x10(450) == 1000
