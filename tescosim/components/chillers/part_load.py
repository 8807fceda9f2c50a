"""How an electric chiller's power falls with its load."""

from dataclasses import dataclass
from typing import Any

from tescosim.components.common import makers_data
from tescosim.model import Caution, Equations, Expr, Require, maximum, minimum


class PartLoad:
    """Power in proportion to the cooling."""

    def load_on_compressor(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        """The cooling that its power would make at the COP of full load."""
        return cooling

    def idle_power(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        """What it draws while the compressor stands. That goes to the room, and not to the condenser."""
        return 0

    def limits(self, cooling: Expr, capacity: Expr, power: Expr, T: Expr, T_condenser: Expr) -> Equations:
        yield from ()

    def checks(self) -> Equations:
        yield from ()


@dataclass
class PartLoadCurve(PartLoad):
    curve: Any
    min_part_load: Expr
    min_unloading: Expr

    def load_on_compressor(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        part = cooling / maximum(capacity, 1e-3)
        running = makers_data.polynomial(self.curve, maximum(part, self.min_part_load, self.min_unloading))
        return capacity * running / float(self.curve.sum()) * minimum(part / self.min_part_load, 1)

    def checks(self) -> Equations:
        curve = self.curve
        least = makers_data.least_over_loads(curve, maximum(self.min_part_load, self.min_unloading))
        yield Require(least > 0, f"part_load_curve {makers_data.part_load_fault(curve) or 'must stay above 0.'}")
        yield Caution(
            abs(curve.sum() - 1) > 0.1, f"part_load_curve is {curve.sum():.3g} at full load, and was scaled to 1 there."
        )
