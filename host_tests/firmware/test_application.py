import math

import pytest
from device import Device

from oximeter_boards.virtual import ModelFinger, StillTarget


def test_from_no_finger_to_all_readings_and_back():
    device = Device(ModelFinger(heart_rate=66, spo2=95, breathing=12, touches=[(2, 50)]))
    modes = []
    device.clock.every(0.01, lambda: modes.append((device.chip.mode, device.chip.registers[0x2C])))
    device.run(52)
    steps = [
        mode for mode, before in zip(modes[1:], modes, strict=False) if mode != before and mode[0] != "off"
    ]
    proximity, agc, fifo = ("proximity", 0x01), ("ppg2", 0x10), ("ppg2", 0x20)
    assert steps == [proximity, agc, fifo, agc, proximity]
    assert device.text.startswith("t_s,hr,spo2,rr,pi,r,status\n")
    for row in device.rows(40, 50):
        assert (row["hr"], row["spo2"], row["rr"]) == pytest.approx((66, 95, 12), abs=1.2)
    assert {(row["hr"], row["status"]) for row in device.rows(0, 2) + device.rows(50.5)} == {
        (None, "no_finger")
    }
    assert device.chip.lost == 0 and not any("gap" in line for line in device.comments)
    assert device.board.asleep_us > 0.9 * device.clock.now_us


def test_numbers_come_within_five_seconds_of_the_touch():
    first = next(
        row for row in Device(ModelFinger(touches=[(1, math.inf)])).run(8).rows() if row["spo2"] and row["hr"]
    )
    assert first["t_s"] <= 1 + 5


@pytest.mark.parametrize(
    ("settings", "interval"),
    [({}, 0.4), ({"sample_rate": 50}, 0.4), ({"profile": "appnote", "methods": {"respiration": "none"}}, 1)],
)
def test_rows_come_evenly(settings, interval):
    rows = Device(settings=settings).run(25).rows(15)
    assert {round(b["t_s"] - a["t_s"], 1) for a, b in zip(rows, rows[1:], strict=False)} == {interval}
    assert rows[-1]["hr"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("skin", [0.05, 0.08, 0.13, 0.2, 0.33, 0.5, 1, 2, 4])
def test_agc_settles_within_a_second(skin):
    device = Device(ModelFinger(skin=skin, touches=[(1, math.inf)]), {"serial": "raw"})
    device.look_at(12)
    device.run(12.1)
    samples = [line.split(",") for line in device.text.splitlines() if line[0].isdigit()]
    assert len(samples) > 100 * (12 - 1 - 1)
    assert len({tuple(sample[3:6]) for sample in samples}) == 1
    _, ir, red, ir_led, red_led, gain, _ = map(float, samples[0])
    assert ir == pytest.approx(196_608, rel=0.15) or ir_led == 1023
    assert red == pytest.approx(196_608, rel=0.15) or red_led == 511
    assert (gain > 1) == (skin < 0.45)
    assert [float(number) for number in device.screens[12].numbers] == pytest.approx([97, 72], abs=2)


def test_a_change_of_level_brings_agc_back_without_losing_the_reading():
    device = Device()
    device.set_at(15, device.finger, "skin", 1.5)
    device.run(25)
    assert device.chip.value(0x30) == pytest.approx(400 / 1.5, rel=0.1)
    for row in device.rows(14):
        assert (row["hr"], row["spo2"]) == pytest.approx((72, 97), abs=2)


@pytest.mark.parametrize("away_s", [0.15, 0.5, 3])
def test_a_new_touch_never_shows_the_last_person(away_s):
    device = Device(ModelFinger(heart_rate=60, spo2=99, touches=[(0, 35), (35 + away_s, math.inf)]))
    device.set_at(35.05, device.finger, "heart_rate", 110)
    device.set_at(35.05, device.finger, "spo2", 92)
    device.look_at(35.6)
    device.run(48)
    assert device.rows(34, 35)[-1]["rr"] and device.screens[35.6].numbers == ("--", "--")
    for row in device.rows(35.6):
        assert row["hr"] is None or row["hr"] == pytest.approx(110, abs=4)
        assert row["spo2"] is None or row["spo2"] == pytest.approx(92, abs=2)
        assert row["rr"] is None
    assert device.rows()[-1]["hr"]


def test_a_card_gives_no_numbers():
    assert {(row["hr"], row["spo2"], row["rr"]) for row in Device(StillTarget()).run(20).rows()} == {
        (None,) * 3
    }


def test_light_that_cannot_be_turned_down_is_named():
    device = Device(StillTarget(2000)).run(3)
    assert device.rows()[-1]["status"] == "saturated" and "Too much light" in device.screen.words


def test_the_start_button():
    device = Device(settings={"start_button": True})
    device.look_at(2)
    device.clock.at(3, device.board.press)
    device.run(12)
    assert "Press the button" in device.screens[2].words
    assert {row["status"] for row in device.rows(0.5, 3)} == {"standby"}
    assert device.screen.numbers[0] == "97"


def test_intb_and_button_are_optional():
    device = Device(wired=(), settings={"start_button": True}).run(15)
    assert device.rows()[-1]["hr"] == pytest.approx(72, abs=2) and device.chip.lost == 0
    assert device.comments == ["SpO2 is uncalibrated"]


def test_the_host_switches_the_serial_mode():
    device = Device()
    for seconds, command in ((10, b"AT!w"), (12, b"!p"), (14, b"!s")):
        device.clock.at(seconds, lambda command=command: device.board.typed.extend(command))
    device.run(15)
    _, raw = device.text.split("# oximeter raw format=1 rate_hz=100\nn,ir,red,ir_led,red_led,gain,lost\n")
    raw, rest = raw.split("# wave, hr, spo2\n")
    plotter, readings = rest.split("t_s,hr,spo2,rr,pi,r,status\n")
    numbers = [int(line.split(",")[0]) for line in raw.splitlines() if line[0] != "#"]
    assert numbers == list(range(len(numbers))) and len(numbers) == pytest.approx(200, abs=10)  # a batch
    assert raw.count("#= ") == 5
    points = [eval(line) for line in plotter.splitlines() if line[0] != "#"]
    assert len(points) == pytest.approx(50, abs=3) and max(points)[0] > 80 and min(points)[0] < 20
    assert points[-1][1:] == pytest.approx((72, 97), abs=2)
    assert readings.endswith(",ok\n")
