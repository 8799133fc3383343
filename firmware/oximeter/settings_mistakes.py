"""What is said and done about a mistake in `settings.json`. Imported only if there is one."""

import json

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .settings import Settings

_LONGEST_QUOTE = const(24)


def unreadable(settings: "Settings", cause: str, text: str, displays: tuple) -> "Settings":
    """The default `settings`, in place of a file that cannot be used."""
    settings.problems.append(cause + "; no setting is in use")
    cut_short = not text.rstrip().endswith("}") or text.count("{") > text.count("}")
    settings.calibration_lost = cut_short or _may_hold_a_curve(text)
    for display in displays:  # on the wrong kind of panel, nobody could read the problem
        if display != "none" and quoted(display) in text:
            settings.display = display
    return settings


def unknown_key(settings: "Settings", section: str, name: str, value: object) -> ValueError:
    settings.calibration_lost |= _may_hold_a_curve(json.dumps({name: value}))
    what = "the chosen methods have no" if section == "tuning" else "unknown key"
    return ValueError(f"{what} {quoted(name)}")


def wrong_choice(name: str, value: object, choices: tuple) -> ValueError:
    listed = ", ".join(quoted(choice) for choice in choices)
    return ValueError(f"{name} {quoted(value)} is not one of {listed}")


def quoted(value: object) -> str:
    """As the file spells it, and short enough for the screen."""
    text = json.dumps(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def _may_hold_a_curve(text: str) -> bool:
    """True for a key like "calibration", or a list of numbers, which no other setting takes."""
    squeezed = "".join(text.lower().split())
    return '"cal' in squeezed or any("[" + first in squeezed for first in "-0123456789")
