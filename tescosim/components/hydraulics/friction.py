"""Flow in a round pipe: its friction and its heat transfer, from laminar to turbulent."""

import math

from tescosim.model import Expr, clamp, log, maximum, sqrt

_LAMINAR, _TURBULENT = 2000.0, 4000.0


def friction_times_reynolds(reynolds: Expr, relative_roughness: Expr) -> Expr:
    """Darcy's factor times Re, which stays finite at rest: 64, or by Colebrook, with a straight line between them."""
    turbulent, root = maximum(reynolds, _TURBULENT), 7.0
    for _ in range(3):  # to 0.1 %
        root = -2 / math.log(10) * log(relative_roughness / 3.7 + 2.51 * root / turbulent)
    return 64 + _turbulence(reynolds) * (turbulent / root**2 - 64)


def nusselt_number(reynolds: Expr, prandtl: Expr) -> Expr:
    """3.66, or by Gnielinski for a smooth pipe."""
    turbulent = maximum(reynolds, _TURBULENT)
    eighth = 1 / (8 * (0.79 * log(turbulent) - 1.64) ** 2)
    nusselt = eighth * (turbulent - 1000) * prandtl / (1 + 12.7 * sqrt(eighth) * (prandtl ** (2 / 3) - 1))
    return 3.66 + _turbulence(reynolds) * (nusselt - 3.66)


def _turbulence(reynolds: Expr) -> Expr:
    return clamp((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 0, 1)
