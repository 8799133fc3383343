"""`settings.json` on the host: strict JSON, then the device's own checks, and any problem is an error."""

import difflib
import json
import os
import re
import secrets
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

from oximeter import settings
from oximeter.settings_checks import LARGEST_FILE, SECTIONS, VERSION, keys
from oximeter.settings_mistakes import quoted

from .errors import UserError, note
from .output_files import SETTINGS, check_outputs

NAME = "settings.json"

_HOW_TO_MEND = "run `oximeter settings --fetch`, edit the file, and run `oximeter settings settings.json`"
_DEEP_R_X1000 = (1000, 1500)
_LEAST_FALL_X10 = 100  # between those; the textbook curve, 110 - 25 R, falls by 12.5 points
_PLAINLY_LOW_X10 = 700


def read(path: str | Path, for_new_curve: bool = False) -> settings.Settings:
    """With `for_new_curve`, a calibration that is refused is passed over, since it is to be replaced."""
    return checked(read_bytes(path), str(path), for_new_curve)


def read_bytes(path: str | Path) -> bytes:
    """The file's content. One that is too large for a board is refused without being read whole."""
    try:
        with open(path, "rb") as file:
            data = file.read(LARGEST_FILE + 1)  # a pipe or a device has no size to ask for
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise UserError(f"{path}: larger than {LARGEST_FILE} bytes, so it is no settings file")
    return data


def checked(data: bytes, name: str, for_new_curve: bool = False) -> settings.Settings:
    """The settings in `data`, which errors call `name`."""
    values = _values(data, name)
    loaded = settings.from_bytes(data)
    if not all(for_new_curve and is_about_curve(problem) for problem in loaded.problems):
        raise UserError(f"{name}: {'; '.join(_problems(loaded, values))}")
    return loaded


def is_about_curve(problem: str) -> bool:
    """Whether a new calibration would mend this problem of the settings."""
    return problem.removeprefix("the ").startswith("calibration")


def board_warnings(data: bytes) -> list[str]:
    """What the owner of a board with this settings.json must be told; nothing if the file is sound."""
    try:
        values = _values(data, f"the board's {NAME}")
    except UserError as error:
        return [
            str(error),
            "a board overlooks some such mistakes, such as a missing comma. After the others it uses the "
            f"default curve and alarm limits, and says so on its screen: {_HOW_TO_MEND}",
        ]
    loaded = settings.from_bytes(data)
    warnings = [f"the board's {NAME}: {problem}" for problem in _problems(loaded, values)]
    if loaded.calibration_lost:
        warnings.append(
            "a calibration in that file is not in use, so SpO2 comes from the default curve; "
            "`oximeter calibrate` makes a new one"
        )
    if warnings:
        warnings.append(
            "until the file is mended, defaults stand in for what was not read, alarm limits included: "
            + _HOW_TO_MEND
        )
    return warnings + curve_warnings(loaded)


def curve_warnings(loaded: settings.Settings) -> list[str]:
    """A line through resting readings is nearly flat, and the first release wrote such lines."""
    upper_x10, lower_x10 = (loaded.vitals.calibration.spo2_x10(r_x1000) for r_x1000 in _DEEP_R_X1000)
    if upper_x10 - lower_x10 >= _LEAST_FALL_X10 or lower_x10 < _PLAINLY_LOW_X10:
        return []
    return [
        "the calibration is so flat that a true 80% may show as over 90, with no alarm: "
        "run `oximeter calibrate` to replace it"
    ]


