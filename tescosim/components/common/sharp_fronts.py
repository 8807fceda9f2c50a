"""Carrying a front through a row of cells without smearing it as mixed cells would."""

from tescosim.model import Expr, elements, maximum, minimum

_FLAT = 40.0
"""Differences of enthalpy (J/kg) below this, a hundredth of a kelvin, are no slope."""


def second_order_heat(h: Expr, m_flow: Expr) -> list[Expr]:
    """The heat (W) that passes on through each boundary between cells, besides that of the flow taken upwind."""
    cells = elements(h)
    slopes = [0, *(_limited_slope(b - a, c - b) for a, b, c in zip(cells, cells[1:], cells[2:], strict=False)), 0]
    return [(maximum(m_flow, 0) * slopes[i] - minimum(m_flow, 0) * slopes[i + 1]) / 2 for i in range(len(cells) - 1)]


def _limited_slope(before: Expr, after: Expr) -> Expr:
    """Van Albada's limiter. It is nil at a peak, so that no layer passes the temperatures around it."""
    return maximum(before * after, 0) * (before + after) / (before**2 + after**2 + _FLAT**2)
