"""The settings of a gas turbine's performance, and the records that they build."""

from typing import Any

from tescosim.components.turbines.performance import (
    EfficiencyCurve,
    LinearLaw,
    TurbineCurves,
    TurbinePerformance,
    TurbineRating,
    TurbineTable,
    WillansLine,
    fits,
    looked_up,
)
from tescosim.model import REQUIRED, Air, Choice, Component, Numbers, Parameter


def _from_table(turbine: "RatedTurbine") -> Any:
    if turbine.model != "table":
        return REQUIRED
    table, temperatures = turbine.power_table, turbine.temperatures
    return looked_up(table, temperatures, turbine.T_rated) if fits(table, temperatures) else 1.0


class RatedTurbine(Component):
    model = Choice(["linear", "table", "curves"], "How it follows the inlet temperature", default="linear")
    capacity = Parameter(
        "W",
        "Electric power at the rating. Required, unless a table gives it",
        default=_from_table,
        above=0,
        carrier="electricity",
    )
    T_rated = Parameter("K", "Inlet temperature of the rating", default="15 degC")
    p_rated = Parameter("Pa", "Inlet pressure of the rating", default="101.325 kPa", at_least=31_000).only_with(
        model=("linear", "table")
    )
    efficiency = Parameter("1", "Electric efficiency at the rating", default=0.28, above=0, at_most=0.65).only_with(
        efficiency_table=False
    )
    m_flow_rated = Parameter("kg/s", "Flow of dry air at the rating", default="capacity * 4.5 kg/s/MW", above=0)

    power_slope = Parameter(
        "1/K", "Share of capacity lost for each kelvin", default="0.7 %/K", at_least=0, at_most=0.02
    ).only_with(model="linear")
    efficiency_slope = Parameter(
        "1/K",
        "Share of the efficiency lost, with no table or curve of it",
        default="0.25 %/K",
        at_least=0,
        at_most=0.01,
    ).only_with(efficiency_table=False, efficiency_curve=False)
    temperatures = Numbers("K", "Inlet temperatures: the tables' rows, or the curves' range").only_with(
        model=("table", "curves")
    )
    power_table = Numbers("W", "Electric power at full load").only_with(model="table")
    efficiency_table = Numbers("1", "Efficiency at full load", default=None).only_with(model="table")
    air_flow_table = Numbers("kg/s", "Flow of air; by its density if unset", default=None).only_with(model="table")
    exhaust_table = Numbers("K", "Exhaust temperature at full load", default=None).only_with(model="table")
    power_curve = Numbers(
        "1", "Share of capacity: factors of 1, x, x2, y, y2 and xy, in degC and metres of elevation"
    ).only_with(model="curves")
    efficiency_curve = Numbers("1", "Share of the efficiency: factors of 1, x, x2 ... in degC", default=None).only_with(
        model="curves"
    )
    part_load_curve = Numbers("1", "Share of the efficiency: factors of 1, x, x2 ... in the load", default=None)
    min_part_load = Parameter(
        "1", "Lowest load of part_load_curve; its efficiency is kept below", default=0.05, above=0, at_most=1
    ).only_with(part_load_curve=True)
    idle_fuel = Parameter(
        "1",
        "Fuel at no load, over that at full load, where there is no part_load_curve",
        default=0.3,
        at_least=0,
        at_most=1,
    ).only_with(part_load_curve=False)

    def performance(self) -> TurbinePerformance:
        """A subclass that has another form of data returns its own record."""
        p_rated = Air.pressure_at(0.0) if self.p_rated is None else self.p_rated
        rating = TurbineRating(self.capacity, self.efficiency, self.m_flow_rated, self.T_rated, p_rated)
        if self.model == "table":
            tables = self.power_table, self.efficiency_table, self.air_flow_table, self.exhaust_table
            return TurbineTable(rating, self.efficiency_slope, self.temperatures, *tables)
        if self.model == "curves":
            return TurbineCurves(
                rating, self.efficiency_slope, self.temperatures, self.power_curve, self.efficiency_curve
            )
        return LinearLaw(rating, self.efficiency_slope, self.power_slope)

    def part_load(self) -> WillansLine | EfficiencyCurve:
        if self.part_load_curve is None:
            return WillansLine(self.idle_fuel)
        return EfficiencyCurve(self.part_load_curve, self.min_part_load)
