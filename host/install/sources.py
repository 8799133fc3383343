"""Which modules go on a board, and where they lie on this computer, in a checkout or an installed package.

manifest.py runs this file by its path, so it imports nothing but the standard library.
"""

import importlib.metadata
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("max30102", "ob1203", "oximeter", "oximeter_boards", "vitals")
_IN_CHECKOUT = {
    "max30102": "lib/max30102",
    "ob1203": "lib/ob1203",
    "oximeter": "firmware/oximeter",
    "oximeter_boards": "boards",
    "oximeter_entry": "firmware",
    "vitals": "lib/vitals",
}

# How the paths begin of the modules that a runtime has no use for.
_FOR_MICROPYTHON = ("oximeter_boards/machine_", "oximeter/outputs/radio")
_FOR_THE_OTHERS = ("oximeter_boards/busio_", "oximeter_boards/fat_")
_UNUSED = {
    "micropython": _FOR_THE_OTHERS,
    "circuitpython": (*_FOR_MICROPYTHON, "oximeter_boards/busio_linux", "oximeter_boards/disks"),
    "blinka": _FOR_MICROPYTHON,
}

# Adafruit's files go on the board unchanged. Their imports for annotations are guarded and fail at
# the first line, so neither Blinka nor `typing` is needed.
_ADAFRUIT = {
    "adafruit-circuitpython-busdevice": (
        "adafruit_bus_device/__init__.py",
        "adafruit_bus_device/i2c_device.py",
        "adafruit_bus_device/spi_device.py",
    ),
    "adafruit-circuitpython-ssd1306": ("adafruit_ssd1306.py",),
}
_LIBRARIES = {"micropython": _ADAFRUIT, "circuitpython": _ADAFRUIT, "blinka": {}}


def folder_of(package: str) -> Path:
    """The folder of one of our packages. None is imported, since some run only on a board."""
    installed = (ROOT / "oximeter_host").is_dir()
    return ROOT / (package if installed else _IN_CHECKOUT[package])


def modules_of(package: str) -> dict[str, Path]:
    """Every module of a package and its subpackages, by its path under a board's lib/."""
    folder = folder_of(package)
    return {
        f"{package}/{path.relative_to(folder).as_posix()}": path
        for path in sorted(folder.rglob("*.py"))
        if path.stem.isidentifier()  # not an editor's lock file or a "copy (2)"
    }


def board_names() -> list[str]:
    """The boards whose wiring files come with the project."""
    return sorted(
        path.stem
        for path in folder_of("oximeter_boards").glob("[a-z]*.py")
        if re.search(rb"^(MICRO|CIRCUIT)PYTHON = ", path.read_bytes(), re.MULTILINE)
    )


def modules_for(runtime: str) -> dict[str, Path]:
    """Our modules and Adafruit's that a runtime needs. A missing library is a PackageNotFoundError."""
    wiring_files = (f"oximeter_boards/{name}.py" for name in board_names())
    left_out = ("oximeter_boards/virtual/", *wiring_files, *_UNUSED[runtime])
    modules = {
        name: path
        for package in PACKAGES
        for name, path in modules_of(package).items()
        if not name.startswith(left_out)
    }
    for project, names in _LIBRARIES[runtime].items():
        distribution = importlib.metadata.distribution(project)
        modules |= {name: Path(str(distribution.locate_file(name))) for name in names}
    return modules


def licences_for(runtime: str) -> dict[str, bytes]:
    """The licences of the libraries in `modules_for`, by the name of each one's file."""
    return {
        f"{project}.{file.name}": file.read_binary()
        for project in _LIBRARIES[runtime]
        for file in importlib.metadata.files(project) or ()
        if file.name.startswith("LICENSE")
    }
