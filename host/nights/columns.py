"""Which of a table's columns, or of an EDF file's signals, hold what; and which values are readings."""

import re
from collections.abc import Callable

import numpy as np

from ..logs import Source, role
from .night import Floats

RANGES = {"spo2": (1, 100), "hr": (20, 300), "rr": (2, 100)}
_NO_READING = (0, -1, 255, 511, 65535)  # as various oximeters write it
_NO_SPO2 = 127

# Searched for in a name's words, in this order.
_NAMES = {
    "date": r"^(date|datum|day|fecha)$",
    "time": r"^(hours?|hrs|uhrzeit|heure|hora)$",
    "status": r"^status$",
    "spo2": r"s[pa] ?[o0] ?[2₂]|\b(o[2₂]? ?)?sat(s|ur[a-z]*)?\b|^(blood )?o[2₂]( level)?$|ox[iíy]g|ossig"
    r"|sauerstoff|sättigung|zuurstof|\bsyre|\btlen|kyslí|oks[iy]|кислород|сатурац|血氧|酸素|산소",
    "rr": r"^rr\b|\b(resp|breath)",
    "hr": r"\b(h ?r|pr|bpm|fc|hf|beats)\b|^rate$|\bpuls|heart ?(rate|beat)|herz|pouls|card[ií]a|battit"
    r"|\bpols|hartslag|tętno|пульс|чсс|[脉脈心][率搏拍]|맥박|심박",
}
# A name with one of these is about a reading, and is not the reading.
_ASIDES = re.compile(
    r"\b(ok|valid\w*|flag|alarm|reminder|quality|confidence|status|stat|events?|limit|threshold|wave\w*|pleth"
    r"|ms|intervals?|variability|amplitude|pressure|transit|erinnerung|rappel|recordatorio)\b|напомин|提醒"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name).lower())


def kind_of(name: str) -> str:
    """One of the keys of _NAMES, or what the name means in a log of a wave, or ""."""
    words = " ".join(_words(name))
    kind = next((kind for kind, pattern in _NAMES.items() if re.search(pattern, words)), "")
    return "" if kind in RANGES and _ASIDES.search(words) else kind or role(name)[0]


def choose_columns(
    source: Source, names: list[str], kinds: list[str], given: dict[str, str]
) -> dict[str, int]:
    """The index of each kind of column. `given` is from --columns. A choice among readings is said."""
    columns = {kind: _index(source, names, wanted) for kind, wanted in given.items()}
    free = [at for at in range(len(names)) if at not in columns.values()]
    rivals = []
    for kind in ("spo2", "hr", "rr", "time", "date", "status"):
        found = [at for at in free if kinds[at] == kind]
        if found and kind not in columns:
            # `ring_pulse` goes with `ring_spo2`. Else the shortest wins, as `SpO2` over `SpO2 average`.
            device = set(_words(names[columns["spo2"]])) if "spo2" in columns else set()
            columns[kind] = min(found, key=lambda at: (device.isdisjoint(_words(names[at])), len(names[at])))
            rivals += [(kind, at) for at in found if at != columns[kind] and kind in RANGES]
    if "spo2" in columns and rivals:
        taken = ", ".join(f"{names[columns[kind]]!r} for {kind}" for kind in RANGES if kind in columns)
        left = ", ".join(repr(names[at]) for _, at in rivals)
        kind, at = rivals[0]
        source.note(
            f"took {taken}, and not {left}; choose by name or number, as in --columns {kind}={at + 1}"
        )
    unknown = [names[at] for at in free if not kinds[at] and names[at]]
    if "spo2" in columns and "hr" not in columns and unknown:
        source.note(f"found no pulse among {', '.join(unknown)[:80]}; if one is, give --columns hr=NAME")
    return columns


def _index(source: Source, names: list[str], wanted: str) -> int:
    lower = [name.lower() for name in names]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    if wanted.lower() in lower:
        return lower.index(wanted.lower())
    raise source.error(f"--columns asks for {wanted!r}, but there are only {', '.join(names)[:200]}")


def only_readings(source: Source, kind: str, values: Floats, describe: Callable[[int], str]) -> Floats:
    """NaN for all else. `describe` says what stood at an index and where, or gives "" for an empty cell."""
    blank = np.isin(values, _NO_READING) | (values == _NO_SPO2) & (kind == "spo2")
    if kind == "spo2" and (values[~blank] > 0).any() and not (values[~blank] > 1).any():
        source.note("took SpO2 for a share of 1, and not for percent")
        values = np.round(100 * values, 6)
    lowest, highest = RANGES[kind]
    usable = (lowest <= values) & (values <= highest) & ~blank
    if wrong := list(filter(None, map(describe, np.flatnonzero(~usable & ~blank).tolist()))):
        source.note(
            f"left out {len(wrong)} values of {kind} that are no number from {lowest} to {highest}, "
            f"such as {wrong[0]}"
        )
    return np.where(usable, values, np.nan)
