"""The `oximeter` command and all else that needs CPython."""
