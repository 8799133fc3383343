"""Integer helpers that stay below 2**30, from where a board's integers allocate."""

from array import array

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

LARGEST = const(0x3FFFFFFF)


def zeros(typecode: str, length: int) -> array:
    """A new array of zeros; for constructors, since it allocates."""
    return array(typecode, bytes(length * (4 if typecode in "iI" else 2 if typecode in "hH" else 1)))


def fill(values: "array | list", value: int) -> None:
    """Set every element."""
    for i in range(len(values)):
        values[i] = value


def clamp(value: int, low: int, high: int) -> int:
    """`value`, or the nearer limit."""
    return low if value < low else high if value > high else value


def isqrt(value: int) -> int:
    """The square root, rounded down; 0 for a negative value."""
    if value <= 0:
        return 0
    root = 32768 if value >> 24 else 4096 if value >> 18 else 512 if value >> 12 else 64
    while True:
        better = (root + value // root) >> 1
        if better >= root:
            return root
        root = better


def mul_div(a: int, b: int, divisor: int) -> int:
    """a * b / divisor, rounded toward zero, for any `a`, b >= 0 and divisor >= 0.

    Exact while the product is small; else low bits are dropped, which leaves a result below 2**16
    good to about 1 in 5000. Saturates at +-LARGEST, which is also what a divisor of 0 gives.
    """
    if not a or not b:
        return 0
    size = abs(a)
    while size > LARGEST // b:
        if size > b:
            size >>= 2
        else:
            b >>= 2
        if divisor < 4:
            divisor = 0
            break
        divisor >>= 2
    size = size * b // divisor if divisor else LARGEST
    return size if a > 0 else -size


def check_range(name: str, value: "Any", low: int, high: int, whole: bool = True) -> "Any":
    """Return `value`, or raise a ValueError that names it. It allocates, so it is for settings only."""
    if (
        isinstance(value, bool)
        or not isinstance(value, int if whole else (int, float))
        or not low <= value <= high
    ):
        kind = "whole number" if whole else "number"
        raise ValueError(f"{name} {value!r} is not a {kind} from {low} to {high}")
    return value
