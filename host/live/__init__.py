"""Listening to a running board, for `record` and `monitor`."""
