import pytest

from max30102 import MAX30102, Ppg, SensorError
from oximeter_boards.virtual import VirtualBoard

USUAL_COUNTS = 138_000  # at code 36, in the 4096 nA range


class TwoLevels:
    def reflect(self, seconds):
        return 1.0, 0.25


@pytest.fixture
def board():
    board = VirtualBoard(TwoLevels(), sensor="max30102")
    yield board
    assert not board.chip.violations


@pytest.fixture
def sensor(board):
    sensor = MAX30102(board.i2c, board.sleep_ms)
    sensor.start(Ppg())
    return sensor


def read(sensor, size=32):
    ir, red = [0] * size, [0] * size
    count = sensor.read_fifo(ir, red)
    return ir[:count], red[:count]


def assert_levels(samples, ir_level, red_level):
    ir, red = samples
    assert ir and ir == pytest.approx([ir_level] * len(ir), abs=150)
    assert red == pytest.approx([red_level] * len(ir), abs=150)


def test_the_default_mode_is_the_datasheet_s_100_pairs_of_18_bits(board, sensor):
    assert board.chip.registers[0x08:0x0E] == b"\x40\x03\x2f\x00\x24\x24"


@pytest.mark.parametrize("count", [1, 2, 9, 10, 14, 30])
def test_every_waiting_sample_is_read_but_the_one_that_began_before_the_start(board, sensor, count):
    board.sleep_ms(10 * count + 12)
    samples = read(sensor)
    assert len(samples[0]) == count
    assert_levels(samples, USUAL_COUNTS, USUAL_COUNTS / 4)


def test_a_short_buffer_leaves_the_rest_for_the_next_read(board, sensor):
    board.sleep_ms(102)
    assert [len(read(sensor, 4)[0]) for _ in range(4)] == [4, 4, 1, 0]


@pytest.mark.parametrize("swapped", [False, True])
def test_new_light_shows_in_the_very_next_sample(board, swapped):
    board.chip.swapped = swapped
    sensor = MAX30102(board.i2c, board.sleep_ms, swap_leds=swapped)
    sensor.start(Ppg())
    board.sleep_ms(55)
    sensor.set_leds(18, 72, 8192)
    board.sleep_ms(55)
    assert_levels(read(sensor), USUAL_COUNTS / 4, USUAL_COUNTS / 4)
    assert board.chip.red_ma == pytest.approx(14.4)


def test_new_timing_keeps_the_light(board, sensor):
    sensor.set_leds(36, 36, 8192)
    sensor.set_timing(Ppg(conversion_hz=800, average=16, width_us=215))
    board.sleep_ms(205)
    samples = read(sensor)
    assert len(samples[0]) == 9
    assert_levels(samples, USUAL_COUNTS / 2, USUAL_COUNTS / 8)


@pytest.mark.parametrize("late_ms", [335, 2000])
def test_an_overflow_is_told_and_sampling_goes_on(board, sensor, late_ms):
    board.sleep_ms(late_ms)
    assert read(sensor) == ([], []) and sensor.overflowed
    board.sleep_ms(50)
    assert_levels(read(sensor), USUAL_COUNTS, USUAL_COUNTS / 4)
    assert not sensor.overflowed


def test_a_bus_error_in_a_read_is_told_as_a_loss_by_the_next(board, sensor):
    board.sleep_ms(150)
    board.clock.at(board.clock.seconds + 0.001, lambda: setattr(board.chip, "connected", False))
    with pytest.raises(OSError):
        read(sensor)
    board.chip.connected = True
    assert read(sensor) == ([], []) and sensor.overflowed


def test_a_brown_out_is_named(board, sensor):
    board.chip.power_on()
    with pytest.raises(SensorError, match="lost power"):
        read(sensor)


def test_stop_turns_the_leds_off(board, sensor):
    sensor.stop()
    assert board.chip.led_mean_ma == 0
    with pytest.raises(SensorError, match="not sampling"):
        read(sensor)


def test_a_chip_that_answers_late_is_waited_for_and_a_missing_one_is_named(board):
    board.chip.connected = False
    with pytest.raises(SensorError, match="no MAX30102 answers"):
        MAX30102(board.i2c, board.sleep_ms)
    assert board.clock.seconds < 0.2
    board.clock.at(0.17, lambda: setattr(board.chip, "connected", True))
    MAX30102(board.i2c, board.sleep_ms)


@pytest.mark.parametrize(("part_id", "words"), [(0x11, "a MAX30100"), (0xFF, "part 0xff")])
def test_another_chip_is_named_and_not_written_to(board, part_id, words):
    board.chip.part_id, board.chip.registers[0x09] = part_id, 0x80
    with pytest.raises(SensorError, match=words):
        MAX30102(board.i2c, board.sleep_ms)
    assert board.chip.registers[0x09] == 0x80


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"ir_current": 256}, "0 to 255"),
        ({"red_current": -1}, "0 to 255"),
        ({"full_scale_na": 10}, "full_scale_na"),
        ({"conversion_hz": 800}, "up to 400"),
        ({"average": 3}, "average"),
        ({"width_us": 400}, "width_us"),
    ],
)
def test_an_illegal_setting_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        Ppg(**settings)
