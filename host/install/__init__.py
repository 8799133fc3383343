"""Putting the firmware on a board: what goes there, where it is written, and in what order."""
