"""What the log keeps, what it calls a night, and what it does when the disk lets it down."""

import errno
from datetime import datetime

import pytest
from device import Device
from hypothesis import given, settings
from hypothesis import strategies as st
from night_bench import Bench, calm

from oximeter.alarms import SPO2_LOW
from oximeter.outputs import log_format
from oximeter_boards.disks import Disk
from oximeter_host.nights.stored import unpack
from vitals.reading import HELD, HELD_SPO2, NO_FINGER, NO_PULSE, OK, Reading

KB = 1024


class SmallDisk(Disk):
    def __init__(self, folder, capacity=1024 * KB):
        super().__init__(str(folder))
        self.folder, self.capacity = folder, capacity
        self.error = None
        self.on_write = lambda: None

    def free_bytes(self):
        return self.capacity - sum(path.stat().st_size for path in self.folder.iterdir())

    def write(self, name, offset, data):
        self.on_write()
        super().write(name, offset, data[:7] if self.error else data)
        if self.error:
            raise self.error
        return True

    def nights(self):
        return {path.stem: unpack(path.read_bytes()) for path in sorted(self.folder.iterdir())}

    def times(self):
        return {name: [second.t_s for second in night.seconds] for name, night in self.nights().items()}


@pytest.fixture
def disk(tmp_path, monkeypatch):
    monkeypatch.delattr("os.fsync")  # thousands of them would take a while
    return SmallDisk(tmp_path / "nights")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.dictionaries(
        st.integers(0, log_format.FRAME_S - 1),
        st.tuples(*[st.integers(0, 20) | st.integers(0, 3000)] * 4, st.integers(0, 10), st.integers(0, 255)),
        min_size=1,
    )
)
def test_any_seconds_come_back_to_within_a_step_and_a_number_never_becomes_a_blank(rows):
    packer, reading = log_format.Packer(), Reading()
    for second in sorted(rows):
        reading.spo2_x10, reading.hr_x10, reading.rr_x10, reading.pi_x100, reading.status, alarms = rows[
            second
        ]
        packer.add(second, reading, alarms)
    night = unpack(log_format.header(b"abcd", 0, None, b"") + log_format.frame(b"abcd", 0, packer.take()))
    assert [second.t_s for second in night.seconds] == sorted(rows)
    for t_s, *stored in night.seconds:
        for back, given_value, step in zip(stored, rows[t_s], (1, 10, 10, 5, 1, 1), strict=True):
            assert abs(back - given_value) <= step / 2 or 0 < given_value < back == step
            assert bool(back) == bool(given_value)


def test_format_1_stays_readable():
    stored = (
        "4f584e0161626364a51c0032000000ea07010f170a3273657474696e677320312f3120666f726d61743d313b6cd9d1a5"
        "1e0000000000ff000000ddddca033c000e001e0047d70000ff030801dd6d0000000000002fc5c0ab"
    )
    night = unpack(bytes.fromhex(stored))
    assert (night.start, night.settings) == (datetime(2026, 1, 15, 23, 10), ["settings 1/1 format=1"])
    assert night.seconds == [
        (0, 970, 600, 140, 150, OK, 0),
        (1, 968, 610, 0, 155, OK, 0),
        (3, 0, 0, 0, 0, 8, 1),
    ]


def test_a_frame_that_was_written_twice_counts_once():
    packer = log_format.Packer()
    packer.add(0, Reading(), 0)
    frame = log_format.frame(b"abcd", 0, packer.take())
    assert len(unpack(log_format.header(b"abcd", 0, None, b"") + 2 * frame).seconds) == 1


def test_a_held_number_is_stored_as_a_blank(disk):
    Bench(disk).play(1).play(1, status=HELD, held=HELD_SPO2).stop()
    assert disk.nights()["0001"].seconds[1] == (1, 0, *calm(1)[1:], HELD, 0)


def test_no_finger_and_no_pulse_make_no_night(disk):
    bench = Bench(disk).blank(200).blank(200, NO_PULSE)
    assert bench.logging and not bench.spare_power
    assert not bench.stop().logging and disk.nights() == {}


def test_a_lifted_finger_is_a_gap_that_takes_no_room(disk):
    Bench(disk).play(100).blank(3600).play(100).stop()
    assert disk.times() == {"0001": [*range(150), *range(3700, 3800)]}
    assert disk.nights()["0001"].seconds[100].status == NO_FINGER


def test_an_alarm_without_a_finger_is_stored_when_it_begins_and_ends_and_takes_no_room_between(disk):
    no_reading = 16
    bench = Bench(disk).play(140).blank(30)
    bench.active = no_reading
    bench.blank(3450).active = 0
    bench.blank(200).stop()
    seconds = disk.nights()["0001"].seconds
    assert [second.t_s for second in seconds] == [*range(200), *range(3600, 3650)]
    assert [second.t_s for second in seconds if second.alarms == no_reading] == [
        *range(170, 200),
        *range(3600, 3620),
    ]


