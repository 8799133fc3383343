"""The old name of `log_format`, until the host imports that."""

from ..log_format import *  # noqa: F403
