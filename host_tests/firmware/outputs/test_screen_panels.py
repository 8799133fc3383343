"""Finding the OLED and setting it up."""

import pytest
from device import Device

from oximeter_boards.virtual import ModelFinger, Oled


@pytest.mark.parametrize("address", [0x3C, 0x3D])
@pytest.mark.parametrize(("display", "sh1106"), [("ssd1306", False), ("sh1106", True)])
def test_the_oled_is_found_at_either_address(address, display, sh1106):
    # The virtual SH1106 heeds the command for its supply only while its display is off.
    oled = Oled(sh1106=sh1106, address=address)
    device = Device(ModelFinger(touches=[]), {"display": display}, oled=oled).run(1)
    assert device.board.bus.scan() == [address, 0x53]
    assert "Place finger" in device.screen.words and "display" not in device.text


def test_an_oled_that_comes_back_on_a_slow_bus_costs_no_sample():
    device = Device(frequency=100_000)
    device.set_at(5, device.oled, "connected", False)
    device.clock.at(6, device.oled.power_on)
    device.set_at(7, device.oled, "connected", True)
    device.run(10)
    assert "display is back" in device.comments and device.screen.numbers[1] == "72" and not device.chip.lost
