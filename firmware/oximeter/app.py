"""Starts the oximeter, starts it again after a crash, and stops it cleanly.

Most imports here stand inside functions, because memory.choose_parts decides first what may be imported.
"""

import gc

from micropython import const

from vitals.reading import SETTLING

from . import memory, reserve, sensors
from .outputs import Guarded, Output
from .ticks import TICK_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from oximeter_boards import Board
    from oximeter_boards.machine_bluetooth import Peripheral

    from .sensors.interface import Sensor
    from .settings import Settings
    from .shared import Shared

_PAUSE_MS = const(1000)  # after a crash
_LONGEST_PAUSE_MS = const(3000)  # when it repeats: time to read the error, yet too little for the watchdog


def run(board: "Board", settings: "Settings") -> None:
    """Run the oximeter until Ctrl-C. An unexpected exception is printed, and it starts afresh.

    What keeps it from starting at all, such as a board too small for the core, is shown and raised.
    """
    try:
        shared, outputs, sensor = _open(board, settings)
        try:
            _keep_measuring(shared, outputs, sensor)
        finally:  # CircuitPython's auto-reload ends the program with an exception of its own
            shared.port.say("stopped")
            for output in outputs:
                output.stop()
    except KeyboardInterrupt:
        pass
    except MemoryError:
        _show_error(board, settings, "Too little memory to measure. See the manual's table of boards.")
        raise
    except Exception as error:
        _show_error(board, settings, "Cannot start. " + _summary(board.traceback(error)))
        raise
    finally:
        board.release_watchdog()


def _open(board: "Board", settings: "Settings") -> "tuple[Shared, list[Output], Sensor]":
    """All that outlives a crash. The screen does not: it is made anew."""
    radio, radio_problem = None, "it needs MicroPython, on a board with a radio"
    try:
        # Before the large imports: an ESP32's heap grows into the memory that the radio would need.
        radio = board.open_bluetooth() if settings.bluetooth else None
    except OSError as error:
        radio_problem = f"the radio does not start ({error})"
    found = sensors.find(board)
    settings.use_sensor(found if found in sensors.NAMES else settings.sensor)  # it may yet be plugged in
    sensor = sensors.load(settings.sensor).Sensor(board, settings)
    left_out = memory.choose_parts(board, settings, has_radio=radio is not None)

    from .shared import Shared

    shared = Shared(board, settings, left_out)
    shared.has_max30100 = found == "max30100"
    outputs: list[Output] = [shared.port]
    if board.buzzer:
        from .outputs.buzzer import Buzzer

        outputs.append(Buzzer(board.buzzer, shared.alarms))
    if settings.log and "log" not in left_out:
        outputs.append(Guarded(shared, "the log", _open_log))
    if radio and "Bluetooth" in left_out:
        radio.stop()
    elif radio:
        outputs.append(Guarded(shared, "Bluetooth", _open_radio, radio))
    elif settings.bluetooth:
        shared.port.say("no Bluetooth here: " + radio_problem)
    return shared, outputs, sensor


def _open_log(shared: "Shared") -> Output:
    from .outputs.log import Log

    return Log(shared)


def _open_radio(shared: "Shared", peripheral: "Peripheral") -> Output:
    from .outputs.radio import Radio

    return Radio(shared, peripheral)


def _open_screen(shared: "Shared") -> Output:
    if shared.settings.display == "none":
        return Output()
    from .outputs.screen import Screen

    return Screen(shared)


def _keep_measuring(shared: "Shared", outputs: "list[Output]", sensor: "Sensor") -> None:
    while True:
        try:
            _measure(shared, outputs, sensor)
        except Exception as error:
            if isinstance(error, MemoryError) and not shared.has_started:
                if not reserve:
                    raise
                reserve.clear()  # a last try: the heap's scraps were too small for the buffers
                continue
            traceback = shared.board.traceback(error)
        shared.crashes += 1
        shared.reading.clear(SETTLING)
        shared.alarms.restart()
        shared.port.say(traceback + "restarting")
        _show_error(shared.board, shared.settings, "Error, restarting. " + _summary(traceback))
        _pause(shared, outputs)


def _measure(shared: "Shared", outputs: "list[Output]", sensor: "Sensor") -> None:
    """Run until an exception, and leave the LEDs and the screen off."""
    from .loop import Loop

    gc.collect()  # importing has left the heap in pieces, too small for the buffers
    screen = _open_screen(shared)
    loop = Loop(shared, outputs + [screen], sensor)
    try:
        shared.has_started = True
        reserve.clear()
        gc.collect()
        while True:
            loop.step()
    finally:
        loop.stop()
        screen.stop()


def _summary(traceback: str) -> str:
    """The error, and the file and line that raised it."""
    lines = traceback.strip().split("\n")
    place = ""
    for line in lines:
        if line.startswith('  File "'):  # as in:  File "oximeter/loop.py", line 48, in step
            _, path, rest = line.split('"', 2)
            place = path.replace("\\", "/").split("/")[-1] + rest.split(", in ")[0]
    return f"{place}: {lines[-1]}"


def _show_error(board: "Board", settings: "Settings", words: str) -> None:
    gc.collect()
    if settings.display != "none":
        try:
            from .outputs.screen import show_error

            show_error(board, settings, words)
        except Exception:
            pass  # no OLED, no memory, or the screen's own code is at fault; the serial port has the news


def _pause(shared: "Shared", outputs: "list[Output]") -> None:
    """Wait before the next start, while an alarm goes on sounding."""
    board = shared.board
    for _ in range(min(shared.crashes * _PAUSE_MS, _LONGEST_PAUSE_MS) // TICK_MS):
        shared.alarms.tick()
        for output in outputs:
            output.tick(board.ticks_ms())
        board.sleep_ms(TICK_MS)
