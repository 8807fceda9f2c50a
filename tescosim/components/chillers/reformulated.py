"""EnergyPlus's reformulated curves, which follow the water that leaves the condenser."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.components.chillers.part_load import PartLoad
from tescosim.components.chillers.performance import Curves
from tescosim.components.common import makers_data
from tescosim.components.common.carnot import carnot_cop
from tescosim.model import Equations, Expr, Limit, Require, clamp, maximum, minimum

_LEAST_LIFT = 1.0
_IDLE_BELOW = 0.01
_GRACE = 600.0


@dataclass
class PartLoadSurface(PartLoad):
    """A bicubic in the temperature leaving the condenser and the load."""

    curve: Any
    condenser: Any
    min_part_load: Expr
    min_unloading: Expr

    def share_of_power(self, T_condenser: Expr, part: Expr) -> Expr:
        return makers_data.bicubic(self.curve, clamp(T_condenser, self.condenser[0], self.condenser[-1]), part)

    def load_on_compressor(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        part = cooling / maximum(capacity, 1e-3)
        running = maximum(self.share_of_power(T_condenser, maximum(part, self.min_part_load, self.min_unloading)), 0)
        return capacity * running / self.share_of_power(T_condenser, 1.0) * minimum(part / self.min_part_load, 1)

    def limits(self, cooling: Expr, capacity: Expr, power: Expr, T: Expr, T_condenser: Expr) -> Equations:
        """A fifth of the published surfaces fall to zero in a corner of their own range."""
        least_power = cooling / carnot_cop(T, T_condenser, _LEAST_LIFT)
        yield Limit(
            "carnot",
            "the power as a share of a Carnot cycle's",
            power / maximum(least_power, 1e-6),
            "1",
            at_least=1.0,
            bound_name="what any chiller needs",
            while_positive=cooling - _IDLE_BELOW * capacity,
            grace=_GRACE,
            severity="infeasible",
            remedy="Its part-load curve gives too little power there. Raise min_unloading, or choose other data.",
        )

    def checks(self) -> Equations:
        yield makers_data.sound_axis("part_load_temperatures", self.condenser, at_least=2)
        yield Require(
            len(self.curve) == 10, "part_load_surface needs ten factors, of 1, x, x2, y, y2, xy, x3, y3, x2y and xy2."
        )
        at_full_load = makers_data.bicubic(self.curve, np.linspace(self.condenser[0], self.condenser[-1], 21), 1.0)
        yield Require(
            at_full_load.min() > 0, f"part_load_surface is {at_full_load.min():.3g} at full load, but must be above 0."
        )


@dataclass
class ReformulatedCurves(Curves):
    part_load: PartLoadSurface

    def condenser_temperature(self, entering: Expr, leaving: Expr) -> Expr:
        return leaving

    def as_given(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        capacity, eir = super().as_given(T, T_condenser)
        return capacity, eir * self.part_load.share_of_power(T_condenser, 1.0)

    def data_checks(self) -> Equations:
        yield from self.part_load.checks()
        yield from super().data_checks()
