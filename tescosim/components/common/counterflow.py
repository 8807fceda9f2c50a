"""Effectiveness and transfer units."""

from tescosim.model import Expr, absolute, exp, where_positive

CREEPING_FLOW = 1e-9
"""A floor (kg/s) under flows that are divided by."""


def effective_share(ntu_first: Expr, ntu_second: Expr, mismatch: Expr | None = None) -> Expr:
    """Effectiveness times C_min, over UA, in a form that is the same whichever side is the smaller.

    Each NTU is UA over that side's capacity rate. `mismatch` is their difference in counterflow, and else their sum.
    """
    half = absolute(ntu_first - ntu_second if mismatch is None else mismatch) / 2
    decay = exp(-2 * half)  # for half / tanh(half), which takes three times as long
    over_tanh = where_positive(half - 1e-3, half * (1 + decay) / (1 - decay), 1 + half**2 / 3)
    return 1 / ((ntu_first + ntu_second) / 2 + over_tanh)
