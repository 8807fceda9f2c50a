"""A front of freezing or melting that moves away from a wall, by quasi-steady conduction."""

from collections.abc import Callable
from dataclasses import dataclass

from tescosim.model import Equations, Expr, Start, State, clamp, maximum, minimum, where_positive

_TURN = 0.05
"""Once about this share has melted, the old solid has left the wall and new solid starts there; and the reverse."""


def superheat(energy: Expr, latent: Expr, solid: Expr, liquid: Expr) -> Expr:
    """Kelvin above the melting point, for an energy that counts from frozen at it, and the two heat capacities."""
    return minimum(energy, 0) * (1 / solid) + maximum(energy - latent, 0) * (1 / liquid)


@dataclass
class Front:
    """The layer at the wall is what has formed since the store last turned, so part cycles each start with a thin one.

    The turning points only choose a resistance. They hold no energy, and so cannot make any.
    """

    frozen: Expr
    """The frozen share, running on beyond 0 and 1 with the sensible heat."""
    froze_from: Expr
    melted_from: Expr
    solid_conductivity: Expr
    melt_conductivity: Expr
    shape: Callable[[Expr], Expr]
    """Resistance times conductivity, of a layer that holds this share of the material."""
    aftermath: float
    """Once a front has ended, its resistance fades over this share of the latent heat, taken up as sensible heat."""

    @staticmethod
    def turning_point(change: str, size: str | None = None) -> State:
        return State("1", f"Frozen share from which {change} last began", size=size, nominal=10)

    def heat(self, warmer: Expr, outside: Expr) -> Expr:
        """Into the material, from a fluid that is `warmer` beyond the resistance `outside`."""
        share, fade = clamp(self.frozen, 0, 1), 1 / self.aftermath
        grown = where_positive(warmer, minimum(self.melted_from, 1) - share, share - maximum(self.froze_from, 0))
        beyond = where_positive(warmer, -self.frozen, self.frozen - 1)
        resistivity = where_positive(warmer, 1 / self.melt_conductivity, 1 / self.solid_conductivity)
        return warmer / (outside + clamp(1 - fade * beyond, 0, 1) * resistivity * self.shape(maximum(grown, 0)))

    def equations(self, der: Callable[[Expr], Expr], melting: Expr) -> Equations:
        """`melting` is the heat over the latent heat. It starts with the thicker layer either way."""
        yield der(self.froze_from) == maximum(melting, 0) * (1 / _TURN) * (self.frozen - self.froze_from)
        yield der(self.melted_from) == maximum(-melting, 0) * (1 / _TURN) * (self.frozen - self.melted_from)
        yield Start(self.froze_from, 0)
        yield Start(self.melted_from, 1)
