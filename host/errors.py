"""How commands tell the user about trouble."""

import sys


class UserError(Exception):
    """Something the user can put right. The message is one line that names the cause."""


def note(message: str) -> None:
    """Say something on standard error, where it stays out of piped CSV."""
    print(f"oximeter: {message}", file=sys.stderr)
