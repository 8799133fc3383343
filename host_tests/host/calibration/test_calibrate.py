"""`oximeter calibrate`, from pairs and from recordings."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from bench_recordings import pulse_wave, save

from oximeter_host import settings_file
from oximeter_host.cli import main

# Tables 3 to 6 of D.-J. Yang and B. Yang, IJERA 9(8), 2019, pp. 33-38: R, SpO2, and the least-squares line.
# For table 3 the paper prints -9.962 R + 100.8, which its data do not give.
YANG = [
    (
        [0.5908, 0.5736, 0.4482, 0.5678, 0.5749, 0.5972, 0.5845, 0.5453, 0.4775],
        [94.8, 95.5, 96.0, 95.3, 95.1, 94.3, 94.8, 95.8, 96.1],
        "-9.76 R + 100.68",
    ),
    (
        [0.5730, 0.5683, 0.4365, 0.5432, 0.4736, 0.5159, 0.4649, 0.5569, 0.5532],
        [94.8, 95.1, 97.1, 95.8, 96.8, 96.3, 97.0, 95.1, 95.3],
        "-17.37 R + 104.97",
    ),
    (
        [0.5185, 0.5588, 0.5625, 0.5418, 0.5649, 0.4329, 0.4722, 0.6519, 0.6326],
        [96.8, 96.1, 95.8, 96.3, 95.3, 97.1, 97.1, 94.8, 95.1],
        "-11.70 R + 102.46",
    ),
    (
        [0.4729, 0.4695, 0.5266, 0.5673, 0.6650, 0.4480, 0.4569, 0.5333, 0.6232],
        [95.2, 95.8, 95.3, 94.8, 94.3, 96.1, 96.0, 94.8, 94.5],
        "-7.86 R + 99.36",
    ),
]
R = np.linspace(0.4, 1.2, 17)


@pytest.fixture
def calibrate(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(["calibrate", *arguments]) == status
        return capsys.readouterr()

    return run


def pairs(r, spo2, header="r,spo2"):
    np.savetxt("pairs.csv", np.c_[r, spo2], "%.6g", ",", header=header, comments="")
    return "pairs.csv"


def coefficients(out):
    return json.loads(re.search(r'"polynomial": (\[.*\])', out)[1])


def dips(t):
    return 0.7 - 0.25 * np.cos(2 * np.pi * t / 90)


@pytest.mark.parametrize(("r", "spo2", "line"), YANG)
def test_yangs_tables(calibrate, r, spo2, line):
    out, err = calibrate(pairs(r, spo2))
    assert f"SpO2 = {line}\n" in out
    r_squared = np.corrcoef(r, spo2)[0, 1] ** 2
    assert f"R^2 {r_squared:.3f}, RMS error {np.std(spo2) * (1 - r_squared) ** 0.5:.2f}" in out
    assert "span only" in err


@pytest.mark.parametrize(
    ("r", "spo2", "flags"),
    [
        ([0.66], [97], []),
        ([0.66, 0.66], [96, 98], []),
        ([0.5, 0.55, 0.6], [97, 97, 97], []),
        ([0.5, 0.55, 0.6], [98, 97, 97], []),  # the free fit is nearly flat
        ([0.5, 0.55, 0.6], [96, 97, 98], []),  # it rises
        ([0.5, 0.55, 0.6], [98, 97, 97], ["--quadratic"]),
        ([0.19], [100], []),  # the smallest R that is accepted
        ([0.45, 0.55] * 10 + [0.5], [98, 97] * 10 + [79], []),  # a slip of the pen is no span
    ],
)
def test_data_that_span_too_little_shift_the_default_curve(calibrate, r, spo2, flags):
    out, err = calibrate(pairs(r, spo2), "--write", *flags)
    written = settings_file.read("settings.json")
    shown_x10 = written.vitals.calibration.spo2_x10
    assert written.one_point and "One-point calibration" in out and "one-point" in err
    assert coefficients(out)[1:] == [-48] and ("Free fit" in out) == (np.ptp(r) * np.ptp(spo2) > 0)
    assert shown_x10(round(1000 * np.mean(r))) / 10 == pytest.approx(np.mean(spo2), abs=0.1)
    for intercept in (118, 110):  # the vendor's line or the textbook's, on a sensor that scales R
        r_at_80 = np.mean(r) * (intercept - 80) / (intercept - np.mean(spo2))
        assert shown_x10(round(1000 * r_at_80)) < 905


def test_a_full_calibration_ends_a_one_point_one(calibrate):
    calibrate(pairs([0.6], [97]), "--write", "--plot", "curve.png")
    calibrate(pairs(R, 110 - 25 * R), "--write")
    written = settings_file.read("settings.json")
    assert written.calibrated and not written.one_point


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--plot", "pairs.csv"], "reads that file"),
        (["--write", "--settings", "pairs.csv"], "reads that file"),
        (["--spo2", "97"], "give no FILE"),
    ],
)
def test_the_pairs_come_to_no_harm(calibrate, flags, cause):
    before = Path(pairs(R, 110 - 25 * R)).read_bytes()
    assert cause in calibrate("pairs.csv", *flags, status=1).err
    assert Path("pairs.csv").read_bytes() == before


def test_a_quadratic_reaches_the_device_and_all_else_stays(calibrate):
    before = {"version": 1, "tuning": {"noise_counts": 7}, "calibration": {"table": [[0.4, 99], [1, 70]]}}
    Path("settings.json").write_text(json.dumps(before))
    file = pairs(R, 107 - 10 * R - 28 * R**2)
    calibrate(file, "--quadratic")
    assert json.loads(Path("settings.json").read_text()) == before
    _, err = calibrate(file, "--quadratic", "--write", "--plot", "curve.png")
    assert not err
    assert json.loads(Path("settings.json").read_text()) == before | {
        "calibration": {"polynomial": [107, -10, -28], "sensor": "ob1203"}
    }
    assert settings_file.read("settings.json").vitals.calibration.spo2_x10(1000) == 690
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "text",
    [
        "0.4,100\n0.8,90\n1.2,80\n",
        "100\t0.4\n90\t0.8\n80\t1.2\n",
        "\ufeffWho;SpO2 (%);R\r\nme;100;0,4\r\nme;90;0,8\r\nme;;0,9\r\nme;80;1,2\r\n",
    ],
)
def test_pairs_as_people_save_them(calibrate, text):
    Path("pairs.csv").write_bytes(text.encode())
    assert coefficients(calibrate("pairs.csv").out) == [110, -25]


@pytest.mark.parametrize(
    ("r", "spo2", "flags", "cause"),
    [
        (R, 60 + 30 * R, [], "rises with R"),
        (R, 125 - 75 * R + 26 * R**2, ["--quadratic"], "rises with R near 1."),  # only beyond the data
        ([0.5, 0.505, 0.51], [99, 90, 80], [], "disagree by 7.6 points"),
        ([0.5, 0.6, 0.7], [99, 69, 85], ["--quadratic"], "would reject"),
        ([0.5, 0.5], [99, 80], [], "disagree by 9.5 points"),
        (R, 97 + 0 * R, [], "disagree by"),
        ([2.1], [97], [], "order of red and IR"),
        ([0.15], [97], [], "too far from the usual 0.44"),
        (R, 1.1 - 0.25 * R, [], "spo2 1 is not from 30"),
    ],
)
def test_a_bad_fit_is_refused_in_one_line(calibrate, r, spo2, flags, cause):
    _, err = calibrate(pairs(r, spo2), "--write", *flags, status=1)
    assert cause in err and err.count("\n") == 1
    assert not Path("settings.json").exists()


@pytest.mark.parametrize(("r", "spo2"), [([0.44, 0.46, 0.5], [98, 97, 79]), ([0.4, 0.5, 1.4], [98, 97, 83])])
def test_one_mistyped_pair_makes_no_slope(calibrate, tmp_path, r, spo2):
    assert "disagree" in calibrate(pairs(r, spo2), "--write", status=1).err
    assert not (tmp_path / "settings.json").exists()


def test_the_devices_own_readings_are_no_reference(calibrate):
    Path("own.csv").write_text("t_s,hr,spo2,rr,pi,r,status\n1,70,94,,1,0.5,ok\n2,70,70,,1,1.0,ok\n")
    assert "own readings" in calibrate("own.csv", status=1).err


def test_broken_settings_are_left_alone(calibrate):
    Path("settings.json").write_text('{"version": 1,')
    assert "settings.json" in calibrate(pairs(R, 110 - 25 * R), "--write", status=1).err
    assert Path("settings.json").read_text() == '{"version": 1,'


@pytest.mark.parametrize("every_s", [1, 7])
def test_a_lagging_reference_is_lined_up(calibrate, tmp_path, every_s):
    t = np.arange(0, 200, every_s)
    file = save(tmp_path / "a.csv", pulse_wave(200, r=dips), {"t_s": t, "spo2": 112 - 35 * dips(t - 25)})
    out, _ = calibrate(file, "--plot", "curve.png")
    assert coefficients(out) == pytest.approx([112, -35], abs=2)
    assert 15 <= int(re.search(r"reference: (\d+) s", out)[1]) <= 25  # less the device's own averaging
    out, err = calibrate(file, "--lag", "0", status=1)  # a wrong lag flattens the fit
    assert "Free fit, not used" in out and "--lag" in err


def test_a_folder_of_steady_recordings_with_one_reading_each(calibrate, tmp_path):
    for r in (0.4, 0.7, 1.0):
        save(tmp_path / "clips" / f"{r}.csv", pulse_wave(20, r=r), {"spo2": [112 - 35 * r]})
    save(tmp_path / "clips" / "card.csv", pulse_wave(20, hr=0), {"spo2": [50]})
    out, err = calibrate("clips")
    assert coefficients(out) == pytest.approx([112, -35], abs=1)
    assert "card.csv: skipped" in err


def test_r_comes_from_the_method_in_the_settings(calibrate, tmp_path):
    t = np.arange(60)
    file = save(tmp_path / "a.csv", pulse_wave(60, r=dips), {"t_s": t, "spo2": 112 - 35 * dips(t)})
    Path("board.json").write_text('{"version": 1, "profile": "appnote"}')
    out, _ = calibrate(file, "--settings", "board.json")
    assert "deviation method" in out
    assert coefficients(out) != coefficients(calibrate(file).out)


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (None, "a.ref.csv is missing"),
        ({"t_s": [50_000, 50_010], "spo2": [97, 90]}, "starts after the recording ends"),
        ({"time (ms)": [0, 10], "spo2": [97, 90]}, "needs a column t_s"),
        ({"t_s": [0, 10], "oxygen": [97, 90]}, "must name the columns"),
        ({"t_s": [0, 10], "spo2": [97, 127]}, "spo2 127 is not"),
    ],
)
def test_a_bad_reference_is_named(calibrate, tmp_path, reference, cause):
    assert cause in calibrate(save(tmp_path / "a.csv", pulse_wave(15), reference), status=1).err


def test_recovers_the_curve_that_built_a_semi_synthetic_desaturation(calibrate, shared):
    out, _ = calibrate(str(sorted((shared / "recordings/desat").glob("*.gz"))[0]))
    assert coefficients(out) == pytest.approx([118, -48], abs=1.5)
