"""A calibration that is a table. Imported only by Calibration.table()."""

from micropython import const

from .calibration import Calibration, scaled

_MOST_POINTS = const(32)


class Table(Calibration):
    """Its terms are the points (r_x1000, spo2_x100), by rising R."""

    def _spo2_x100(self, r_x1000: int) -> int:
        points = self._terms
        i = 1
        while i < len(points) - 1 and r_x1000 > points[i][0]:
            i += 1
        left, right = points[i - 1], points[i]
        return left[1] + (r_x1000 - left[0]) * (right[1] - left[1]) // (right[0] - left[0])


def from_points(points: list) -> Calibration:
    """Check [[r, spo2], ...], and make a Table of it."""
    if not isinstance(points, (list, tuple)) or not 2 <= len(points) <= _MOST_POINTS:
        raise ValueError(f"calibration table needs a list of 2 to {_MOST_POINTS} points")
    terms = []
    for point in points:
        if not isinstance(point, (list, tuple)) or len(point) != 2:
            raise ValueError(f"calibration point {point!r} is not [r, spo2]")
        terms.append((scaled(point[0], "R", 1000, 0, 4), scaled(point[1], "SpO2", 100, 0, 150)))
    terms.sort()
    for i in range(1, len(terms)):
        if terms[i][0] == terms[i - 1][0]:
            raise ValueError(f"calibration table has R {terms[i][0] / 1000} twice")
    return Table(tuple(terms))._checked([term[0] for term in terms])
