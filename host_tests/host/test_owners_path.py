"""An owner's whole path: each command's output goes to every command that reads it, and the numbers agree."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from oximeter_host.cli import main

pytest.importorskip("tty", reason="needs a pty")

ON_BOARD = "drive/settings.json"
FINGER = "--heart-rate 80 --spo2 93"
OTHER_OXIMETER = 96  # what it shows for that finger
NIGHT = "--seconds 110 --at 40 spo2=80 --at 58 spo2=93 --at 88 lift"
ALARMS = {"spo2_low": 90, "no_reading_s": 15}

# The sensor, the settings, and how it is calibrated.
OWNERS = {
    "one step": ("ob1203", {}, "board"),
    "max30102": ("max30102", {"display": "none", "methods": {"motion": "none"}}, "board"),
    "tuned": (
        "ob1203",
        {"sample_rate": 50, "tuning": {"noise_counts": 8, "spo2_average_ms": 2000}},
        "recording",
    ),
    "clone": ("max30102-swapped", {"swap_leds": True, "display": "ssd1306_128x32"}, "recording"),
    "app note": ("ob1203", {"profile": "appnote"}, None),
}


@contextmanager
def plugged_in(sensor):
    words = (
        f"-m oximeter_host demo --pty --speed 12 --log desk --settings {ON_BOARD} --sensor {sensor} {FINGER}"
    )
    with subprocess.Popen([sys.executable, *words.split()], stdout=subprocess.PIPE, text=True) as demo:
        try:
            yield demo.stdout.readline().strip()
        finally:
            demo.kill()


@pytest.mark.parametrize(("sensor", "settings", "calibrated_by"), OWNERS.values(), ids=OWNERS)
def test_from_calibration_to_report(sensor, settings, calibrated_by, tmp_path, monkeypatch, capsys):
    def oximeter(words, into=None):
        assert main(words.split()) == 0, capsys.readouterr().err
        out, oximeter.notes = capsys.readouterr()
        return Path(into).write_text(out) if into else out

    def report(words):
        return json.loads(oximeter(f"report {words} --json"))

    monkeypatch.chdir(tmp_path)
    Path("drive").mkdir()
    Path("settings.json").write_text(json.dumps(settings | {"log": True, "alarms": ALARMS}))
    oximeter("settings settings.json --drive drive")
    if calibrated_by == "board":
        with plugged_in(sensor) as port:
            oximeter(f"calibrate --port {port} --drive drive --spo2 {OTHER_OXIMETER}")
    elif calibrated_by == "recording":
        with plugged_in(sensor) as port:
            oximeter(f"record before.csv --port {port} --seconds 16")
        Path("before.ref.csv").write_text(f"t_s,spo2\n10,{OTHER_OXIMETER}\n14,{OTHER_OXIMETER}\n")
        oximeter("calibrate before.csv --lag 0 --write")
        oximeter("settings settings.json --drive drive")
    usual = OTHER_OXIMETER if calibrated_by else 93
    kind = "one-point" if calibrated_by else "uncalibrated"

    # A night, as the serial port told it, as the board stored it, as downloaded, and as OSCAR gets it.
    oximeter(f"demo --csv --log drive --settings {ON_BOARD} --sensor {sensor} {FINGER} {NIGHT}", "serial.csv")
    oximeter("download nights --drive drive")
    (night,) = report("nights --oscar oscar --dips dips.csv")
    assert oximeter.notes.count("\n") == 1  # that it wrote OSCAR's file, and no doubt about our own
    assert [alarm["name"] for alarm in night["alarms"]] == ["spo2_low", "no_reading"]
    assert night["dips4"] == len(Path("dips.csv").read_text().splitlines()) - 1 == 1
    assert night["spo2_lowest"] == pytest.approx(usual - 13, abs=2)
    assert kind in night["calibration"] and sensor.startswith(night["sensor"])
    assert report("nights --to +0:00:38")[0]["spo2_mean"] == pytest.approx(usual, abs=1)
    assert report("drive/nights")[0] | {"file": night["file"]} == night
    serial, (oscar,) = report("serial.csv"), report("oscar")
    for copy in (serial, oscar):
        assert copy["dips4"] == 1 and copy["pulse"]["mean"] == pytest.approx(80, abs=1)
        assert copy["spo2_mean"] == pytest.approx(night["spo2_mean"], abs=0.7)
    assert oscar["start"] == night["start"]
    for told, stored in zip(serial["alarms"], night["alarms"], strict=True):
        assert (told["name"], told["length_s"]) == (stored["name"], pytest.approx(stored["length_s"], abs=2))

    # A recording, read directly, through `analyze`, and played to a virtual board.
    with plugged_in(sensor) as port:
        oximeter(f"record finger.csv --port {port} --seconds 16")
    oximeter("analyze finger.csv", "analysed.csv")
    oximeter("demo --csv --recording finger.csv", "replayed.csv")
    recorded, analysed, replayed = report("finger.csv analysed.csv replayed.csv")
    for copy in (recorded, analysed, replayed):
        assert (copy["spo2_mean"], copy["pulse"]["mean"]) == pytest.approx((usual, 80), abs=1)
    assert kind in recorded["calibration"] and kind in analysed["calibration"]
    assert recorded["sensor"] == night["sensor"] == (analysed["sensor"] or "ob1203")
