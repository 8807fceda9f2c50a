"""How a store of latent heat starts."""

from typing import Any

from tescosim.model import Expr, maximum, minimum, where_positive


def usual_start(store: Any) -> str:
    return "run.T_start" if store.frozen_start is None else "if(frozen_start > 0, T_melt, run.T_start)"


def starting_energy(superheat: Expr, frozen: Expr | None, latent: Expr, solid: Expr, liquid: Expr) -> tuple[Expr, Expr]:
    """The energy, from frozen at the melting point, and the frozen share, which the temperature decides if unset."""
    frozen = where_positive(-superheat, 1, 0) if frozen is None else frozen
    below = where_positive(1 - frozen, 0, solid * minimum(superheat, 0))
    above = where_positive(frozen, 0, liquid * maximum(superheat, 0))
    return (1 - frozen) * latent + below + above, frozen
