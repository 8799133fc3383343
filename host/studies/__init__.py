"""Published methods in floating point, for `oximeter compare`.

Each takes raw samples at 100/s (systole a valley) and `ends`, and gives one value for each end from the
samples before it alone; NaN where it has none. Where a paper leaves a constant open, a comment says so.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

RATE_HZ = 100
