"""The application: from the sensor to the screen and the serial port. `app.run` is the way in."""

# Importing leaves the free heap in small pieces. So one large piece is set aside first, and given back just
# before the loop starts: for the log's writes and the text of a fault. MicroPython also takes each large
# function's frame from it, where a search through a packed heap costs a tenth of the CPU.
reserve = [bytearray(2000)]