def merged(data: bytes | None, changes: dict[str, Any], name: str) -> bytes:
    """A file's content with `changes` merged in, and all else kept. `data` is None if there is no file."""
    values = {} if data is None else _values(data, name)
    if values.setdefault("version", VERSION) != VERSION:
        raise UserError(f"{name}: version {values['version']!r} is not {VERSION}; left as it is")
    known_problems = settings.Settings(values).problems
    for key, value in changes.items():
        # A calibration is one curve, so it is replaced; the other sections are lists of entries.
        if isinstance(value, dict) and key != "calibration" and key in values:
            if not isinstance(values[key], dict):
                raise UserError(f'{name}: {key} must be {{"name": value}}; left as it is')
            value = values[key] | value
        values[key] = value
    new = (json.dumps(values, indent=2) + "\n").encode()
    for problem in settings.from_bytes(new).problems:
        if problem not in known_problems or "calibration" in changes and is_about_curve(problem):
            raise UserError(f"{name}: the device would refuse this: {problem}")
    return new


def update(path: str | Path, changes: dict[str, Any]) -> None:
    """Merge `changes` into the file, after a backup. On any error the file stays as it was."""
    old = read_bytes(path) if os.path.exists(path) else None
    new = merged(old, changes, str(path))
    if old is not None and old != new:
        print(f"Saved the old settings as {back_up(old)}.")
    write(path, new)
    warn_of_lost_calibration(old, new)


def warn_of_lost_calibration(old: bytes | None, new: bytes) -> None:
    before, after = settings.from_bytes(old or b"{}"), settings.from_bytes(new)
    if not before.calibrated:
        return
    if not after.calibrated:
        note("warning: the old settings held a calibration and the new ones do not, so SpO2 is uncalibrated")
    elif before.sensor != after.sensor:
        note(f"warning: this has replaced the {before.sensor.upper()}'s calibration, which the backup holds")
    elif after.one_point and not before.one_point:
        note("warning: a one-point calibration has replaced a full one, which the backup still holds")


def write(path: str | Path, data: bytes) -> None:
    """Replace the file in one step."""
    file = Path(path).resolve()
    if file.exists() and not file.is_file():
        raise UserError(f"{path}: is not a plain file")
    draft = file.with_name(f"{file.name}.{secrets.token_hex(4)}.new")
    try:
        draft.write_bytes(data)
        os.replace(draft, file)
    except OSError as error:
        raise UserError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def back_up(data: bytes) -> Path:
    """Keep settings that are about to be replaced, in a new file in the current folder."""
    stem = datetime.now().strftime("settings-backup-%Y%m%d-%H%M%S")
    path = Path(stem + ".json")
    while os.path.lexists(path):
        path = Path(f"{stem}-{secrets.token_hex(2)}.json")
    check_outputs([], (path, SETTINGS))
    write(path, data)
    return path


def _values(data: bytes, name: str) -> dict[str, Any]:
    """The file as strict JSON."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    try:
        values = json.loads(re.sub(r"\r\n?", "\n", text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        after_comma = re.search(r",\s*[}\]]$", error.doc[: error.pos + 1])
        cause = "no comma may stand before this bracket" if after_comma else error.msg
        raise UserError(f"{name}: line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise UserError(f"{name}: too many brackets") from None
    except ValueError as error:
        raise UserError(f"{name}: {error}") from None
    if not isinstance(values, dict):
        raise UserError(f"{name}: the opening {{ is missing")
    return values


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{quoted(key)} stands twice, and a board would use only the last")
    return dict(pairs)


def _problems(loaded: settings.Settings, values: dict[str, Any]) -> list[str]:
    """The board's own complaints, with the nearest real key after each unknown one."""
    sections = ("", "calibration", *SECTIONS)
    hints = {}
    for section in sections:
        homes = {key: home for home in (*sections, section) for key in keys(loaded, home)}
        entries = values.get(section) if section else values
        for unknown in entries if isinstance(entries, dict) else ():
            if unknown not in keys(loaded, section):
                (key,) = difflib.get_close_matches(unknown.lower(), homes, n=1, cutoff=0)
                where = f' in "{homes[key]}"' if homes[key] else " at the top level"
                hints[quoted(unknown)] = f'; nearest: "{key}"' + where * (homes[key] != section)
    return [
        problem + next((hint for unknown, hint in hints.items() if problem.endswith(unknown)), "")
        for problem in loaded.problems
    ]
