import pytest

import ob1203
from ob1203 import OB1203, Ppg, Proximity, SensorError
from ob1203.light import LIGHT_INTERRUPT, Light
from oximeter_boards.virtual import StillTarget, VirtualBoard


class TwoLevels:
    def reflect(self, seconds):
        return 1.0, 0.25


@pytest.fixture
def board():
    board = VirtualBoard(TwoLevels())
    yield board
    assert not board.chip.violations


@pytest.fixture
def sensor(board):
    return OB1203(board.i2c, board.sleep_ms)


def read(sensor, size=32, **options):
    ir, red = [0] * size, [0] * size
    count = sensor.read_fifo(ir, red, **options)
    return ir[:count], red[:count]


def test_a_missing_chip_is_named_within_a_fifth_of_a_second(board):
    board.chip.connected = False
    with pytest.raises(SensorError, match="no OB1203 answers"):
        OB1203(board.i2c, board.sleep_ms)
    assert board.clock.seconds < 0.2


def test_the_timing_changes_without_losing_a_sample(board, sensor):
    sensor.start(Ppg(100, 100))
    board.sleep_ms(55)
    before_ma = board.chip.led_mean_ma
    sensor.set_timing(Ppg(conversion_hz=400, average=4))
    board.sleep_ms(55)
    ir, red = read(sensor)
    assert len(ir) == board.chip.produced - 1 == 9  # the first after a start is always dropped
    assert ir == pytest.approx([4 * red[0]] * 9, rel=0.01) and board.chip.led_mean_ma == before_ma / 4
    with pytest.raises(ValueError, match="leds=2"):
        sensor.set_timing(Ppg(leds=1))


def test_the_thresholds_move_while_proximity_runs(board, sensor):
    sensor.start(Proximity())
    for below, above, outside in ((0, 60_000, False), (50_000, 60_000, True)):
        sensor.set_thresholds(below, above)
        board.sleep_ms(350)
        assert bool(sensor.read_status() & ob1203.PROXIMITY_INTERRUPT) == outside


def test_another_chip_at_the_address_is_refused(board):
    board.chip.read = bytes
    with pytest.raises(SensorError, match="is no OB1203"):
        OB1203(board.i2c, board.sleep_ms)


def test_an_unacknowledged_reset_is_tolerated(board):
    write = board.chip.write

    def reset_without_acknowledging(data):
        write(data)
        if data == b"\x15\x80":
            raise OSError(5, "EIO")

    board.chip.write = reset_without_acknowledging
    OB1203(board.i2c, board.sleep_ms).start(Ppg())
    assert board.chip.mode == "ppg2"


def test_a_register_that_does_not_take_its_value_is_named(board, sensor):
    write = board.chip.write
    board.chip.write = lambda data: write(data[:1] if data[0] == 0x35 else data)
    with pytest.raises(SensorError, match="0x35"):
        sensor.start(Ppg())


def test_the_defaults_are_the_recommended_registers(board, sensor):
    sensor.start(Ppg())
    registers = board.chip.registers
    assert [registers[at] for at in (0x35, 0x36, 0x37, 0x2C, 0x2E, 0x2F)] == [0x4A, 0x31, 0x1C, 0x20, 9, 0]
    sensor.start(Proximity())
    assert (registers[0x19], registers[0x1A]) == (0x1A, 0x15)


def test_ten_pairs_raise_intb_and_reading_releases_it(board, sensor):
    sensor.start(Ppg())
    board.sleep_ms(95)
    assert board.intb()
    board.sleep_ms(10)
    assert not board.intb()
    ir, red = read(sensor)
    assert board.intb() and sensor.flags & ob1203.FIFO_ALMOST_FULL
    assert len(ir) == 9  # the first after a change of current is dropped
    assert ir == pytest.approx([198_800] * 9, rel=0.01) and red == pytest.approx([49_700] * 9, rel=0.01)


def test_one_led(board, sensor):
    sensor.start(Ppg(leds=1, conversion_hz=3200, average=32))
    board.sleep_ms(255)
    ir = [0] * 32
    assert sensor.read_fifo(ir) == 24
    assert ir[:24] == pytest.approx([198_800] * 24, rel=0.01)


