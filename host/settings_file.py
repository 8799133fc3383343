"""`settings.json` on the host: the device's own parser, but any problem is an error."""

import json
import os
from pathlib import Path
from typing import Any

from oximeter import settings

from .errors import UserError


def read(path: str | Path) -> settings.Settings:
    loaded = settings.Settings(_values(Path(path)))
    if loaded.problems:
        raise UserError(f"{path}: {'; '.join(loaded.problems)}")
    return loaded


def update(path: str | Path, changes: dict[str, Any]) -> None:
    """Merge `changes` into the file and keep all else. On any error the file stays as it was."""
    file = Path(path).resolve()
    values = _values(file) if file.exists() else {}
    if values.setdefault("version", settings.VERSION) != settings.VERSION:
        raise UserError(f"{path}: version {values['version']!r} is not {settings.VERSION}; left as it is")
    known_problems = settings.Settings(values).problems
    for name, value in changes.items():
        # A calibration is one curve, so it is replaced; the other sections are lists of entries.
        if isinstance(value, dict) and name != "calibration" and name in values:
            if not isinstance(values[name], dict):
                raise UserError(f'{path}: {name} must be {{"name": value}}; left as it is')
            value = values[name] | value
        values[name] = value
    for problem in settings.Settings(values).problems:
        if problem not in known_problems:
            raise UserError(f"{path}: the device would refuse this: {problem}")
    draft = file.with_name(file.name + ".new")
    try:
        draft.write_text(json.dumps(values, indent=2) + "\n")
        os.replace(draft, file)
    except OSError as error:
        raise UserError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _values(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
        settings.parse(data)
    except OSError as error:
        raise UserError(f"{file}: {error.strerror}") from None
    except ValueError as error:
        raise UserError(f"{file}: {error}") from None
    # The device's parser drops what is not ASCII, and a rewrite must not.
    try:
        return json.loads(data)
    except UnicodeDecodeError:
        return json.loads(data.decode("cp1252", "replace"))
    except ValueError as error:
        raise UserError(f"{file}: not valid JSON ({error})") from None
