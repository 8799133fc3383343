import pytest
from device import Device

from oximeter.alarms import HR_HIGH, HR_LOW, NO_READING, PULSE_LOST, SPO2_LOW, Alarms
from oximeter.rows import NO_SENSOR
from oximeter.settings import Settings
from oximeter_boards.virtual import ModelFinger
from vitals import Reading
from vitals import reading as status
from vitals.reading import HELD_HR, HELD_SPO2


class Bedside:
    """Alarms that are given readings, with the ticks that go between them."""

    def __init__(self, unattended=False, has_spo2=True, **limits):
        self.alarms = Alarms(Settings().alarms | limits, unattended, has_spo2)

    def show(self, seconds, spo2=0, hr=0, why=status.OK, held=0, **flags):
        reading = Reading()
        reading.clear(why)
        reading.spo2_x10, reading.hr_x10 = round(10 * spo2), round(10 * hr)
        vars(reading).update(held=held, **flags)
        for _ in range(round(seconds / 0.4)):
            self.alarms.check(reading, 400)
            for _ in range(5):
                self.alarms.tick()
        return self.alarms.active

    @property
    def sounding(self):
        return bool(self.alarms.active and not self.alarms.silenced)


CRISES = {
    SPO2_LOW: {"spo2": 89.4, "hr": 70},
    HR_LOW: {"spo2": 97, "hr": 39},
    HR_HIGH: {"spo2": 97, "hr": 141},
    PULSE_LOST: {"why": status.NO_PULSE, "pulse_lost": True},
}
BLANKS = (status.SETTLING, status.WEAK, status.MOTION, status.NO_PULSE, status.SATURATED, NO_SENSOR)
every_alarm = pytest.mark.parametrize("alarm", CRISES)


def in_crisis(alarm):
    bedside = Bedside(no_reading_s=0)
    assert bedside.show(2, **CRISES[alarm]) == alarm and bedside.sounding
    return bedside


def test_a_limit_needs_two_seconds_of_fresh_numbers_beyond_it():
    bedside = Bedside()
    assert not bedside.show(9, 89.5, 40) and not bedside.show(9, 90, 140.4)
    assert not bedside.show(9, 80, 200, status.HELD, HELD_SPO2 | HELD_HR)
    assert not bedside.show(1.6, 80, 70) and not bedside.show(0.4, 95, 70) and not bedside.show(1.6, 80, 70)
    assert not bedside.show(3, why=status.MOTION)
    assert bedside.show(0.4, 80, 70) == SPO2_LOW  # blanks between low numbers do not hide them


def test_a_limit_of_zero_is_off():
    bedside = Bedside(spo2_low=0, hr_low=0, hr_high=0)
    assert not (bedside.show(9, 50, 240) or bedside.show(9, 50, 30) or bedside.show(9, why=status.SWAPPED))


@every_alarm
def test_no_blank_and_no_held_number_ends_an_alarm(alarm):
    bedside = in_crisis(alarm)
    assert bedside.show(8, 97, 70, status.HELD, HELD_SPO2 | HELD_HR) == alarm
    for why in BLANKS:
        assert bedside.show(20, why=why) & alarm and bedside.sounding


@every_alarm
@pytest.mark.parametrize("news", [{"spo2": 97, "hr": 70}, {"why": status.NO_FINGER}])
def test_a_good_number_or_a_lifted_finger_ends_an_alarm(alarm, news):
    assert not in_crisis(alarm).show(0.4, **news)


def test_one_good_number_does_not_end_the_other_s_alarm():
    assert in_crisis(SPO2_LOW).show(9, hr=70) == SPO2_LOW and in_crisis(HR_LOW).show(9, spo2=97) == HR_LOW


@every_alarm
def test_a_sensor_that_is_still_looking_for_the_finger_ends_no_alarm(alarm):
    bedside = in_crisis(alarm)
    bedside.show(1, why=NO_SENSOR)
    assert bedside.show(1.2, why=status.NO_FINGER) == alarm and not bedside.show(1.2, why=status.NO_FINGER)


def test_swapped_may_be_a_very_low_spo2():
    assert Bedside().show(2, hr=70, why=status.SWAPPED) == SPO2_LOW


@every_alarm
def test_the_button_silences_a_lasting_crisis_for_two_minutes(alarm):
    bedside = in_crisis(alarm)
    bedside.alarms.press()
    for _ in range(59):
        assert bedside.show(2, **CRISES[alarm]) == alarm & ~PULSE_LOST and not bedside.sounding
    assert bedside.show(3, **CRISES[alarm]) == alarm and bedside.sounding


