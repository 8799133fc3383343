"""The one reader for recordings, as people really save them. It streams, and imports no numpy.

with open_log(path, args) as log:
    for ir, red, lost, rescaled in log: ...
"""

from .options import add_log_arguments
from .reader import Log, open_log
from .samples import NewTouch, Sample
from .table import read_table

__all__ = ("Log", "NewTouch", "Sample", "add_log_arguments", "open_log", "read_table")
