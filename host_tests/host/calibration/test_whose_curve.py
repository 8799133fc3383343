"""No command uses a curve in silence if it is another chip's, or if it rises."""

import json
from pathlib import Path

import pytest
from bench_recordings import pulse_wave, save

from oximeter_host.cli import main
from oximeter_host.settings_comments import calibration_kind, from_comments

R = 0.8
DEFAULT_SPO2 = {"ob1203": 118 - 48 * R, "max30102": 112.69 - 34.66 * R + 1.596 * R**2}
LINE = {"polynomial": [110, -25]}


@pytest.fixture
def oximeter(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("drive").mkdir()
    save(tmp_path / "log.csv", pulse_wave(12, r=R))

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def recording(name, settings_words):
    """Our own kind, with a reference of 88 beside it. With no words, it is of the first release."""
    head = ["# oximeter raw format=1 rate_hz=100", "n,ir,red,ir_led,red_led,gain,lost"]
    head += [f"# settings 1/1 format=1 {settings_words}"] if settings_words else []
    samples = enumerate(zip(*pulse_wave(12, r=R), strict=True))
    rows = [f"{n},{ir:.0f},{red:.0f},400,400,1.0,0" for n, (ir, red) in samples]
    Path(f"{name}.csv").write_text("\n".join(head + rows))
    Path(f"{name}.ref.csv").write_text("spo2\n88\n")


def write_settings(calibration):
    Path("settings.json").write_text(json.dumps({"alarms": {"spo2_low": 85}, "calibration": calibration}))


def last_spo2(out):
    return pytest.approx(float(out.splitlines()[-1].split(",")[2]), abs=0.6)


@pytest.mark.parametrize("flags", ["", "--profile appnote"])
@pytest.mark.parametrize("sensor", DEFAULT_SPO2)
def test_a_log_gets_the_default_curve_of_its_chip(oximeter, sensor, flags):
    recording("own", f"sensor={sensor}")
    for words in ("own.csv", f"log.csv --sensor {sensor}"):
        out = oximeter(f"analyze {words} {flags}").out
        assert "#" not in out if sensor == "ob1203" else from_comments(out.splitlines()).sensor == sensor
        Path("out.csv").write_text(out)
        assert flags or "uncalibrated" in oximeter("report out.csv").out
        assert flags or last_spo2(out) == DEFAULT_SPO2[sensor]


@pytest.mark.parametrize(
    ("made_with", "curve_for"), [("sensor=max30102", {}), ("", {"sensor": "max30102"})], ids=["max", "older"]
)
def test_another_chips_calibration_is_not_used(oximeter, made_with, curve_for):
    recording("own", made_with)
    write_settings(LINE | curve_for)
    out, err = oximeter("analyze own.csv --settings settings.json")
    assert "the calibration is for the" in err
    assert last_spo2(out) == DEFAULT_SPO2["max30102" if made_with else "ob1203"]


@pytest.mark.parametrize(
    ("one_point", "kind"), [(True, "one-point calibration"), (False, "full calibration")]
)
def test_the_readings_carry_the_kind_of_calibration(oximeter, one_point, kind):
    write_settings(LINE | {"one_point": one_point, "sensor": "max30102"})
    out = oximeter("analyze log.csv --settings settings.json").out
    assert calibration_kind(from_comments(out.splitlines())) == kind and last_spo2(out) == 90


def test_a_calibration_is_for_the_chip_of_its_recordings_and_the_old_one_is_kept(oximeter):
    recording("own", "sensor=max30102")
    write_settings(LINE)
    old = Path("settings.json").read_bytes()
    assert "replaced the OB1203's" in oximeter("calibrate own.csv --write").err
    assert [path.read_bytes() for path in Path().glob("settings-backup-*")] == [old]
    assert "MAX30102 only" in oximeter("settings --check").out
    assert last_spo2(oximeter("analyze own.csv --settings settings.json").out) == 88


def test_a_one_point_calibration_from_a_file_does_not_replace_a_full_one_in_silence(oximeter):
    recording("own", "")
    write_settings(LINE)
    assert "replaced a full one" in oximeter("calibrate own.csv --write").err


@pytest.mark.parametrize("more", ["older.csv", "--sensor ob1203"])
def test_two_chips_make_no_curve(oximeter, more):
    recording("own", "sensor=max30102")
    recording("older", "")
    assert "one chip" in oximeter(f"calibrate own.csv {more}", status=1).err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"calibration": {"polynomial": [110, 25]}}', "rises"),
        ('{"alarms": {"spo2_low": 92}, "alarms": {"hr_low": 45}}', "stands twice"),
    ],
)
def test_every_reader_of_settings_names_the_mistake(oximeter, content, cause):
    for path in ("settings.json", "drive/settings.json"):
        Path(path).write_text(content)
    for words in (
        "settings --check",
        "analyze log.csv --settings settings.json",
        "demo --settings settings.json",
    ):
        assert cause in oximeter(words, status=1).err
    for words in ("settings", "settings --fetch", "deploy --board pico"):  # these must go on, to mend it
        assert cause in oximeter(words + " --drive drive").err


def test_a_rising_curve_can_be_calibrated_away(oximeter):
    recording("own", "")
    write_settings({"polynomial": [110, 25]})
    oximeter("calibrate own.csv --write")
    oximeter("settings --check")
    assert json.loads(Path("settings.json").read_text())["alarms"] == {"spo2_low": 85}


def test_a_recording_that_was_made_with_a_rising_curve_keeps_its_other_settings(oximeter):
    recording("own", "tuning.hold_ms=0 coefficient=110 coefficient=25")
    out, err = oximeter("analyze own.csv")
    assert "rises" in err and last_spo2(out) == DEFAULT_SPO2["ob1203"]
    assert from_comments(Path("own.csv").read_text().splitlines()).vitals.value("hold_ms") == 0
