"""The settings of a gas turbine's performance, and the records that they build."""

from typing import Any

from tescosim.components.turbines.corrections import HEATING_VALUE, ISO_HUMIDITY, AirCorrections, CorrectionCurves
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
from tescosim.model import REQUIRED, Air, Choice, Component, Expr, Numbers, Parameter

_BY_PRESSURE = ("linear", "table", "corrections")


def _from_table(turbine: RatedTurbine) -> Any:
    if turbine.model != "table":
        return REQUIRED
    table, temperatures = turbine.power_table, turbine.temperatures
    return looked_up(table, temperatures, turbine.T_rated) if fits(table, temperatures) else 1.0


def _usual_air_flow(turbine: RatedTurbine) -> Any:
    if turbine.exhaust_flow is None:
        return "capacity * 4.5 kg/s/MW"
    fuel = turbine.capacity / turbine.rated_efficiency() / HEATING_VALUE
    return (turbine.exhaust_flow - fuel) / (1 + ISO_HUMIDITY)


class RatedTurbine(Component):
    drawn_as = "turbine"
    model = Choice(
        ["linear", "table", "curves", "corrections"], "How it follows the inlet temperature", default="linear"
    )
    capacity = Parameter(
        "W",
        "Electric power at the rating. Required, unless a table gives it",
        default=_from_table,
        above=0,
        carrier="electricity",
    ).listed_as("Power")
    T_rated = Parameter("K", "Inlet temperature of the rating", default="15 degC")
    p_rated = Parameter("Pa", "Inlet pressure of the rating", default="101.325 kPa", at_least=31_000).only_with(
        model=_BY_PRESSURE
    )
    heat_rate = Parameter(
        "1",
        'Fuel, by its lower heating value, over the electric power at the rating, as in "9400 Btu/kWh"',
        default=None,
        at_least=1.5,
        at_most=10,
    ).only_with(efficiency_table=False)
    efficiency = Parameter("1", "Electric efficiency at the rating", default=0.28, above=0, at_most=0.65).only_with(
        efficiency_table=False, heat_rate=False
    )
    exhaust_flow = Parameter("kg/s", "Flow of the exhaust at the rating", default=None, above=0).only_with(
        model="corrections"
    )
    m_flow_rated = Parameter(
        "kg/s",
        "Flow of dry air at the rating: from exhaust_flow, or else 4.5 kg/s for each MW",
        default=_usual_air_flow,
        above=0,
    )
    T_exhaust_rated = Parameter("K", "Temperature of the exhaust at the rating", default=None).only_with(
        model="corrections"
    )
    generator_efficiency = Parameter("1", "Electric over shaft power", default=0.96, above=0, at_most=1)

    power_slope = Parameter(
        "1/K", "Share of capacity lost for each kelvin", default="0.7 %/K", at_least=0, at_most=0.02
    ).only_with(model="linear")
    efficiency_slope = Parameter(
        "1/K",
        "Share of the efficiency lost, with no table or curve of it",
        default="0.25 %/K",
        at_least=0,
        at_most=0.01,
    ).only_with(efficiency_table=False, efficiency_curve=False, heat_rate_factors=False)
    temperatures = Numbers(
        "K", "Inlet temperatures: the rows of the tables or factors, or the curves' range"
    ).only_with(model=("table", "curves", "corrections"))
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
    power_factors = Numbers("1", "Power over the rating's, at each of temperatures").only_with(model="corrections")
    heat_rate_factors = Numbers("1", "Heat rate over the rating's", default=None).only_with(model="corrections")
    exhaust_flow_factors = Numbers(
        "1", "Exhaust flow over the rating's; by the air's density if unset", default=None
    ).only_with(model="corrections")
    exhaust_temperature_shifts = Numbers("delta_K", "Exhaust temperature less the rating's", default=None).only_with(
        model="corrections"
    )
    elevations = Numbers(
        "m", "Elevations of a maker's curve. Without one, power goes with the pressure", default=None
    ).only_with(model=_BY_PRESSURE)
    elevation_factors = Numbers("1", "Power and flows over the rating's, at each of elevations").only_with(
        elevations=True
    )
    humidity_ratios = Numbers("1", "Water in a kilogram of dry air, for the humidity's factors", default=None)
    humidity_power_factors = Numbers("1", "Power over the rating's, at each of humidity_ratios").only_with(
        humidity_ratios=True
    )
    humidity_heat_rate_factors = Numbers(
        "1", "Heat rate over the rating's, at each of humidity_ratios", default=None
    ).only_with(humidity_ratios=True)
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
        rating = TurbineRating(self.capacity, self.rated_efficiency(), self.m_flow_rated, self.T_rated, p_rated)
        if self.model == "corrections":
            curves = (
                self.power_factors,
                self.heat_rate_factors,
                self.exhaust_flow_factors,
                self.exhaust_temperature_shifts,
            )
            return CorrectionCurves(
                rating,
                self.efficiency_slope,
                self.temperatures,
                *curves,
                self.T_exhaust_rated,
                self.generator_efficiency,
            )
        if self.model == "table":
            tables = self.power_table, self.efficiency_table, self.air_flow_table, self.exhaust_table
            return TurbineTable(rating, self.efficiency_slope, self.temperatures, *tables)
        if self.model == "curves":
            return TurbineCurves(
                rating, self.efficiency_slope, self.temperatures, self.power_curve, self.efficiency_curve
            )
        return LinearLaw(rating, self.efficiency_slope, self.power_slope)

    def rated_efficiency(self) -> Expr:
        return self.efficiency if self.heat_rate is None else 1 / self.heat_rate

    def air_corrections(self) -> AirCorrections:
        humidity = self.humidity_ratios, self.humidity_power_factors, self.humidity_heat_rate_factors
        return AirCorrections(self.elevations, self.elevation_factors, *humidity)

    def part_load(self) -> WillansLine | EfficiencyCurve:
        if self.part_load_curve is None:
            return WillansLine(self.idle_fuel)
        return EfficiencyCurve(self.part_load_curve, self.min_part_load)
