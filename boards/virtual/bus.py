"""An I2C bus that charges the clock for every bit."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .clock import Clock

_ENODEV = 19


class Bus:
    """Has the shape of the I2C classes behind Blinka's `busio`.

    `devices` maps an address to an object with `answers`, `write(data)` and `read(count)`.
    """

    def __init__(self, clock: "Clock", devices: "dict[int, Any]", frequency: int) -> None:
        self.busy_us = 0
        self.longest_us = 0  # of one transfer
        self._clock = clock
        self._devices = devices
        self._frequency = frequency

    def scan(self) -> "list[int]":
        return sorted(address for address, device in self._devices.items() if device.answers)

    def writeto(self, address: int, buffer: "Any", stop: bool = True) -> None:
        self._transfer(address, len(buffer)).write(bytes(buffer))

    def readfrom_into(self, address: int, buffer: "Any", stop: bool = True) -> None:
        buffer[:] = self._transfer(address, len(buffer)).read(len(buffer))

    def writeto_then_readfrom(self, address: int, out: "Any", into: "Any", **span: "Any") -> None:
        self.writeto(address, memoryview(out)[span["out_start"] : span["out_end"]])
        self.readfrom_into(address, memoryview(into)[span["in_start"] : span["in_end"]])

    def _transfer(self, address: int, size: int) -> "Any":
        device = self._devices.get(address)
        answers = device is not None and device.answers
        bits = 2 + 9 * (1 + (size if answers else 0))  # start and stop; each byte and its acknowledge
        duration_us = bits * 1_000_000 // self._frequency
        self.busy_us += duration_us
        self.longest_us = max(self.longest_us, duration_us)
        self._clock.advance(duration_us)
        if not answers:
            raise OSError(_ENODEV, "No such device")
        return device
