"""The firmware on the second sensor, and finding out which one is wired."""

import subprocess
import sys

import pytest
from device import Device

from oximeter.sensing import Probe
from oximeter_boards.virtual import ModelFinger
from oximeter_host.settings_comments import from_comments

LEAN = {"display": "none"}
MAXIM_AT_HALF = 95.8  # its curve at R 0.5


def on_max(finger=None, settings=LEAN, sensor="max30102", **options):
    return Device(finger, settings, sensor=sensor, **options)


def assert_right(rows, spo2=97):
    for row in rows:
        assert (row["hr"], row["spo2"]) == pytest.approx((72, spo2), abs=2), row


def statuses(device, start, end=1e9):
    return {row["status"] for row in device.rows(start, end)}


@pytest.mark.parametrize(("crosstalk", "skin"), [(0.005, 1), (0.02, 0.05), (0.05, 0.05), (0.005, 20)])
def test_a_finger_comes_and_goes_with_int_unwired(crosstalk, skin):
    finger = ModelFinger(skin=skin, crosstalk=crosstalk, touches=[(5, 12)])
    device = on_max(finger)
    device.board.intb_stuck_at = 1
    device.run(14)
    assert statuses(device, 4.4, 5) == statuses(device, 12.6) == {"no_finger"}
    assert_right(device.rows(11, 12))
    assert set(device.comments) == {"SpO2 is uncalibrated", "finger off"}
    assert device.chip.lost == 0 and device.chip.led_mean_ma < 0.2


@pytest.mark.parametrize("settings", [{}, {"sample_rate": 50}, {"profile": "appnote"}])
def test_the_curve_is_maxim_s(settings):
    row = on_max(ModelFinger(spo2=MAXIM_AT_HALF), LEAN | settings).run(14).rows()[-1]
    assert row["r"] == pytest.approx(0.5, abs=0.02) and row["spo2"] == pytest.approx(MAXIM_AT_HALF, abs=0.6)


def test_a_swapped_clone_shows_no_spo2_until_the_setting_is_made():
    device = on_max(settings={}, sensor="max30102-swapped").run(12)
    assert not any(row["spo2"] for row in device.rows()) and "run doctor" in device.screen.words
    assert device.rows()[-1]["hr"] == pytest.approx(72, abs=2)
    assert_right(on_max(None, LEAN | {"swap_leds": True}, "max30102-swapped").run(10).rows(8))


def test_an_ob1203_ignores_swap_leds():
    assert_right(Device(settings=LEAN | {"swap_leds": True}).run(10).rows(8))


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda chip: chip.power_on(), "sensor fault: the MAX30102 lost power"),
        (lambda chip: chip.write(b"\x09\x83"), "sensor fault: the MAX30102 sends no samples"),
    ],
    ids=["brown-out", "stops"],
)
@pytest.mark.parametrize("touch_s", [0, 11])
def test_a_fault_is_named_and_mended(fault, said, touch_s):
    device = on_max(ModelFinger(touches=[(touch_s, 99)]))
    device.clock.at(9, lambda: fault(device.chip))
    device.run(18)
    assert device.comments[1:3] == [said, "sensor is back"]
    assert_right(device.rows(17))


@pytest.mark.parametrize(("stall_ms", "is_gap"), [(200, False), (500, True)])
def test_a_stall_is_bridged_by_the_fifo_or_is_a_reported_gap(stall_ms, is_gap):
    device = on_max()
    device.clock.at(9, lambda: device.board.halt(stall_ms))
    device.run(13)
    lost = [int(line.rpartition(" ")[2]) for line in device.comments if line.startswith("gap")]
    assert lost == pytest.approx([stall_ms / 10 + 6] * is_gap, abs=6)
    assert_right(device.rows(8))


def test_a_chip_that_is_plugged_in_late_gets_its_own_curve():
    device = on_max(ModelFinger(spo2=MAXIM_AT_HALF), {})
    device.chip.connected = False
    device.set_at(3, device.chip, "connected", True)
    device.look_at(2)
    device.run(14)
    assert "Sensor not answering" in device.screens[2].words
    assert "sensor fault: no sensor answers" in device.comments
    assert device.screen.numbers == ("96", "72")


def test_a_max30100_is_named():
    device = on_max(settings={})
    device.chip.part_id = 0x11
    device.run(2)
    assert "This MAX30100 sensor is not supported" in device.screen.words
    assert device.comments[1:] == ["sensor fault: the MAX30100 is not supported"]
    assert statuses(device, 0) == {"no_sensor"}


@pytest.mark.parametrize(("sensor", "other"), [("ob1203", "max30102"), ("max30102", "ob1203")])
def test_only_the_chip_that_is_present_is_imported(sensor, other):
    code = f"""
import sys
from oximeter import app, settings
from oximeter_boards.virtual import VirtualBoard
board = VirtualBoard(sensor={sensor!r})
board.run(lambda: app.run(board, settings.Settings()), 1)
print(*sys.modules)"""
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert sensor in modules and not {other, "oximeter.sensors." + other} & set(modules)


@pytest.mark.parametrize(
    ("sensor", "named", "is_used"),
    [("ob1203", {}, True), ("max30102", {}, False)]
    + [(sensor, {"sensor": "max30102"}, sensor == "max30102") for sensor in ("ob1203", "max30102")],
)
def test_a_calibration_is_used_on_its_own_chip_only(sensor, named, is_used):
    calibration = {"polynomial": [100, -20]} | named
    device = Device(settings={"calibration": calibration, "serial": "raw"}, sensor=sensor)
    device.look_at(2)
    device.run(10)
    _, _, spo2, _, _, r, _ = [line for line in device.text.splitlines() if line[:2] == "#="][-1].split(",")
    assert float(spo2) == pytest.approx(100 - 20 * float(r) if is_used else 97, abs=0.6)
    assert (f"not this {sensor.upper()}" in device.text) == (not is_used)
    assert ("the calibration is for" in device.screens[2].words) == (not is_used)
    recorded = from_comments(device.text.splitlines())
    assert (recorded.sensor, recorded.calibrated) == (sensor, is_used)
    assert recorded.vitals.calibration.spo2_x10(round(1000 * float(r))) == pytest.approx(
        10 * float(spo2), abs=2
    )


@pytest.mark.parametrize(
    ("skin", "perfusion", "lowest_ma", "highest_ma"), [(1, 1, 1, 3), (0.05, 0.15, 8, 17)]
)
def test_the_log_takes_less_light_unless_the_pulse_is_weak(
    monkeypatch, skin, perfusion, lowest_ma, highest_ma
):
    device = on_max(ModelFinger(skin=skin, perfusion=perfusion), LEAN | {"log": True})
    set_mode = Probe.set_power_mode
    monkeypatch.setattr(
        Probe, "set_power_mode", lambda self, _, raw: set_mode(self, device.clock.seconds > 10, raw)
    )
    device.run(20)
    assert lowest_ma < device.chip.led_mean_ma < highest_ma
    assert [row["hr"] for row in device.rows(9)] == pytest.approx([72] * len(device.rows(9)), abs=3)
    assert device.chip.lost == 0 and not any("gap" in line for line in device.comments)
