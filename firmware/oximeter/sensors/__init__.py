"""A file for each chip, with all that differs between them. `interface.pyi` says what such a file holds."""
