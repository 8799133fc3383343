"""Brackets the code that builds the application. These do nothing here: on MicroPython the linker
replaces them, so that constructors and the settings parser are in RAM only from load() to release()."""


def load() -> None:
    pass


def release() -> None:
    pass
