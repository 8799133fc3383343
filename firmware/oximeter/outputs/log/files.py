"""The old home of `oldest_first`, until the host imports it from `log_format`."""

from ..log_format import oldest_first  # noqa: F401
