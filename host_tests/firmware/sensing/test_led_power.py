"""Resting the LEDs when there is no pulse, and sparing them while logging."""

import pytest
from device import Device

from oximeter.sensing import Probe
from oximeter_boards.virtual import ModelFinger, StillTarget

LEAN = {"display": "none"}


def watch_current(device):
    """A function that gives the LEDs' mean currents between two times."""
    seen = []
    device.clock.every(0.1, lambda: seen.append((device.clock.seconds, device.chip.led_mean_ma)))
    return lambda start, end: [current for seconds, current in seen if start <= seconds <= end]


def pulse_between(*spans):
    return {"heart_rate": lambda seconds: 72 * any(start <= seconds < end for start, end in spans)}


@pytest.mark.parametrize(("skin", "profile"), [(1, "default"), (0.05, "default"), (1, "appnote")])
def test_the_leds_rest_without_ending_the_alarm_and_a_returning_pulse_is_shown(skin, profile):
    finger = ModelFinger(skin=skin, breathing=0, follows=pulse_between((0, 12), (105, 999)))
    device = Device(finger, LEAN | {"profile": profile})
    currents = watch_current(device)
    device.run(130)
    assert all(currents(1, 70)) and 0.1 < sum(map(bool, currents(78, 105))) / 270 < 0.3
    assert {(row["hr"], row["status"]) for row in device.rows(80, 105)} == {(None, "no_pulse")}
    assert next(row["t_s"] for row in device.rows(105) if row["hr"]) < 105 + (
        20 if profile == "default" else 25
    )
    assert device.rows()[-1]["hr"] == pytest.approx(72, abs=2) and device.chip.lost == 0
    before, _, after = device.text.partition("# alarm over: pulse_lost")
    assert before.count("# alarm: pulse_lost") == 1 and after and "\n104." in before
    assert "finger off" not in device.comments and not any("gap" in line for line in device.comments)


def test_light_that_moves_without_a_pulse_is_lit_for_a_third_of_the_time():
    device = Device(ModelFinger(heart_rate=0, perfusion=8), LEAN)
    currents = watch_current(device)
    device.run(123)
    assert 0.25 < sum(map(bool, currents(62, 123))) / 610 < 0.35


def test_a_finger_lifted_during_a_rest_is_noticed_at_once():
    finger = ModelFinger(crosstalk=0.02, pulse_stops=8, touches=[(1, 75)])
    device = Device(finger, LEAN).run(77)
    assert device.rows(0, 75)[-1]["status"] == "no_pulse" and device.rows(76)[0]["status"] == "no_finger"
    assert "alarm over: pulse_lost" in device.comments


def test_a_raw_recording_of_a_card_wakes_the_leds_and_keeps_them_on():
    device = Device(StillTarget(), LEAN)
    currents = watch_current(device)
    device.clock.at(63, lambda: device.board.typed.extend(b"!w"))
    device.run(130)
    assert not any(currents(62, 63)) and all(currents(64, 130))


def test_light_that_never_settles_is_rested_too():
    device = Device(StillTarget(2000), LEAN).run(63)
    assert device.chip.mode == "proximity" and device.rows()[-1]["status"] == "saturated"


@pytest.fixture
def sparing(monkeypatch):
    """Makes a Device that is asked to spare power from 10 s on, as the log would ask."""

    def make(finger, **settings):
        device, set_mode = Device(finger, LEAN | {"log": True} | settings), Probe.set_power_mode
        monkeypatch.setattr(
            Probe, "set_power_mode", lambda self, _, raw: set_mode(self, device.clock.seconds > 10, raw)
        )
        return device

    return make


@pytest.mark.parametrize(
    ("skin", "perfusion", "settings", "lowest_ma", "highest_ma"),
    [
        (1, 1, {}, 7, 15),
        (1, 0.3, {"sample_rate": 50}, 7, 15),
        (1, 1, {"profile": "appnote"}, 7, 15),
        (4, 1, {}, 7, 15),
        (0.05, 3, {}, 7, 15),
        (0.05, 1.1, {}, 15, 20),
        (0.05, 0.5, {}, 20, 40),
        (1, 0.12, {}, 15, 40),
    ],
)
def test_only_a_weak_pulse_gets_over_15_ma(sparing, skin, perfusion, settings, lowest_ma, highest_ma):
    device = sparing(ModelFinger(skin=skin, perfusion=perfusion, spo2=94), **settings)
    currents = watch_current(device)
    device.run(22)
    assert lowest_ma < min(currents(11, 22)) and max(currents(11, 22)) <= highest_ma
    for row in device.rows(9):
        assert (row["hr"], row["spo2"]) == pytest.approx((72, 94), abs=4)
        assert row["status"] == "ok" or perfusion < 1
    assert device.chip.lost == 0 and not any("gap" in line for line in device.comments)


def test_the_current_follows_the_pulse_and_a_new_touch_starts_low(sparing):
    fading = {"perfusion": lambda seconds: 0.08 if 15 < seconds < 45 else 1}
    device = sparing(ModelFinger(follows=fading, touches=[(0, 60), (62, 99)]))
    currents = watch_current(device)
    device.run(66)
    assert min(currents(42, 45)) > 15 and max(currents(57, 59.9) + currents(63, 66)) <= 15


@pytest.mark.parametrize(("halt_ms", "is_gap"), [(45, False), (140, False), (200, True), (2500, True)])
def test_a_halt_after_a_drain_loses_nothing_or_is_a_reported_gap(monkeypatch, halt_ms, is_gap):
    device, poll = Device(settings=LEAN), Probe.poll
    times = [5 + 3.037 * turn for turn in range(4)]  # at several places in the batch

    def poll_and_halt(probe):
        if times and device.clock.seconds > times[0]:
            times.pop(0)
            probe.drain()
            device.board.halt(halt_ms)
        return poll(probe)

    monkeypatch.setattr(Probe, "poll", poll_and_halt)
    device.run(18)
    lost = [int(line.rpartition(" ")[2]) for line in device.comments[1:] if "gap" in line]
    assert len(lost) == len(device.comments[1:]) == 4 * is_gap and (device.chip.lost > 0) == is_gap
    assert all(halt_ms / 10 <= count <= halt_ms / 10 + 3 for count in lost)


def test_motion_does_not_rest_the_leds_and_what_the_agc_sets_aside_is_not_lost():
    finger = ModelFinger(follows={"motion": lambda seconds: 8 * (10 < seconds < 90)})
    device = Device(finger, LEAN)
    currents = watch_current(device)
    device.run(105)
    assert all(currents(1, 105)) and not any("gap" in line for line in device.comments)
    assert "no_pulse" not in {row["status"] for row in device.rows(90)}
    assert device.rows()[-1]["hr"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("flag", ["too_slow", "too_fast"])
def test_the_leds_do_not_rest_under_a_pulse_that_is_out_of_range(monkeypatch, flag):
    on_reading = Probe.on_reading
    monkeypatch.setattr(
        Probe, "on_reading", lambda self, reading: setattr(reading, flag, True) or on_reading(self, reading)
    )
    device = Device(ModelFinger(heart_rate=0, breathing=0), LEAN)
    currents = watch_current(device)
    device.run(66)
    assert all(currents(1, 66))
