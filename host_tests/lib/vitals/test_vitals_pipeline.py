"""What all methods share: the configuration, the front end, the stages, gaps and LED steps."""

import math
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from breathing_pulse import configure, read, worst_error
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_pulse import counts, pulse

from vitals import Config, Vitals
from vitals.config import METHODS, PROFILES, SLOTS
from vitals.integers import LARGEST, isqrt, mul_div
from vitals.reading import NO_FINGER, OK, SATURATED, SETTLING
from vitals.signal.wave import RING_MASK, TIME_MASK, Wave

MIXES = [dict(zip(SLOTS, mix, strict=True)) for mix in product(*(METHODS[slot] for slot in SLOTS))]
both_profiles = pytest.mark.parametrize("profile", PROFILES)


def as_in_the_note(samples, spacing):
    """A moving average, then the mean of parabolas through three points, each read at the centre."""
    average = np.convolve(samples, np.ones(spacing) / spacing, "valid")
    smooth = []
    for first in range(len(average) - 3 * spacing + 1):
        centre = first + (3 * spacing - 1) / 2
        triples = [first + k + spacing * np.arange(3) for k in range(spacing)]
        smooth.append(np.mean([np.polyfit(at - centre, average[at], 2)[-1] for at in triples]))
    return np.array(smooth)


def smoothed(samples, rate, halve_at=None):
    wave, out = Wave(rate), []
    wave.start(samples[0], 0)
    for first in range(0, len(samples), wave.chunk):
        if first == halve_at:
            wave.halve(True)
        wave.ir.raw[:] = samples[first : first + wave.chunk]
        assert wave.advance()
        out += [
            wave.ir.smooth_q4[i & RING_MASK] / 16 + samples[0] for i in range(wave.end - wave.chunk, wave.end)
        ]
    return np.array(out)


