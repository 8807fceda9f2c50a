"""The best that a vapour-compression machine could do."""

from tescosim.model import Expr, maximum


def carnot_cop(T_evaporating: Expr, T_condensing: Expr, min_lift: Expr = 1e-9) -> Expr:
    return T_evaporating / maximum(T_condensing - T_evaporating, min_lift)
