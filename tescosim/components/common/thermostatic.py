"""A mixed volume that is heated or cooled to a set point, as far as its duty allows."""

from tescosim.model import Expr, Port, Status, absolute, advection, minimum

_SETTLING_TIME = 30.0
"""Time constant (s) with which the controller brings the volume to its set point, capacity allowing."""


def cooling_needed(inlet: Port, outlet: Port, h: Expr, mass: Expr, T_set: Expr) -> Expr:
    """In W, and negative where it needs heating."""
    return advection(inlet, outlet, h) + mass / _SETTLING_TIME * (h - inlet.fluid.enthalpy(T_set))


def cooling_status(
    enabled: Expr, cooling: Expr, available: Expr, inlet: Port, too_warm: Expr, may_run: Expr = 1
) -> Status:
    """`too_warm` is from its set point to its fluid, and `may_run` the share that a condenser's cut-out leaves."""
    at_its_most = cooling - 0.999 * available + 1e-6
    return Status(
        {
            "was off": 1e-6 - enabled,
            "had no flow": 1e-6 - absolute(inlet.m_flow),
            "was cut back by a hot condenser": minimum(at_its_most, 0.999 - may_run),
            "was held below its capacity by its controls": minimum(at_its_most, 0.999 - enabled),
            "was at its capacity": at_its_most,
            "was starting": too_warm - 0.2,
            "held its set point with capacity to spare": 1,
        }
    )
