"""The settings of an electric chiller's performance, and the records that they build."""

from typing import Any

import numpy as np

from tescosim.components.chillers.part_load import PartLoad, PartLoadCurve
from tescosim.components.chillers.performance import (
    Curves,
    Lift,
    LiftLaw,
    Performance,
    Rating,
    Table,
    WithIceRating,
    looked_up,
)
from tescosim.components.chillers.performance_map import Grid, PerformanceMap, Stages
from tescosim.components.chillers.reformulated import PartLoadSurface, ReformulatedCurves
from tescosim.model import REQUIRED, Caution, Choice, Component, Equations, Expr, Numbers, Parameter, maximum

_CURVES = ("curves", "reformulated")
_WITH_DATA = (*_CURVES, "table", "map")
_WITH_ONE_PART_LOAD_CURVE = ("lift", "curves", "table")


def _from_table(name: str, otherwise: Any) -> Any:
    def default(chiller: RatedChiller) -> Any:
        if chiller.model == "map":
            return chiller._rated_from_map()[name]
        return chiller._rated_from_table()[name] if chiller.model == "table" else otherwise

    return default


def _usual_least_load(chiller: RatedChiller) -> float | None:
    return None if chiller.part_load_curve is None and chiller.part_load_surface is None else 0.1


class RatedChiller(Component):
    drawn_as = "chiller"
    model = Choice(
        ["lift", "curves", "reformulated", "table", "map"],
        "How capacity and COP follow the temperatures",
        default="lift",
    )
    capacity = Parameter(
        "W",
        "Cooling at the rating. Required, unless a table or a map gives it",
        default=_from_table("capacity", REQUIRED),
        at_least=0,
        role="cooling_capacity",
    ).listed_as("Cooling")
    cop = Parameter(
        "1",
        "Cooling over electric power at the rating: 3, or that of a table or a map",
        default=_from_table("cop", 3.0),
        above=0,
    ).listed_as("COP")
    T_rated = Parameter("K", "Leaving temperature of the rating", default="7 degC")
    T_condenser_rated = Parameter("K", "Air or water entering the condenser, at the rating", default="35 degC")
    condenser_rise_rated = Parameter(
        "delta_K", "Warming of the water in the condenser, at the rating", default="5 K", above=0
    )
    capacity_slope = Parameter("1/K", "Capacity lost below T_rated, or below the data", default="3 %/K", at_least=0)
    approach = Parameter(
        "delta_K", "Temperature difference from each fluid to its refrigerant", default="5 K", at_least=0
    )
    min_lift = Parameter("delta_K", "Least lift that the compressor works at", default="15 K", above=0)

    leaving_temperatures = Numbers("K", "Leaving temperatures: the table's rows, or the curves' range").only_with(
        model=_WITH_DATA
    )
    condenser_temperatures = Numbers(
        "K", "Entering the condenser, or for reformulated curves leaving it: the table's columns, or the curves' range"
    ).only_with(model=_WITH_DATA)
    capacity_curve = Numbers(
        "1", "Share of capacity: factors of 1, x, x2, y, y2 and xy, with x leaving and y at the condenser, in degC"
    ).only_with(model=_CURVES)
    eir_curve = Numbers("1", "Share of the rated power over cooling, with factors as in capacity_curve").only_with(
        model=_CURVES
    )
    capacity_bounds = Numbers("1", "Least and most that capacity_curve may give", default=None).only_with(model=_CURVES)
    eir_bounds = Numbers("1", "Least and most that eir_curve may give", default=None).only_with(model=_CURVES)
    capacity_table = Numbers("W", "Cooling at full load", depth=2).only_with(model="table")
    power_table = Numbers("W", "Electric power at full load", depth=2).only_with(model="table")
    part_load_curve = Numbers(
        "1", "Share of the full power: factors of 1, x, x2 ... in the load. In proportion if unset", default=None
    ).only_with(model=_WITH_ONE_PART_LOAD_CURVE)
    part_load_surface = Numbers(
        "1",
        "Share of the full power: factors of 1, x, x2, y, y2, xy, x3, y3, x2y and xy2, with x leaving the condenser "
        "in degC, and y the load",
    ).only_with(model="reformulated")
    part_load_temperatures = Numbers("K", "Range of x in part_load_surface, beyond which it is held").only_with(
        model="reformulated"
    )
    min_part_load = Parameter(
        "1",
        "Below this load it cycles on and off: 0.1, with a part-load curve",
        default=_usual_least_load,
        above=0,
        at_most=1,
    )
    min_unloading = Parameter(
        "1", "Below this load its power stays, as with hot-gas bypass", default="min_part_load", at_least=0, at_most=1
    ).only_with(min_part_load=True)

    evaporator_flows = Numbers("m3/s", "Evaporator flows of a map. The middle one is the rating's").only_with(
        model="map"
    )
    condenser_flows = Numbers(
        "m3/s", "Condenser flows of a map, if it has several. The middle one is the rating's", default=None
    ).only_with(model="map")
    capacity_map = Numbers(
        "W", "Cooling by evaporator flow, leaving temperature, condenser flow, condenser temperature and stage", depth=5
    ).only_with(model="map")
    power_map = Numbers("W", "Electric power at each point of capacity_map", depth=5).only_with(model="map")
    cycling_degradation = Parameter(
        "1",
        "Share of the COP that cycling loses as the load falls from the first stage to nothing",
        default=0,
        at_least=0,
        at_most=1,
    ).only_with(model="map")
    standby_power = Parameter(
        "W", "Electric power while the compressor stands", default=0, at_least=0, carrier="electricity"
    ).only_with(model="map")
    scale_range = Numbers(
        "1", "Least and most capacity that a map may be scaled to, over its own", default=None
    ).only_with(model="map")

    ice_share = Parameter(
        "1", "Cooling at a second rating, for making ice, over capacity", default=None, above=0, at_most=1
    )
    ice_cop = Parameter("1", "COP at the rating for ice", above=0).only_with(ice_share=True)
    T_ice_rated = Parameter("K", "Leaving temperature of the rating for ice", default="-6 degC").only_with(
        ice_share=True
    )
    T_condenser_ice_rated = Parameter(
        "K", "Air or water entering the condenser, at the rating for ice", default="T_condenser_rated"
    ).only_with(ice_share=True)

    def performance(self) -> Performance:
        """A subclass that has another form of data returns its own record."""
        usual = self._usual_performance()
        if self.ice_share is None:
            return usual
        ice = self._rating(self.ice_share * self.capacity, self.ice_cop, self.T_ice_rated, self.T_condenser_ice_rated)
        return WithIceRating(usual, ice)

    def part_load(self) -> PartLoad:
        usual = self._usual_performance()
        if isinstance(usual, ReformulatedCurves):
            return usual.part_load
        if isinstance(usual, PerformanceMap):
            return Stages(usual, self.cycling_degradation, self.standby_power)
        if self.part_load_curve is None:
            return PartLoad()
        return PartLoadCurve(self.part_load_curve, self.min_part_load, self.min_unloading)

    def unused_settings(self) -> Equations:
        if self.min_part_load is not None and _usual_least_load(self) is None:
            yield Caution(True, "min_part_load is set, but is used only with part_load_curve or part_load_surface.")

    def volume_flows(self) -> tuple[Expr, Expr | None]:
        """Through the evaporator, and through the condenser if that is piped."""
        raise NotImplementedError

    def rise_for(self, rejection: Expr) -> Expr:
        """Of the water in the condenser, at its rated flow."""
        return self.condenser_rise_rated * rejection / maximum(self.capacity * (1 + 1 / self.cop), 1e-3)

    def _rating(self, capacity: Expr, cop: Expr, T: Expr, T_entering: Expr) -> Rating:
        rise = self.rise_for(capacity * (1 + 1 / cop))
        return Rating(capacity, cop, T, T_entering + rise if self.model == "reformulated" else T_entering, rise)

    def _usual_performance(self) -> Performance:
        rating = self._rating(self.capacity, self.cop, self.T_rated, self.T_condenser_rated)
        lift = Lift(self.capacity_slope, self.approach, self.min_lift)
        common = rating, lift, self.leaving_temperatures, self.condenser_temperatures
        curves = self.capacity_curve, self.eir_curve, self.capacity_bounds, self.eir_bounds
        match self.model:
            case "curves":
                return Curves(*common, *curves)
            case "reformulated":
                surface = self.part_load_surface, self.part_load_temperatures, self.min_part_load, self.min_unloading
                return ReformulatedCurves(*common, *curves, PartLoadSurface(*surface))
            case "table":
                return Table(*common, self.capacity_table, self.power_table)
            case "map":
                return PerformanceMap(*common, self._grid(), self.volume_flows(), self.scale_range)
        return LiftLaw(rating, lift)

    def _grid(self) -> Grid:
        condenser_flows = np.ones(1) if self.condenser_flows is None else self.condenser_flows
        axes = self.evaporator_flows, self.leaving_temperatures, condenser_flows, self.condenser_temperatures
        return Grid(*axes, self.capacity_map, self.power_map)

    def _rated_from_map(self) -> dict[str, Expr]:
        if not (grid := self._grid()).is_whole:
            return {"capacity": 1.0, "cop": 1.0}  # the maps are about to be refused
        capacity, power = grid.stage(-1, self.T_rated, self.T_condenser_rated, grid.rated_flows)
        return {"capacity": capacity, "cop": capacity / power}

    def _rated_from_table(self) -> dict[str, Expr]:
        shape = len(self.leaving_temperatures), len(self.condenser_temperatures)
        if not (
            self.capacity_table.shape == self.power_table.shape == shape
            and min(self.capacity_table.min(), self.power_table.min()) > 0
        ):
            return {"capacity": 1.0, "cop": 1.0}  # the tables are about to be refused
        axes = (self.T_rated, self.leaving_temperatures), (self.T_condenser_rated, self.condenser_temperatures)
        capacity, eir = looked_up(self.capacity_table, self.power_table, *axes)
        return {"capacity": capacity, "cop": 1 / eir}