@pytest.mark.parametrize(("rate", "spacing"), [(100, 8), (50, 4)])
def test_the_smoother_is_the_note_s_and_halving_keeps_its_delay(rate, spacing):
    samples = np.random.default_rng(1).integers(100_000, 250_000, 120).tolist()
    full, half = as_in_the_note(samples, spacing), as_in_the_note(samples, spacing // 2)
    assert smoothed(samples, rate)[-60:] == pytest.approx(full[-60:], abs=0.3)
    assert smoothed(samples, rate, halve_at=60)[-60:] == pytest.approx(
        half[-60 - spacing : -spacing], abs=0.3
    )


def test_the_smoother_is_halved_above_120_and_restored_below_110():
    vitals, states = Vitals(), []
    signal = pulse(
        75, lambda t: np.interp(t, [12, 15, 27, 30, 42, 45, 57, 60], [115, 125, 125, 115, 115, 105, 105, 115])
    )
    for n, sample in enumerate(signal.tolist()):
        vitals.update(*sample)
        if n % 1500 == 1199:
            states.append(vitals._context.wave.halved)
    assert states == [False, True, True, False, False]


@pytest.mark.parametrize("methods", MIXES, ids=lambda methods: "-".join(methods.values()))
def test_any_mix_of_methods_works(methods):
    readings = read(pulse(16), configure(methods=methods))
    assert readings.t[0] == (1 if methods["respiration"] == "none" else 0.4)
    assert readings.hr_x10[-1] == pytest.approx(720, abs=10)
    assert readings.spo2_x10[-1] == pytest.approx(0 if methods["spo2"] == "none" else 940, abs=10)


def imported_by(script):
    """The modules of vitals that a script imports, in a new interpreter."""
    script = f"import sys; from vitals import *\n{script}\nprint(*sys.modules)"
    names = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return {name.removeprefix("vitals.") for name in names.split() if name.startswith("vitals.")}


def test_only_the_chosen_methods_are_imported():
    names = imported_by("Vitals()")
    assert {
        "heart.derivative",
        "spo2.regression",
        "breath.resonators",
        "motion.spectrum",
        "intervals",
    } < names
    assert not names & {"appnote", "spo2.differential", "tuning"}


def test_settings_are_checked_without_importing_a_method():
    script = """
for config in Config(), Config("appnote"):
    config.choose("spo2", "differential")
    for name, default, *_ in config.constants():
        config.tune(name, config.value(name))
"""
    folders = {"heart", "spo2", "breath", "motion", "appnote"}
    assert imported_by(script) - imported_by("") == folders | {"tuning", "appnote.tuning"}


def test_the_core_runs_without_the_optional_parts():
    script = """
config = Config()
config.choose("respiration", "none")
config.choose("motion", "none")
config.beats = False
vitals = Vitals(config)
for n in range(1500):
    depth = min(n % 80 * 100, (80 - n % 80) * 25)
    vitals.update(200_000 - depth, 200_000 - depth // 2)
    assert vitals.next_beat() is None
assert vitals.reading.hr_x10 == 750
"""
    assert not imported_by(script) & {"intervals", "breath", "motion"}


def test_a_method_of_ones_own_is_a_file_and_a_name(tmp_path, monkeypatch):
    (tmp_path / "respiration_fixed.py").write_text("""
from .method import Method
TUNING = (("fixed_x10", 120, 50, 400, "0.1/min"),)
class Estimator(Method):
    def __init__(self, context):
        super().__init__(context)
        self.stages = (lambda: setattr(context.draft, "rr_x10", context.config.value("fixed_x10")),)
""")
    monkeypatch.setattr("vitals.__path__", [*sys.modules["vitals"].__path__, str(tmp_path)])
    monkeypatch.setitem(METHODS, "respiration", (*METHODS["respiration"], "fixed"))
    config = configure(methods={"respiration": "fixed"})
    assert config.value("fixed_x10") == 120 and ("fixed_x10", 120, 50, 400, "0.1/min") in config.constants()
    config.tune("fixed_x10", 150)
    assert read(pulse(2), config).rr_x10[-1] == 150


@both_profiles
def test_results_do_not_depend_on_when_the_stages_run(profile):
    signal = pulse(12)
    lazy, seen, due = Vitals(Config(profile)), [], False
    for n, sample in enumerate(signal.tolist()):
        was_due, due = due, lazy.add(*sample)
        if was_due:
            seen.append((lazy.reading.hr_x10, lazy.reading.spo2_x10))
        if due and n % 3:
            before = dict(vars(lazy.reading))
            assert lazy.step() and vars(lazy.reading) == before
    eager = read(signal, Config(profile))
    assert seen == list(zip(eager.hr_x10, eager.spo2_x10, strict=True))[:-1] and seen[-1][1]


def count_beats(signal, cuts, lost, rescaled):
    """Drop `lost` samples at each cut, and count the beat marks from the first cut on."""
    vitals, marks, readings = Vitals(), 0, []
    for n, sample in enumerate(signal.tolist()):
        if any(cut <= n < cut + lost for cut in cuts):
            continue
        if n - lost in cuts:
            vitals.gap(lost)
            if rescaled:
                vitals.rescale()
        if vitals.update(*sample) and n > cuts[0]:
            readings.append((vitals.reading.hr_x10, vitals.reading.spo2_x10))
        marks += vitals.beat and n > cuts[0]
        vitals.beat = False
    return marks, np.array(readings)


@pytest.mark.parametrize(("lost", "gain"), [(0, 0.85), (2, 1.15), (12, 0.6), (3, 1), (15, 1), (50, 1)])
def test_lost_samples_and_led_steps_cause_no_false_beat_and_no_restart(lost, gain):
    signal, cuts = pulse(45), range(1000, 4300, 437)
    true_marks, _ = count_beats(signal, cuts, 0, False)
    for cut in cuts[::2]:
        signal[cut : cut + 437] = signal[cut : cut + 437] * (gain, 2 - gain if gain > 0.8 else 1)
    marks, readings = count_beats(signal, cuts, lost, gain != 1)
    assert true_marks - (len(cuts) if lost > 10 else 0) <= marks <= true_marks
    assert readings[:, 0] == pytest.approx(720, abs=20) and readings[:, 1] == pytest.approx(940, abs=15)


@both_profiles
@pytest.mark.parametrize(
    "forget", [Vitals.reset, lambda vitals: vitals.gap(10**12)], ids=["reset", "long gap"]
)
def test_a_new_finger_never_shows_the_last_one_s_numbers(profile, forget):
    second = pulse(12, hr=100, spo2=85, seed=2)
    readings = read(np.r_[pulse(12), second], Config(profile), {1200: forget})
    alone = read(second, Config(profile))
    assert readings.hr_x10[29] and readings.status[30] == SETTLING
    assert [tuple(row)[1:] for row in readings[30:]] == [tuple(row)[1:] for row in alone]


def test_readings_keep_their_pace_over_gaps():
    events = {n: lambda vitals, n=n: vitals.gap(n % 170) for n in range(7, 2000, 53)}
    assert read(pulse(20), events=events).t == pytest.approx(np.arange(1, 51) * 0.4)


@both_profiles
@pytest.mark.parametrize(("level", "status"), [(900, NO_FINGER), (2**18 - 1, SATURATED)])
def test_light_out_of_range_is_named_and_recovered_from(profile, level, status):
    readings = read(np.r_[pulse(12), np.full((1200, 2), level), pulse(20, hr=90)], Config(profile))
    during = readings[(readings.t > (12.5 if status == NO_FINGER else 20.5)) & (readings.t <= 24)]
    assert set(during.status) == {status} and not (during.hr_x10 | during.spo2_x10).any()
    assert readings.status[-1] == OK and worst_error(readings, "hr_x10", 90, since=42) <= 2


@both_profiles
def test_the_clock_wraps_unnoticed(profile):
    def near_the_wrap(vitals):
        vitals._context.wave.now_ms = TIME_MASK - 15_000

    signal = np.r_[counts(np.zeros(10), noise=0), pulse(30)]
    assert (
        read(signal, Config(profile), {1: near_the_wrap})[25:] == read(signal, Config(profile))[25:]
    ).all()


@pytest.mark.parametrize(
    ("action", "named"),
    [
        (lambda config: Config("best"), "'best'.*appnote, default"),
        (lambda config: Config(rate_hz=25), "25"),
        (lambda config: config.choose("lung", "none"), "'lung'"),
        (lambda config: config.choose("heart", "none"), "'none'.*derivative"),
        (lambda config: config.choose("heart", ["fusion"]), "fusion"),
        (lambda config: config.tune("nois_counts", 1), "'nois_counts'"),
        (lambda config: config.tune("hold_ms", 8001), "hold_ms 8001.*0 to 8000"),
        (lambda config: config.tune("hold_ms", 1.5), "1.5"),
        (lambda config: config.tune("hold_ms", True), "True"),
    ],
)
def test_a_bad_choice_is_named_and_changes_nothing(action, named):
    config = Config()
    with pytest.raises(ValueError, match=named):
        action(config)
    assert config.methods == Config().methods and config.value("hold_ms") == 8000


def test_each_constant_has_one_home_and_a_default_in_its_range():
    constants = {constant for methods in MIXES for constant in configure(methods=methods).constants()}
    assert len({name for name, *_ in constants}) == len(constants) > 30
    assert all(low <= default <= high and unit for _, default, low, high, unit in constants)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, LARGEST))
def test_isqrt_is_exact(value):
    assert isqrt(value) == math.isqrt(value)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(-LARGEST, LARGEST), st.integers(0, LARGEST), st.integers(1, 2**16))
def test_mul_div_is_close_for_a_result_below_2_to_the_16(a, b, result):
    divisor = min(LARGEST, abs(a) * b // result + 1)
    if abs(a) * b // divisor < 2**16:
        assert mul_div(a, b, divisor) == pytest.approx(a * b / divisor, rel=5e-4, abs=1)


def test_mul_div_saturates():
    assert (mul_div(5, 3, 0), mul_div(-LARGEST, LARGEST, 9), mul_div(0, 3, 0)) == (LARGEST, -LARGEST, 0)