def test_the_button_ends_an_alarm_that_has_no_number_and_keeps_its_return_quiet():
    bedside = in_crisis(SPO2_LOW)
    bedside.show(9, why=status.MOTION)
    bedside.alarms.press()
    assert not bedside.show(9, why=status.MOTION)
    assert bedside.show(2, 80, 70) == SPO2_LOW and not bedside.sounding


@pytest.mark.parametrize("between", [{"spo2": 80, "hr": 70}, {"spo2": 97, "hr": 70}])
def test_a_new_alarm_sounds_through_the_silence(between):
    bedside = in_crisis(SPO2_LOW)
    bedside.alarms.press()
    bedside.show(5, **between)
    assert not bedside.sounding
    bedside.show(2, 80, 150 if between["spo2"] == 80 else 70)
    assert bedside.sounding


def test_the_button_does_not_silence_an_alarm_in_advance():
    bedside = Bedside()
    bedside.alarms.press()
    assert bedside.show(2, 80, 70) and bedside.sounding


def test_no_pulse_on_a_new_finger_is_no_alarm():
    bedside = Bedside()
    bedside.show(9, 97, 70)
    bedside.show(1, why=status.NO_FINGER)
    assert not bedside.show(3, why=status.SETTLING) and not bedside.show(30, why=status.NO_PULSE)


@pytest.mark.parametrize(
    "blank",
    [{"spo2": 97}, {"hr": 70}, {"spo2": 97, "hr": 70, "held": HELD_SPO2}, *({"why": why} for why in BLANKS)],
)
def test_thirty_seconds_without_either_fresh_number_are_an_alarm(blank):
    bedside = Bedside()
    assert not bedside.show(60, why=status.SETTLING) and not bedside.show(2, 97, 70)
    assert not bedside.show(29, **blank) and bedside.show(1.2, **blank) == NO_READING
    assert not bedside.show(0.4, 97, 70)


@pytest.mark.parametrize(
    ("options", "after_s"),
    [({"no_reading_s": 100}, 100), ({"no_reading_s": 0}, None), ({"has_spo2": False}, None)],
)
def test_the_wait_for_a_number_follows_the_settings(options, after_s):
    bedside = Bedside(**options)
    assert next((second for second in range(2, 200, 2) if bedside.show(2, hr=70)), None) == after_s


@pytest.mark.parametrize("unattended", [False, True])
def test_a_finger_that_slips_out_counts_only_when_nobody_is_watching(unattended):
    bedside = Bedside(unattended)
    bedside.show(2, 97, 70)
    assert bedside.show(31, why=status.NO_FINGER) == NO_READING * unattended
    bedside.alarms.press()
    assert not bedside.show(300, why=status.NO_FINGER)


def test_the_blank_behind_a_silenced_alarm_waits_for_the_two_minutes_too():
    bedside = Bedside()
    bedside.show(2, 80, 70)
    bedside.show(5, why=status.MOTION)
    bedside.alarms.press()
    assert not bedside.show(119, why=status.MOTION) and bedside.show(2, why=status.MOTION) == NO_READING


@pytest.mark.parametrize(("flag", "alarm"), [("too_slow", HR_LOW), ("too_fast", HR_HIGH)])
def test_a_pulse_beyond_the_range_is_beyond_the_limit(flag, alarm):
    assert in_crisis(PULSE_LOST).show(2, why=status.NO_PULSE, **{flag: True}) == alarm


@pytest.mark.parametrize(
    ("alarm", "inside"), [(SPO2_LOW, (91, 70)), (HR_LOW, (97, 43)), (HR_HIGH, (97, 135))]
)
def test_a_number_that_hovers_at_its_limit_is_one_alarm_and_stays_silenced(alarm, inside):
    bedside = in_crisis(alarm)
    bedside.show(5, *inside)
    bedside.alarms.press()
    for _ in range(7):
        assert bedside.show(4, **CRISES[alarm]) == bedside.show(12, *inside) == alarm and not bedside.sounding
    assert not bedside.show(20, *inside)


def news(device):
    """Each alarm line, with the time of the row before it."""
    found, seconds = [], 0.0
    for line in device.text.splitlines():
        if line[:1].isdigit():
            seconds = float(line.split(",")[0])
        elif line.startswith(("# alarm:", "# alarm over:")):
            found.append((line[2:], seconds))
    return found


def listen(device):
    """The times at which the buzzer sounds."""
    times = []
    device.clock.every(0.1, lambda: device.board.buzzing and times.append(device.clock.seconds))
    return times


