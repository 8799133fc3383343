"""The curve from the ratio of ratios, R, to SpO2."""

from micropython import const

from .integers import check_range, clamp

DEFAULT_CURVE = [118, -48]  # SpO2 = 118 - 48 R
LARGEST_R_X1000 = const(4000)
_MOST_COEFFICIENTS = const(5)
_FALLS_FROM_X1000 = const(400)  # the R of living people; a fitted curve may turn outside it
_FALLS_TO_X1000 = const(1200)
_CHECK_STEP_X1000 = const(10)
_ROUNDING_X100 = const(2)


class Calibration:
    """Make one with polynomial() or table()."""

    def __init__(self, terms: tuple) -> None:
        self._terms = terms  # the coefficients x1000, highest power first

    @staticmethod
    def polynomial(coefficients: list) -> "Calibration":
        """SpO2 = c0 + c1 R + c2 R**2 + ..., from [c0, c1, c2, ...]."""
        if not isinstance(coefficients, (list, tuple)) or not 2 <= len(coefficients) <= _MOST_COEFFICIENTS:
            raise ValueError(f"calibration polynomial needs a list of 2 to {_MOST_COEFFICIENTS} numbers")
        terms = [scaled(value, "coefficient", 1000, -1000, 1000) for value in coefficients]
        return Calibration(tuple(reversed(terms)))._checked([])

    @staticmethod
    def table(points: list) -> "Calibration":
        """Straight lines through [[r, spo2], ...], continued beyond both ends."""
        from .calibration_table import from_points  # few have a table, and a small board has no room to spare

        return from_points(points)

    def spo2_x10(self, r_x1000: int) -> int:
        """SpO2 for an R, limited to 0..100 percent. Allocates nothing."""
        return clamp((self._spo2_x100(clamp(r_x1000, 0, LARGEST_R_X1000)) + 5) // 10, 0, 1000)

    def _checked(self, corners: list) -> "Calibration":
        """Refuse a curve that rises. It is judged before the limit of 100, which would hide the rise."""
        lowest_x100 = self._spo2_x100(_FALLS_FROM_X1000)
        for r_x1000 in sorted(
            corners + list(range(_FALLS_FROM_X1000, _FALLS_TO_X1000 + 1, _CHECK_STEP_X1000))
        ):
            if _FALLS_FROM_X1000 < r_x1000 <= _FALLS_TO_X1000:
                spo2_x100 = self._spo2_x100(r_x1000)
                if spo2_x100 > lowest_x100 + _ROUNDING_X100:
                    raise ValueError(
                        f"calibration rises at R {r_x1000 / 1000}: SpO2 must fall from R 0.4 to 1.2"
                    )
                lowest_x100 = min(lowest_x100, spo2_x100)
        return self

    def _spo2_x100(self, r_x1000: int) -> int:
        total = 0
        for coefficient in self._terms:
            # Horner's rule, with the product split so that it stays small.
            total = total // 1000 * r_x1000 + total % 1000 * r_x1000 // 1000 + coefficient
        return total // 10


def scaled(value: object, what: str, scale: int, low: int, high: int) -> int:
    """A number of a calibration, checked and made whole."""
    return round(check_range("calibration " + what, value, low, high, whole=False) * scale)


UNCALIBRATED = Calibration((1000 * DEFAULT_CURVE[1], 1000 * DEFAULT_CURVE[0]))
