"""Adafruit QT Py RP2040, with the sensor and the OLED on the STEMMA QT connector.

Signal   Label   GPIO   Goes to
3V3      red            sensor VIN (OB1203: VDD and LVDD), OLED VCC
GND      black          sensor GND (OB1203: and LGND), OLED GND
SDA      blue    22     sensor and OLED (not the pad marked SDA, which is another bus)
SCL      yellow  23     sensor and OLED
INTB     A0      29     an OB1203; optional, since the cable does not carry it
button   BOOT    21     the board's own button
buzzer   none           any free pin, such as A1 (28)
"""

# The id of a machine.I2C, and ids of machine.Pin. None is "not wired". With an INTB wire: 29.
MICROPYTHON = {"i2c": 1, "sda": 22, "scl": 23, "intb": None, "button": 21, "buzzer": None}

# Names in the `board` module. With an INTB wire: "A0".
CIRCUITPYTHON = {"sda": "SDA1", "scl": "SCL1", "intb": None, "button": "BUTTON", "buzzer": None}
