"""Espressif ESP32-S3-DevKitC-1.

Signal   Label   Goes to
3V3      3V3     sensor VIN (OB1203: VDD and LVDD), OLED VCC
GND      G       sensor GND (OB1203: and LGND), OLED GND
SDA      8       sensor and OLED
SCL      9       sensor and OLED
INTB     6       an OB1203; optional
button   7       a push button to ground; optional
buzzer   none    any free pin, such as 5

A module whose name ends in R8 needs MicroPython's spiram-oct build, or Bluetooth may find no memory.
"""

# The id of a machine.I2C, and ids of machine.Pin. None is "not wired".
MICROPYTHON = {"i2c": 0, "sda": 8, "scl": 9, "intb": 6, "button": 7, "buzzer": None}

# Names in the `board` module.
CIRCUITPYTHON = {"sda": "IO8", "scl": "IO9", "intb": "IO6", "button": "IO7", "buzzer": None}