def test_currents_gain_and_width_scale_the_counts(board, sensor):
    sensor.start(Ppg(50, 100, 20, conversion_hz=400, average=4, width_us=481))
    board.sleep_ms(25)
    (ir,), (red,) = read(sensor)
    assert (ir, red) == pytest.approx((198_800 / 8 * 2 * 481 / 130, 49_700 / 4 * 2 * 481 / 130), rel=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"conversion_hz": 3200},
        {"width_us": 247},
        {"width_us": 949, "conversion_hz": 400},
        {"average": 3},
        {"red_current": 512},
        {"ir_current": 1024},
        {"ir_current": -1},
        {"gain_x10": 30},
        {"leds": 3},
        {"batch": 5},
        {"batch": 17},
    ],
)
def test_illegal_ppg_settings_are_refused_before_any_write(board, sensor, options):
    before = board.bus.busy_us
    with pytest.raises(ValueError, match=next(reversed(options)) if "width_us" not in options else "allow"):
        sensor.start(Ppg(**options))
    assert board.bus.busy_us == before


@pytest.mark.parametrize(
    ("pulses", "width_us", "period_us"), [(32, 26, 3125), (16, 71, 3125), (32, 71, 6250)]
)
def test_proximity_pulses_must_fit_their_period(sensor, pulses, width_us, period_us):
    with pytest.raises(ValueError, match="do not fit"):
        sensor.start(Proximity(pulses=pulses, width_us=width_us, period_us=period_us))
    sensor.start(Proximity(pulses=pulses // 2, width_us=width_us, period_us=period_us))


def test_proximity_interrupts_above_its_threshold(board, sensor):
    board.chip.target = card = StillTarget(0.01)
    sensor.start(Proximity(above=1000))
    board.sleep_ms(1000)
    assert board.intb() and 0 < sensor.proximity < 1000
    card.reflectance = 1
    board.sleep_ms(400)
    assert not board.intb() and sensor.read_status() & ob1203.PROXIMITY_INTERRUPT


def test_equal_pointers_mean_empty_or_full_as_the_flag_says(board, sensor):
    sensor.start(Ppg(conversion_hz=400, average=8))
    assert read(sensor) == ([], [])
    board.sleep_ms(325)
    assert len(read(sensor)[0]) == 15 and not sensor.overflowed


def test_a_small_buffer_leaves_the_rest_in_the_fifo(board, sensor):
    sensor.start(Ppg())
    board.sleep_ms(101)
    assert [len(read(sensor, 4)[0]) for _ in range(3)] == [4, 4, 1]


@pytest.mark.parametrize(("wait_ms", "claimed_ms"), [(175, 0), (5000, 0), (50, 161)])
def test_an_overflow_is_reported_and_the_channels_stay_in_order(board, sensor, wait_ms, claimed_ms):
    sensor.start(Ppg())
    board.sleep_ms(wait_ms)
    assert read(sensor, elapsed_ms=claimed_ms) == ([], []) and sensor.overflowed
    board.sleep_ms(50)
    ir, red = read(sensor)
    assert not sensor.overflowed and min(ir) > 3 * max(red)


def test_a_read_cut_off_between_ir_and_red_is_flushed(board, sensor):
    sensor.start(Ppg())
    board.sleep_ms(15)
    read(sensor)
    board.sleep_ms(100)
    whole = board.chip.read

    def cut_off(count):
        if count < 6:
            return whole(count)
        whole(3)
        raise OSError(5, "EIO")

    board.chip.read = cut_off
    with pytest.raises(OSError):
        read(sensor)
    board.chip.read = whole
    assert read(sensor) == ([], []) and sensor.overflowed
    board.sleep_ms(50)
    ir, red = read(sensor)
    assert min(ir) > 3 * max(red)


def test_a_brown_out_is_reported(board, sensor):
    sensor.start(Ppg())
    board.chip.power_on()
    board.sleep_ms(20)
    with pytest.raises(SensorError, match="lost power"):
        read(sensor)


def test_the_trims_are_zero_for_ppg_and_restored_after(board, sensor):
    factory = board.chip.value(0x42)
    for restore in (lambda: sensor.start(Proximity()), sensor.stop):
        sensor.start(Ppg())
        assert board.chip.value(0x42) == 0
        restore()
        assert board.chip.value(0x42) == factory != 0


def test_light_and_colour(board, sensor):
    light = Light(sensor, gain=6)
    light.interrupt_outside(0, 2000, "red")
    board.sleep_ms(150)
    assert light.read() == tuple(6 * level for level in board.chip.ambient) and board.intb()
    light.interrupt_outside(0, 1500, "red")
    board.sleep_ms(150)
    assert not board.intb() and sensor.read_status() & LIGHT_INTERRUPT
    sensor.start(Ppg())
    with pytest.raises(ValueError, match="during PPG"):
        Light(sensor)


def test_the_released_modules_still_import():
    from ob1203.modes import Ppg as ReleasedPpg
    from ob1203.registers import SensorError as ReleasedError
    from ob1203.sensor import OB1203 as RELEASED

    assert (ReleasedPpg, ReleasedError, RELEASED) == (Ppg, SensorError, OB1203)
