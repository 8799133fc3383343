"""What the loop and the outputs have in common."""

from micropython import const

from vitals.reading import NO_FINGER, Reading

from .alarms import Alarms
from .outputs.serial_port import SerialPort
from .ticks import Uptime

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from oximeter_boards import Board

    from .settings import Settings


def no_sensor_to_drain() -> None:
    """Stands in while the loop is not running."""


class Shared:
    """Made once. It outlives a crash, and so do the alarms, the uptime and the serial stream."""

    def __init__(self, board: "Board", settings: "Settings", left_out: "Sequence[str]" = ()) -> None:
        self.board = board
        self.settings = settings
        self.left_out = left_out  # the parts that memory.py found no room for
        self.uptime = Uptime(board.ticks_ms())
        self.alarms = Alarms(settings.alarms, settings.log, settings.vitals.methods["spo2"] != "none")
        self.reading = Reading()  # the last one shown
        self.reading.clear(NO_FINGER)

        # Set by the loop
        self.intb_stuck = self.has_max30100 = False
        self.has_started = False
        self.crashes = 0
        self.drain_sensor = no_sensor_to_drain  # call it before anything that halts the processor
        # Set by the radio
        self.radio_connected = False
        # Set by the log
        self.logging = False
        self.log_warning: tuple[bytes, ...] = ()  # lines for the screen
        self.spare_power = False  # asks for less light from the LEDs and the OLED

        self.port = SerialPort(self)  # anyone may write a `#` line with its say() or note()
