"""The log alone, fed with made-up readings a second at a time. Runs on CPython and on MicroPython."""

from oximeter.outputs.log import Log
from oximeter.settings import Settings
from vitals.reading import NO_FINGER, OK, Reading


def calm(second):
    """SpO2, heart rate, respiration and perfusion in a Reading's units, with a dip each minute."""
    return 970 - 5 * max(0, 12 - abs(second % 60 - 30)), 600 + 10 * (second % 7), 140, 150 + 5 * (second % 3)


def wild(second):
    """Every number jumps in every second, which takes the most room."""
    return 700 + second * 37 % 300, 400 + second * 170 % 1500, 60 + second % 2 * 200, 50 + second * 55 % 900


class Bench:
    """Stands in for the shared object, and for its board, port, uptime and alarms."""

    def __init__(self, disk, settings=None, local_time=None):
        self.board = self.port = self.uptime = self.alarms = self
        self.settings = settings or Settings()
        self.open_disk = lambda: disk
        self.local_time = lambda: local_time
        self.seconds = self.active = 0
        self.logging = self.spare_power = False
        self.log_warning = ()
        self.said = []
        self.say = self.note = self.said.append
        self.reading = Reading()
        self.log = Log(self)

    def drain_sensor(self):
        pass

    def free_memory(self):
        return 50_000

    def play(self, seconds, numbers=calm, status=OK, held=0, every=1):
        reading = self.reading
        reading.status, reading.held = status, held
        for _ in range(seconds // every):
            reading.spo2_x10, reading.hr_x10, reading.rr_x10, reading.pi_x100 = numbers(self.seconds)
            self.log.show(reading)
            while self.log.step():
                pass
            self.seconds += every
        return self

    def blank(self, seconds, status=NO_FINGER, every=1):
        return self.play(seconds, lambda _: (0, 0, 0, 0), status, every=every)

    def stop(self):
        self.log.stop()
        return self
