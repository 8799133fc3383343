"""The part of adafruit_bus_device that the sensors' drivers use, for a board that lacks the real one.

mip's index does not carry Adafruit's library, so package.json installs this file as
lib/adafruit_bus_device.py. MicroPython prefers a folder to a file of the same name: the real
library takes over as soon as it is installed. Deploy always installs the real one.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from busio import I2C


class I2CDevice:
    """One address on a bus that is shaped like `busio.I2C`. Use it inside `with`, which locks the bus."""

    def __init__(self, i2c: "I2C", device_address: int, probe: bool = True) -> None:
        self.i2c = i2c
        self.device_address = device_address
        if probe:
            with self:
                self.write(b"")

    def __enter__(self) -> "I2CDevice":
        while not self.i2c.try_lock():
            pass
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.i2c.unlock()

    def write(self, data: "bytes | bytearray | memoryview") -> None:
        self.i2c.writeto(self.device_address, data)

    def write_then_readinto(self, request: "bytes | bytearray", answer: "bytearray | memoryview") -> None:
        self.i2c.writeto_then_readfrom(self.device_address, request, answer)


sys.modules[__name__ + ".i2c_device"] = sys.modules[__name__]
