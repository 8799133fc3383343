"""Adafruit Feather RP2040, with the sensor and the OLED on the STEMMA QT connector.

Signal   Label   GPIO   Goes to
3V3      red            sensor VIN (OB1203: VDD and LVDD), OLED VCC
GND      black          sensor GND (OB1203: and LGND), OLED GND
SDA      blue    2      sensor and OLED
SCL      yellow  3      sensor and OLED
INTB     9       9      an OB1203; optional, since the cable does not carry it
button   10      10     a push button to ground; optional
buzzer   none           any free pin, such as 11
"""

# The id of a machine.I2C, and ids of machine.Pin. None is "not wired". With an INTB wire: 9.
MICROPYTHON = {"i2c": 1, "sda": 2, "scl": 3, "intb": None, "button": 10, "buzzer": None}

# Names in the `board` module. With an INTB wire: "D9".
CIRCUITPYTHON = {"sda": "SDA", "scl": "SCL", "intb": None, "button": "D10", "buzzer": None}
