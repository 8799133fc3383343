"""The application: from the sensor to the screen and the serial port. `app.run` is the way in."""

# MicroPython takes the frame of each large function from the heap, and looks for room from the bottom up.
# In a packed heap that search can cost a tenth of the processor. So this keeps a place near the bottom
# while all else is imported and made, and is emptied just before the loop starts.
room_for_frames = [bytearray(1024)]
