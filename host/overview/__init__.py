"""The picture of `analyze --plot`."""

from .figure import check_target, draw
from .history import History

__all__ = ("History", "check_target", "draw")
