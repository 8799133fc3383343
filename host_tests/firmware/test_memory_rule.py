"""What a board with little memory leaves out, and how it says so."""

import pytest
from device import Device

from oximeter import memory

SIZES = dict(memory.PARTS)


def with_room_for(*parts, **settings):
    device = Device(settings=settings)
    device.board.free_memory = lambda: memory._BUFFERS_BYTES + sum(SIZES[part] for part in parts)
    return device


def left_out(device):
    return [line.split(": ")[1] for line in device.comments if "lack of memory" in line]


@pytest.mark.parametrize("count", range(5))
def test_parts_get_room_in_a_fixed_order(count):
    order = ["respiration", "motion", "beats", "trend"]
    device = with_room_for(*order[:count]).run(1)
    assert left_out(device) == ([", ".join(order[count:])] if count < 4 else [])


def test_the_core_measures_alone_and_says_once_what_it_lacks():
    device = with_room_for()
    device.look_at(2)
    device.run(40)
    row = device.rows()[-1]
    assert (row["hr"], row["spo2"]) == pytest.approx((72, 97), abs=1.5) and row["rr"] is None
    assert left_out(device) == ["respiration, motion, beats, trend"]
    assert "No memory" not in device.screens[2].words  # the owner had asked for none of them


def test_what_the_owner_asked_for_goes_first():
    device = with_room_for("motion", methods={"motion": "spectrum"}).run(1)
    assert left_out(device) == ["respiration, beats, trend"]


def test_the_screen_names_what_was_asked_for_and_left_out():
    device = with_room_for(log=True).run(2)
    assert "No memory for: log," in device.screen.words and "respiration" not in device.screen.words


def test_a_recording_names_the_methods_that_really_ran():
    tuning = {"motion_clarity": 9, "hold_ms": 4000}
    device = with_room_for("respiration", serial="raw", tuning=tuning).run(1)
    words = " ".join(line for line in device.comments if line.startswith("settings")).split()
    assert "methods.motion=none" in words and "tuning.hold_ms=4000" in words
    assert not [word for word in words if "respiration" in word or "motion_clarity" in word]


def test_a_board_too_small_for_the_core_says_so_and_stops(monkeypatch):
    attempts = []

    def run_out(*_):
        attempts.append(1)
        raise MemoryError

    monkeypatch.setattr("vitals.Vitals.__init__", run_out)
    monkeypatch.setattr("oximeter.app.reserve", [bytearray()])
    device = Device()
    with pytest.raises(MemoryError):
        device.run(20)
    assert len(attempts) == 2 and "Too little memory" in device.screen.words
