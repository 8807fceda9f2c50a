"""Finding the size that gives a rating point back."""

from collections.abc import Callable


def bisect(excess: Callable[[float], float], low: float, high: float) -> float | None:
    """The root of a rising function, or None. scipy's would take longer to import than a native run takes."""
    if not excess(low) < 0 < excess(high):
        return None
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return (low + high) / 2
