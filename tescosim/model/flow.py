"""Pieces of physics that many fluid components share."""

from __future__ import annotations

from tescosim.functions import Expr, elements, maximum, minimum, sqrt, vector, where_positive
from tescosim.model.ports import STANDING_FLOW, Port
from tescosim.model.statements import Equations, HeldFluid, Start

ENTHALPY_NOMINAL = 4e4
"""About 10 K of a liquid, in J/kg."""

_LAMINAR_SHARE = 0.01


def advection(first: Port, last: Port, h: Expr) -> Expr:
    """The net enthalpy flow (W) into each of a row of mixed cells, taken upwind for either direction of flow."""
    cells = elements(h)
    forward, backward = maximum(first.m_flow, 0), minimum(first.m_flow, 0)
    upstream, downstream = vector([first.h_in, *cells[:-1]]), vector([*cells[1:], last.h_in])
    return forward * (upstream - h) + backward * (h - downstream)


def entering_enthalpy(first: Port, last: Port) -> Expr:
    """Of the fluid that feeds a path: at `first`, unless the flow has reversed."""
    return where_positive(last.m_flow - STANDING_FLOW, last.h_in, first.h_in)


def fluid_cells(first: Port, last: Port, h: Expr, der_h: Expr, *, mass: Expr, heat: Expr, T_start: Expr) -> Equations:
    """A row of mixed cells between two ports (one cell is a mixed volume), each of `mass` and gaining `heat`."""
    yield mass * der_h == advection(first, last, h) + heat
    yield first.h_out == h[0]
    yield last.h_out == h[-1]
    yield Start(h, first.fluid.enthalpy(T_start))
    yield HeldFluid(first, mass, h)


def pressure_drop(m_flow: Expr, dp_rated: Expr | None, m_flow_rated: Expr | None) -> Expr:
    """The square law through a rated point, or no drop without one.

    It turns linear below 1 % of the rated flow, so that the flow can be found from the pressures at zero.
    """
    if dp_rated is None or m_flow_rated is None:
        return 0.0
    share = m_flow / m_flow_rated
    return dp_rated / sqrt(1 + _LAMINAR_SHARE**2) * share * sqrt(share**2 + _LAMINAR_SHARE**2)
