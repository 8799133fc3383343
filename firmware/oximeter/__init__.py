"""The application: from the sensor to the screen and the serial port. `app.run` is the way in."""
