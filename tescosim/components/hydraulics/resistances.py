"""The pressure equations of paths that are known by one rated point."""

from tescosim.model import (
    Equations,
    Expr,
    Limit,
    Port,
    Require,
    absolute,
    pressure_drop,
)

_BEYOND_RATED = 2.0


def rated_resistance(inlet: Port, outlet: Port, dp_rated: Expr, given: Expr, usual: Expr, side: str = "") -> Equations:
    """The pressure equation of a path whose rated flow is `given`, or else a `usual` one that may not suit."""
    yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, dp_rated, usual if given is None else given)
    if given is None:
        yield Limit(
            f"{side}rated_flow",
            f"the flow{f' through its {side[:-1]}' if side else ''}",
            absolute(inlet.m_flow),
            "kg/s",
            at_most=_BEYOND_RATED * usual,
            bound_name="twice its default rated flow",
            while_positive=dp_rated,
            grace=300.0,
            remedy=f"Its pressure drop there is no real one. Give {side}m_flow_rated, and {side}dp_rated at that flow.",
        )


def optional_resistance(inlet: Port, outlet: Port, dp_rated: Expr, m_flow_rated: Expr, side: str = "") -> Equations:
    """The pressure equation of a path whose rated point may be left out."""
    if dp_rated is not None and m_flow_rated is None:
        yield Require(False, f"{side}dp_rated needs the flow at which it holds. Set {side}m_flow_rated too.")
    yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, dp_rated, m_flow_rated)
