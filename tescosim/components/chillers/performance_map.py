"""ASHRAE 205's maps: cooling and power by both flows, both temperatures, and the compressor's stage."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tescosim.components.chillers.part_load import PartLoad
from tescosim.components.chillers.performance import MakersData
from tescosim.components.common import makers_data
from tescosim.model import Caution, Equations, Expr, Limit, Require, absolute, clamp, interpolate, maximum, minimum

_WATER_HEAT_CAPACITY = 4.16e6
"""In J/(m3 K)."""
_FLOW_TOLERANCE = 0.02
_GRACE = 600.0


@dataclass
class Grid:
    evaporator_flows: Any
    leaving: Any
    condenser_flows: Any
    condenser: Any
    cooling: Any
    power: Any

    @property
    def axes(self) -> dict[str, Any]:
        return {
            "evaporator_flows": self.evaporator_flows,
            "leaving_temperatures": self.leaving,
            "condenser_flows": self.condenser_flows,
            "condenser_temperatures": self.condenser,
        }

    @property
    def rated_flows(self) -> tuple[float, float]:
        return float(np.median(self.evaporator_flows)), float(np.median(self.condenser_flows))

    @property
    def is_whole(self) -> bool:
        shape = tuple(map(len, self.axes.values()))
        fits = self.cooling.shape == self.power.shape and self.cooling.shape[:-1] == shape
        return bool(fits and min(self.cooling.min(), self.power.min()) > 0)

    def stage(self, number: int, T: Expr, T_condenser: Expr, flows: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
        """Its cooling and its power."""
        axes = list(zip((flows[0], T, flows[1], T_condenser), self.axes.values(), strict=True))
        return interpolate(self.cooling[..., number], *axes), interpolate(self.power[..., number], *axes)


@dataclass
class PerformanceMap(MakersData):
    grid: Grid
    volume_flows: tuple[Expr, Expr | None]
    """Through the evaporator, and through the condenser if that is piped."""
    scale_range: Any

    @property
    def scale(self) -> Expr:
        return self.rating.capacity / self.at_rating()[0]

    @property
    def flows(self) -> tuple[Expr, Expr]:
        """In the map's own scale."""
        (evaporator, condenser), scale = self.volume_flows, maximum(self.scale, 1e-9)
        return evaporator / scale, self.grid.rated_flows[1] if condenser is None else condenser / scale

    @property
    def widest_rise(self) -> Expr:
        grid = self.grid
        if len(grid.condenser_flows) == 1:
            return super().widest_rise
        rises = (grid.cooling + grid.power) / (_WATER_HEAT_CAPACITY * grid.condenser_flows[:, None, None])
        return maximum(super().widest_rise, float(rises.max()))

    def as_given(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        cooling, power = self.grid.stage(-1, T, T_condenser, self.flows)
        return cooling, power / cooling

    def at_rating(self) -> tuple[Expr, Expr]:
        cooling, power = self.grid.stage(-1, self.rating.T_leaving, self.rating.T_condenser, self.grid.rated_flows)
        return cooling, power / cooling

    def ranges(self, T: Expr, T_condenser: Expr, duty: Expr, colder_end: Expr | None = None) -> Equations:
        yield from super().ranges(T, T_condenser, duty, colder_end)
        sides = {"evaporator": self.grid.evaporator_flows, "condenser": self.grid.condenser_flows}
        for (side, points), flow in zip(sides.items(), self.volume_flows, strict=True):
            if flow is None or len(points) == 1:
                continue
            ends = {"at_least": points[0] * (1 - _FLOW_TOLERANCE), "at_most": points[-1] * (1 + _FLOW_TOLERANCE)}
            for (end, bound), word in zip(ends.items(), ("low", "high"), strict=True):
                limit = Limit(f"{side}_flow_{word}", f"the flow through its {side}", flow, "m3/s", while_positive=duty)
                limit.bound_name, limit.grace = "the range of its data", _GRACE
                limit.remedy = "Its figures there are those of the nearest flow in its map."
                setattr(limit, end, float(bound) * self.scale)
                yield limit

    def data_checks(self) -> Equations:
        grid = self.grid
        for name in ("evaporator_flows", "condenser_flows"):
            points = grid.axes[name]
            yield Require(points[0] > 0 and (np.diff(points) > 0).all(), f"{name} must list rising flows above 0.")
        axes = grid.axes | {"the compressor's stages": range(grid.cooling.shape[-1])}
        yield from makers_data.sound_table("capacity_map", grid.cooling, axes)
        yield from makers_data.sound_table("power_map", grid.power, axes)
        yield Require((np.diff(grid.cooling) >= 0).all(), "capacity_map falls from one stage to the next. Order them.")
        yield Require(
            (grid.cooling[..., -1] > 0.5 * grid.power[..., -1]).all(),
            "power_map has more than twice the cooling in it. Check its unit.",
        )
        if self.scale_range is not None:
            low, high = float(self.scale_range[0]), float(self.scale_range[-1])
            allowed = "allow no scaling" if low == high else f"allow {low:.3g} to {high:.3g} times their own"
            yield Caution(
                absolute(self.scale - clamp(self.scale, low, high)) > 0.01,
                f"capacity scales its data further than their maker stands for: they {allowed}.",
            )


@dataclass
class Stages(PartLoad):
    """Straight lines from stage to stage. Below the first it cycles, as in AHRI 550/590."""

    performance: PerformanceMap
    degradation: Expr
    standby_power: Expr

    def _shares(self, T: Expr, T_condenser: Expr) -> list[tuple[Expr, Expr]]:
        """Each stage's cooling and power, over those of the last."""
        grid, flows = self.performance.grid, self.performance.flows
        *lower, top = (grid.stage(number, T, T_condenser, flows) for number in range(grid.cooling.shape[-1]))
        return [*((cooling / top[0], power / top[1]) for cooling, power in lower), (1.0, 1.0)]

    def load_on_compressor(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        stages, part = self._shares(T, T_condenser), cooling / maximum(capacity, 1e-3)
        running = minimum(part / stages[0][0], 1)
        power = stages[0][1] * running / maximum(1 - self.degradation * (1 - running), 1e-3)
        for (low, low_power), (high, high_power) in pairwise(stages):
            power += (high_power - low_power) * clamp((part - low) / maximum(high - low, 1e-6), 0, 1)
        return capacity * power

    def idle_power(self, cooling: Expr, capacity: Expr, T: Expr, T_condenser: Expr) -> Expr:
        least = self._shares(T, T_condenser)[0][0]
        return self.standby_power * (1 - minimum(cooling / maximum(capacity, 1e-3) / least, 1))
