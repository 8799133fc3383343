"""Register access, and the checks that turn settings into register fields."""

from adafruit_bus_device.i2c_device import I2CDevice
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from busio import I2C

ADDRESS = const(0x53)
FIFO_WORDS = const(32)


class SensorError(OSError):
    """The chip is absent, is not an OB1203, or has lost its configuration."""


def field(name: str, value: int, choices: "tuple[int, ...]") -> int:
    """The register code of `value`, which is its place among `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value}")
    return choices.index(value)


def bounded(name: str, value: int, highest: int) -> int:
    if not 0 <= value <= highest:
        raise ValueError(f"{name} must be 0 to {highest}, not {value}")
    return value


def check_leds(ir_current: int, red_current: int, gain_x10: int) -> int:
    """Returns the gain's code."""
    bounded("ir_current", ir_current, 1023)
    bounded("red_current", red_current, 511)
    return field("gain_x10", gain_x10, (10, 15, 20, 40))


def check_batch(batch: int, leds: int) -> int:
    if batch not in (0, 1) and not 16 < batch * leds <= FIFO_WORDS:
        raise ValueError(f"batch must be 0, 1 or {16 // leds + 1} to {FIFO_WORDS // leds}, not {batch}")
    return batch


class Registers:
    """Little-endian values of one to three bytes. Nothing here allocates."""

    def __init__(self, i2c: "I2C") -> None:
        self._device = I2CDevice(i2c, ADDRESS, probe=False)
        # A whole buffer for each size, because a slice would allocate.
        self._scratch = tuple(bytearray(size) for size in (1, 2, 3, 4))
        self._address = bytearray(1)

    def read_into(self, register: int, buffer: "bytearray | memoryview") -> None:
        self._address[0] = register
        with self._device as device:
            device.write_then_readinto(self._address, buffer)

    def read(self, register: int, size: int = 1) -> int:
        buffer = self._scratch[size - 1]
        self.read_into(register, buffer)
        value = 0
        while size:
            size -= 1
            value = value << 8 | buffer[size]
        return value

    def write(self, register: int, value: int, size: int = 1) -> None:
        buffer = self._scratch[size]
        buffer[0] = register
        for index in range(size):
            buffer[index + 1] = value >> 8 * index & 0xFF
        with self._device as device:
            device.write(buffer)

    def configure(self, register: int, value: int, size: int = 1) -> None:
        """Write, and check that the chip took it."""
        self.write(register, value, size)
        found = self.read(register, size)
        if found != value:
            raise SensorError(f"OB1203 register {register:#x} reads {found:#x}, not {value:#x}")