def longest_silence(times, start, end):
    times = [start, *(time for time in times if start < time < end), end]
    return max(later - earlier for earlier, later in zip(times, times[1:], strict=False))


def crash_at(seconds, device):
    device.clock.at(seconds, lambda: 1 // 0)


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_a_pulse_that_stops_sounds_until_the_finger_is_lifted(profile):
    device = Device(ModelFinger(pulse_stops=20, touches=[(0, 100)]), {"profile": profile})
    beeps = listen(device)
    (raised, raised_s), (ended, ended_s) = [
        line for line in news(device.run(115)) if "no_reading" not in line[0]
    ]
    assert (raised, ended) == ("alarm: pulse_lost", "alarm over: pulse_lost")
    assert 20 < raised_s <= 30 and 100 <= ended_s and beeps[-1] < ended_s + 0.5
    assert longest_silence(beeps, 30, 100) < 0.7  # also while the LEDs rest
    assert device.comments.count("alarm continues: pulse_lost") >= 7


@pytest.mark.parametrize("fault", ["sensor", "crashes"])
def test_a_failure_chirps_now_and_then(fault, monkeypatch):
    device = Device()
    if fault == "sensor":
        device.set_at(8, device.chip, "connected", False)
    else:
        device.clock.at(8, lambda: monkeypatch.setattr("vitals.Vitals.__init__", None) or 1 // 0)
    beeps = listen(device)
    device.run(70, may_restart=True)
    assert device.comments.count("alarm: no_reading") == 1 and 37 < beeps[0] < 41
    assert len(beeps) <= 8 and longest_silence(beeps, 41, 70) < 13


def test_motion_is_no_lost_pulse():
    device = Device()
    device.set_at(12, device.finger, "motion", 5)
    assert "pulse_lost" not in device.run(40).text


def test_the_button_on_the_device():
    device = Device(ModelFinger(spo2=82))
    device.clock.at(10, device.board.press)
    beeps = listen(device)
    assert [line for line, _ in news(device.run(133))] == ["alarm: spo2_low"]
    assert beeps[0] < 10 and longest_silence(beeps, 9, 133) == pytest.approx(120, abs=1)


@pytest.mark.parametrize("settings", [{}, {"start_button": True}])
def test_an_alarm_sounds_through_a_crash_and_a_sensor_fault(settings):
    device = Device(ModelFinger(spo2=82), settings)
    device.clock.at(0.5, device.board.press)
    crash_at(10, device)
    device.set_at(18, device.chip, "connected", False)
    device.set_at(22, device.chip, "connected", True)
    beeps = listen(device)
    assert [line for line, _ in news(device.run(30, may_restart=True))] == ["alarm: spo2_low"]
    assert "restarting" in device.comments and longest_silence(beeps, 9, 30) < 0.7
    assert device.rows()[-1]["spo2"] == pytest.approx(82, abs=2)


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_a_pulse_that_stops_during_a_crash_is_still_missed(profile):
    device = Device(ModelFinger(pulse_stops=20, breathing=0), {"profile": profile})
    crash_at(20.5, device)
    ((line, seconds),) = news(device.run(40, may_restart=True))
    assert line == "alarm: pulse_lost" and seconds > 30


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_a_crash_raises_no_alarm_on_a_slow_weak_pulse(profile):
    device = Device(ModelFinger(heart_rate=45, perfusion=0.2), {"profile": profile})
    crash_at(15, device)
    assert not news(device.run(35, may_restart=True)) and device.rows(0, 15)[-1]["hr"]


def test_an_alarm_that_comes_and_goes_while_nobody_reads_is_told_later():
    device = Device(ModelFinger(spo2=82, touches=[(8, 18)]))
    device.set_at(1, device.board, "send", lambda data: 0)
    device.set_at(20, device.board, "send", device.board.send)
    assert [line for line, _ in news(device.run(21))] == ["alarm: spo2_low", "alarm over: spo2_low"]


def test_a_host_that_connects_later_hears_of_the_alarm():
    device = Device(ModelFinger(heart_rate=150, spo2=82))
    device.clock.at(12, lambda: device.board.typed.extend(b"!w"))
    after_header = device.run(13).text.split("red_led,gain,lost\n")[1].splitlines()
    assert [line for line in after_header if "alarm" in line] == ["# alarm: spo2_low", "# alarm: hr_high"]


def test_an_irregular_pulse_is_told_and_is_no_alarm():
    device = Device(ModelFinger(irregular=0.4, touches=[(0, 60)]))
    beeps = listen(device)
    assert [line for line in device.run(62).comments if "irregular" in line] == [
        "irregular pulse",
        "irregular pulse over",
    ]
    assert not beeps
