"""Rates are counted in samples, so a sensor's clock is measured against the board's."""

import pytest
from device import Device

from oximeter_boards.virtual import ModelFinger


@pytest.mark.parametrize("speed", [0.97, 1.03])
@pytest.mark.parametrize(("sensor", "rate_hz"), [("ob1203", 100), ("max30102", 100), ("max30102", 50)])
def test_after_30_s_the_rates_are_true(sensor, rate_hz, speed):
    settings = {"display": "none", "serial": "raw", "sample_rate": rate_hz}
    device = Device(ModelFinger(heart_rate=120, breathing=20), settings, sensor=sensor)
    device.chip.speed = speed
    device.run(60)
    lines = device.text.splitlines()
    readings = [line[3:].split(",") for line in lines if line.startswith("#= ")]
    late = [(float(row[1]), float(row[3])) for row in readings if float(row[0]) > 40]
    assert [sum(column) / len(late) for column in zip(*late, strict=True)] == pytest.approx(
        [120, 20], rel=0.005
    )
    numbers = [int(line.partition(",")[0]) for line in lines if line[0].isdigit()]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    assert float(readings[-1][0]) == pytest.approx(60, abs=0.45)  # within a row
    assert numbers[-1] / rate_hz == pytest.approx(60, rel=0.005) and device.chip.lost == 0
