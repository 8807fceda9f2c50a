"""A mixed volume that is heated or cooled to a set point, as far as its duty allows."""

from tescosim.model import Expr, Port, advection

_SETTLING_TIME = 30.0
"""Time constant (s) with which the controller brings the volume to its set point, capacity allowing."""


def cooling_needed(inlet: Port, outlet: Port, h: Expr, mass: Expr, T_set: Expr) -> Expr:
    """In W, and negative where it needs heating."""
    return advection(inlet, outlet, h) + mass / _SETTLING_TIME * (h - inlet.fluid.enthalpy(T_set))
