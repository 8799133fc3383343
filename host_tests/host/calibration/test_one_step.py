"""`oximeter calibrate` with a board: the virtual one runs the firmware, and a folder is its drive."""

import contextlib
import io
import json
from pathlib import Path

import pytest
from device import Device

from oximeter import sensors, settings
from oximeter_boards.virtual import ModelFinger
from oximeter_host.calibration import one_step
from oximeter_host.cli import main

OWN = {"display": "sh1106", "alarms": {"spo2_low": 92}, "tuning": {"noise_counts": 8}}


class Stream:
    """Stands for the port of a board that has said `lines`, and was then unplugged."""

    port = "the port"
    disconnected = True

    def __init__(self, lines):
        self.lines = lines

    def __iter__(self):
        return ([line] for line in self.lines)


def said(seconds, r=lambda t: 0.6, status=lambda t: "ok", head=("# settings 1/1 format=1",)):
    times = [0.4 * i for i in range(int(seconds / 0.4))]
    return [*head, *(f"#= {t:.1f},72.0,89.2,,1.00,{r(t):.3f},{status(t)}" for t in times)]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("drive").mkdir()
    return Path("drive/settings.json")


@pytest.fixture
def calibrate(file, monkeypatch, capsys):
    def run(lines, *flags, typed="97\n", status=0):
        monkeypatch.setattr(one_step, "open_stream", lambda *_: contextlib.nullcontext(Stream(lines)))
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        assert main(["calibrate", "--drive", "drive", *flags]) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("sensor", "old_curve"),
    [
        ("ob1203", {}),
        ("ob1203", {"calibration": {"polynomial": [110, 25]}}),  # which rises
        ("max30102", {"calibration": {"polynomial": [110, -25]}}),  # which is the other chip's
    ],
)
def test_the_board_then_shows_what_the_other_oximeter_did(calibrate, file, sensor, old_curve):
    file.write_text(json.dumps(OWN | old_curve))
    before = Device(ModelFinger(spo2=88), OWN | old_curve | {"serial": "raw"}, sensor=sensor).run(30)
    assert before.settings.alarms["spo2_low"] == 92 and before.settings.calibration_lost == bool(old_curve)
    _, err = calibrate(before.text.splitlines(), typed="\nninety\n72 97\n9\n96 %\n")
    assert err.count("is not from 70 to 100") == 4
    (backup,) = Path().glob("settings-backup-*.json")
    written = json.loads(file.read_text())
    assert json.loads(backup.read_text()) == OWN | old_curve and written.items() >= OWN.items()
    assert written["calibration"]["sensor"] == sensor
    assert written["calibration"]["polynomial"][1:] == sensors.load(sensor).DEFAULT_CURVE[1:]
    after = Device(ModelFinger(spo2=88), settings.load(str(file)), sensor=sensor).run(15)
    assert after.settings.one_point and after.rows()[-1]["spo2"] == pytest.approx(96, abs=0.5)


def test_it_waits_until_r_has_settled(calibrate, file):
    calibrate(said(50, r=lambda t: max(0.6, 1 - t / 50)), "--spo2", "98", typed="")
    assert json.loads(file.read_text())["calibration"] == {"polynomial": [126.8, -48], "one_point": True}
    assert not list(Path().glob("settings-backup*"))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (said(70, status=lambda t: "no_finger"), "felt no finger"),
        (said(70, status=lambda t: "no_sensor"), "oximeter doctor"),
        (said(70, status=lambda t: "held" if t % 10 < 4 else "ok"), "no fresh SpO2 (status held)"),
        (said(90, status=lambda t: "no_finger" if t % 12 < 1 else "ok"), "did not stay on"),
        (said(70, r=lambda t: 0.5 + t % 10 / 100), "SpO2 moved by 4.6 points"),
        (said(20, r=lambda t: 2.1), "order of red and IR"),
        (said(10), "lost the board"),
        (said(10) + said(20), "restarted"),
        (said(20, head=()), "oximeter deploy"),
        (said(20, head=["# settings 1/1 format=1 methods.spo2=none"]), "no SpO2 method"),
        (said(20, head=["# settings 1/1 format=1 profile=appnote"]), "other settings"),
        (said(20, head=["# settings 1/1 format=1 tuning.hold_ms=0"]), "other settings"),
        (said(20, head=["# settings 1/1 format=1 point=0.4:99 point=1:80"]), "other settings"),
        (said(20, head=["# settings.json: line 2: a comma is missing"]), "line 2"),
        (said(20), "no number was typed"),
    ],
)
def test_a_refusal_changes_nothing(calibrate, file, lines, cause):
    file.write_text('{"watchdog": true}')
    _, err = calibrate(lines, typed="" if "typed" in cause else "97\n", status=1)
    assert cause in err and err.count("\n") == 1
    assert file.read_text() == '{"watchdog": true}' and not list(Path().glob("*.json"))


def test_a_full_calibration_that_the_board_has_rounded_is_replaced_with_a_warning(calibrate, file):
    file.write_text('{"calibration": {"polynomial": [110.2345, -31.5678]}}')
    head = ["# settings 1/1 format=1 coefficient=110.235 coefficient=-31.5678"]
    assert "replaced a full one" in calibrate(said(20, head=head)).err


def test_the_firmwares_own_words_about_a_mistake_stop_it_early(calibrate):
    lines = Device(settings={"serial": "raw", "lgo": True}).run(4).text.splitlines()
    assert 'unknown key "lgo"' in calibrate(lines, status=1).err
