"""Crashes, Ctrl-C and the watchdog."""

from unittest.mock import MagicMock

import pytest
from device import Device

import vitals
from oximeter.outputs import Guarded, Output
from oximeter.outputs.screen import Screen
from oximeter_boards.virtual import ModelFinger


class ReloadException(BaseException):
    """As CircuitPython raises when a file on its drive is saved."""


def raise_at(seconds, device, error):
    def fail():
        raise error

    device.clock.at(seconds, fail)


def divide_by_zero(*_):
    return 1 // 0


def assert_all_off(device):
    assert device.chip.mode == "off" and device.screen.dark and not device.board.buzzing
    assert device.comments[-1] == "stopped" and device.board.watchdog_fed_s is None


def test_an_exception_is_printed_and_the_application_restarts():
    device = Device()
    device.clock.at(8, divide_by_zero)
    device.look_at(8.9, 11)
    device.run(17, may_restart=True)
    assert any(line.startswith("ZeroDivisionError") for line in device.comments)
    assert "Error, restarting" in device.screens[8.9].words and "Error: restarted" in device.screens[11].words
    assert (device.rows()[-1]["hr"], device.rows()[-1]["spo2"]) == pytest.approx((72, 97), abs=2)


@pytest.mark.parametrize("broken", [(Screen, "__init__"), (vitals.Vitals, "step"), (Screen, "tick")])
def test_a_crash_that_repeats_is_named_on_the_oled(monkeypatch, broken):
    monkeypatch.setattr(*broken, divide_by_zero)
    device = Device()
    times = [5 + half / 2 for half in range(12)]
    device.look_at(*times)
    device.run(11, may_restart=True)
    named = [words for time in times if "ZeroDivisionError" in (words := device.screens[time].words)]
    assert len(named) >= 8 and f"line {divide_by_zero.__code__.co_firstlineno + 1}" in named[0]
    assert "test_start_and_stop" in named[0]


def test_what_keeps_it_from_starting_is_named_on_the_oled(monkeypatch):
    monkeypatch.setattr("oximeter.memory.choose_parts", lambda *_, **__: divide_by_zero())
    device = Device()
    with pytest.raises(ZeroDivisionError):
        device.run(11)
    assert "Cannot start" in device.screen.words and "ZeroDivisionError" in device.screen.words


@pytest.mark.parametrize("seconds", [0.012, 0.03, 0.5, *(1.25 + step * 0.0137 for step in range(16)), 9])
def test_ctrl_c_in_any_state_turns_everything_off(seconds):
    device = Device(ModelFinger(spo2=80, touches=[(1, 99)]), {"watchdog": True})
    raise_at(seconds, device, KeyboardInterrupt)
    device.run(20)
    assert device.clock.seconds < seconds + 0.2
    assert_all_off(device)


def test_an_auto_reload_turns_everything_off():
    device = Device(ModelFinger(spo2=80), {"watchdog": True})
    device.clock.every(0.1, lambda: device.board.buzzing and raise_at(0, device, ReloadException))
    with pytest.raises(ReloadException):
        device.run(20)
    assert_all_off(device)


def test_a_power_cut_runs_no_more_of_the_firmware():
    device = Device().run(6)
    assert device.chip.mode == "ppg2" and not device.screen.dark and "stopped" not in device.comments


def test_the_watchdog_is_off_by_default_and_leaves_time_for_ctrl_c():
    for settings, expected in (({}, [None, None]), ({"watchdog": True}, [None, pytest.approx(6, abs=0.1)])):
        device, fed = Device(settings=settings), []
        for seconds in (2.9, 6):
            device.clock.at(seconds, lambda board=device.board, fed=fed: fed.append(board.watchdog_fed_s))
        device.run(7)
        assert fed == expected


@pytest.mark.parametrize("hook", ["__init__", "show", "step"])
def test_a_broken_log_is_reported_once_and_stops_no_reading(monkeypatch, hook):
    monkeypatch.setattr(f"oximeter.outputs.log.Log.{hook}", divide_by_zero)
    device = Device(settings={"log": True})
    device.board.disk = MagicMock(**{"free_bytes.return_value": 10**6})
    device.run(7)
    assert device.comments.count("the log has stopped; the readings go on") == 1
    assert device.text.count("ZeroDivisionError") == 1 and device.rows()[-1]["hr"] and not device.chip.lost


@pytest.mark.parametrize("hook", [name for name in vars(Output) if name[0] != "_"])
def test_the_guard_passes_on_every_hook(hook):
    calls = []
    output = type("Spy", (Output,), {hook: lambda *arguments: calls.append(arguments[1:])})
    getattr(Guarded(None, "spy", lambda _: output()), hook)(7)
    assert calls == [(7,)]