def test_a_power_on_and_a_long_absence_each_begin_a_night(disk):
    Bench(disk).play(60).stop()
    bench = Bench(disk).play(60).blank(7500, every=10)
    assert not bench.spare_power
    assert not bench.play(30).spare_power and bench.play(30).spare_power
    bench.stop()
    assert list(disk.nights()) == ["0001", "0002", "0003"]


def test_a_device_that_is_worn_for_days_divides_them(disk):
    Bench(disk).play(40 * 3600, every=50).stop()
    assert [len(times) * 50 / 3600 for times in disk.times().values()] == [18, 18, 4]


def test_the_start_is_stored_only_if_the_clock_is_set(disk):
    Bench(disk).play(60)
    Bench(disk, local_time=(2026, 1, 16, 0, 0, 20)).play(60)  # the clock is read at the first write
    assert [night.start for night in disk.nights().values()] == [None, datetime(2026, 1, 15, 23, 59, 30)]


def test_the_warning_comes_a_night_before_the_oldest_gives_way(disk):
    disk.capacity = 148 * KB
    assert Bench(disk).play(600).stop().log_warning == ()
    Bench(disk).play(2400).stop()
    bench = Bench(disk).blank(2)
    assert bench.logging and bench.log_warning == (b"Log nearly full",)
    disk.capacity = 70 * KB + 512
    assert list(disk.nights()) == ["0001", "0002"] and bench.blank(200)  # no finger, so nothing is removed
    assert list(disk.nights()) == ["0001", "0002"]
    bench.play(100).stop()
    assert list(disk.nights()) == ["0002", "0003"]


def test_a_disk_with_nothing_to_give_way_stops_the_log_and_says_so(disk):
    disk.capacity = 17 * KB
    bench = Bench(disk).play(1000)
    assert (bench.logging, bench.spare_power, bench.log_warning) == (False, False, (b"Not logging: full",))
    assert len(disk.times()["0001"]) > 200 and disk.free_bytes() > 15 * KB


@pytest.mark.parametrize("error", [OSError(errno.EIO), OSError(errno.ENOSPC), MemoryError()])
@pytest.mark.parametrize("before_s", [0, 100])
def test_a_failing_disk_costs_only_its_own_time(disk, error, before_s):
    bench = Bench(disk).play(before_s + 1)
    disk.error = error
    bench.play(100)
    assert (bench.logging, bench.log_warning) == (False, (b"Not logging: error",))
    disk.error = None
    assert bench.play(99).logging and bench.stop().log_warning == ()
    assert disk.times() == {"0001": [*range(100), *range(200, 300)] if before_s else list(range(100))}


def test_a_night_that_is_deleted_meanwhile_goes_on_in_a_new_file(disk):
    bench = Bench(disk).play(101)
    disk.remove("0001.oxn")
    bench.play(59).stop()
    assert disk.times() == {"0001": list(range(60))}


def logging_device(disk):
    device = Device(settings={"log": True})
    device.board.disk = disk
    return device


def test_the_firmware_logs_what_it_prints_and_spares_power_without_losing_a_sample(disk):
    device = logging_device(disk)
    disk.on_write = lambda: device.board.halt(100)  # two sectors
    device.set_at(75, device.finger, "spo2", 85)
    device.look_at(30, 70, 100)
    device.run(105)
    seconds = disk.nights()["0001"].seconds
    assert [second.t_s for second in seconds] == list(range(100))
    printed = {int(row["t_s"]): row for row in reversed(device.rows())}
    for second in seconds[15:75]:
        assert second.spo2_x10 / 10 == printed[second.t_s]["spo2"] == pytest.approx(97, abs=1)
        assert second.hr_x10 / 10 == pytest.approx(printed[second.t_s]["hr"], abs=0.5)
    assert seconds[-1].alarms == SPO2_LOW
    assert not any("gap" in comment for comment in device.comments)
    assert [screen.dark for screen in device.screens.values()] == [False, True, False]


def test_a_long_halt_is_a_reported_gap_and_a_failing_disk_stops_no_reading(disk):
    device = logging_device(disk)
    disk.on_write = lambda: device.board.halt(600)
    disk.error = OSError(errno.EIO)
    device.run(62)
    assert any(comment.startswith("gap, samples lost") for comment in device.comments)
    assert "Not logging: error" in device.comments
    assert device.rows(60)[-1]["hr"] == pytest.approx(72, abs=3)
