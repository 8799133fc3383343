"""Print five seconds of IR and red counts from a MAX30102 on a Pico, under MicroPython."""

import time

import machine

from max30102 import MAX30102, Ppg
from oximeter_boards.machine_board import I2C

sensor = MAX30102(I2C(machine.I2C(0, scl=machine.Pin(5), sda=machine.Pin(4))))
sensor.start(Ppg(ir_current=36, red_current=36))  # 7 mA each, 100 samples a second
ir, red = [0] * 32, [0] * 32
for _ in range(50):
    time.sleep(0.1)  # the FIFO holds 0.32 s
    for i in range(sensor.read_fifo(ir, red)):
        print(ir[i], red[i])
sensor.stop()
