"""The gas turbine."""

from typing import Any

import numpy as np

from tescosim.components.common import makers_data
from tescosim.model import (
    REQUIRED,
    ZERO_CELSIUS,
    Air,
    AirPort,
    Chart,
    Choice,
    Component,
    Direction,
    Equations,
    Expr,
    Input,
    Limit,
    Numbers,
    Output,
    Parameter,
    Peak,
    Require,
    Start,
    State,
    Total,
    Variable,
    absolute,
    clamp,
    interpolate,
    maximum,
    minimum,
    where_positive,
)

_CP_EXHAUST = 1100.0
_HEATING_VALUE = 47e6
_SENSING_TIME = 5.0
_COLDEST_AIR = 200.0
_LOST = 0.02
"""Share of the fuel's heat that leaves by the casing and the oil."""
_ICING_HUMIDITY = 0.65


def _from_table(turbine: "GasTurbine") -> Any:
    if turbine.model != "table":
        return REQUIRED
    return turbine._looked_up("power_table", turbine.T_rated) if turbine._fits("power_table") else 1.0


class GasTurbine(Component):
    """Gas turbine with its generator. It draws its air, and follows `demand` as far as that air allows.

    Its power follows the inlet temperature by a `"linear"` law, a maker's `"table"`, or the `"curves"` of EnergyPlus's
    microturbine. Power, air and fuel go with the pressure. Humidity has no effect. The air flow stays at part load, and
    the exhaust follows from the energy balance unless a table gives it. Efficiencies are on the lower heating value.
    """

    inlet = AirPort(boundary=True)
    model = Choice(["linear", "table", "curves"], "How it follows the inlet temperature", default="linear")
    capacity = Parameter(
        "W", "Electric power at the rating. Required, unless a table gives it", default=_from_table, above=0
    )
    T_rated = Parameter("K", "Inlet temperature of the rating", default="15 degC")
    p_rated = Parameter("Pa", "Its pressure", default="101.325 kPa", at_least=31_000).only_with(
        model=("linear", "table")
    )
    efficiency = Parameter("1", "Electric, at the rating", default=0.28, above=0, at_most=0.65).only_with(
        efficiency_table=False
    )
    m_flow_rated = Parameter("kg/s", "Flow of dry air at the rating", default="capacity * 4.5 kg/s/MW", above=0)
    demand = Input("W", "Electric demand; all that it can give if unset", default=None, at_least=0)
    parasitic = Input("W", "Power of the cooling plant, which adds to the demand", default="0 W")
    T_ambient = Input("K", "Air outside, to compare with no cooling", default=None)
    p_ambient = Input(
        "Pa", "Pressure outside. Without it, an inlet loss costs only the air's density", default=None, at_least=31_000
    )
    loss_per_drop = Parameter(
        "1/kPa", "Power lost by a pressure drop in the inlet", default="1.667 %/kPa", at_least=0
    ).only_with(p_ambient=True)
    generator_limit = Parameter("W", "Most that the generator gives", default=None, above=0)
    generator_efficiency = Parameter("1", "Electric over shaft power", default=0.96, above=0, at_most=1)
    auxiliary = Parameter("W", "Its own use while it runs, as for a gas compressor", default="0 W", at_least=0)
    T_icing = Parameter("K", "Damp air below this may ice the intake", default="5 degC")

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
    temperatures = Numbers("K", "The rows of the tables, or the range of the curves").only_with(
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
        "1", "Lowest load of that curve; its efficiency is kept below", default=0.05, above=0, at_most=1
    ).only_with(part_load_curve=True)
    idle_fuel = Parameter(
        "1", "Without that curve: fuel at no load, over that at full load", default=0.3, at_least=0, at_most=1
    ).only_with(part_load_curve=False)

    T_drawn = State("K", "Inlet temperature that the air flow follows", nominal=100)
    P_electric = Output("W", "Power of the generator")
    P_shaft = Output("W", "Power of the shaft")
    P_available = Output("W", "Most that it can give with this air")
    P_net = Output("W", "What is left after the parasitic and auxiliary use")
    P_uncooled = Output("W", "Most that it could give with the air outside, less the auxiliary use").only_with(
        T_ambient=True
    )
    gain = Output("W", "P_net, less what it would be with no cooling").only_with(T_ambient=True)
    shortfall = Output("W", "Demand that is not met")
    Q_fuel = Output("W", "Heat of the fuel")
    m_flow_exhaust = Output("kg/s", "Flow of the exhaust")
    T_exhaust = Output("K", "Temperature of the exhaust")
    P_parasitic = Variable("W", "Parasitic and auxiliary use")
    P_wanted = Variable("W", "For a controller: the demand, or ten times the capacity if that is unset")
    headroom = Variable("W", "For a controller: what colder air could add before the generator limit")
    headroom_uncooled = Variable("W", "The same from the air outside").only_with(T_ambient=True)
    P_site = Variable("W", "Demand and auxiliary use")
    site_use = Total(P_site, "Demand and auxiliary use", role="site_load")
    generation = Total(P_electric, "Electricity generated", role="generation")
    net_gain = Total(gain, "Net extra energy, over no cooling", role="net_gain")
    parasitic_use = Total(P_parasitic, "Parasitic and auxiliary use")
    energy_short = Total(shortfall, "Demand not met", role="shortfall")
    fuel = Total(Q_fuel, "Fuel, by its lower heating value", role="fuel")

    def equations(self) -> Equations:
        yield from self._check_data()
        inlet = self.inlet
        T, p_site = Air.temperature(inlet.h_in, inlet.W_in), inlet.p if self.p_ambient is None else self.p_ambient
        full = self._full_load(T, p_site) * (
            1 if self.p_ambient is None else 1 - self.loss_per_drop * (p_site - inlet.p)
        )
        # With no demand there is nothing to cool for, and it stands still.
        runs = 1 if self.demand is None else where_positive(self.demand, 1, 0)
        wanted = self.P_available if self.demand is None else self.demand + self.P_parasitic

        yield self.P_parasitic == self.parasitic + runs * self.auxiliary
        yield self.P_site == runs * self.auxiliary + (0 if self.demand is None else self.demand)
        yield self.P_available == self._limited(full)
        yield self.P_wanted == (10 * self.capacity if self.demand is None else self.demand)
        yield self.headroom == self._headroom(full)
        yield self.P_electric == runs * minimum(wanted, self.P_available)
        yield self.shortfall == runs * maximum(wanted - self.P_available, 0)
        yield self.P_shaft == self.P_electric / self.generator_efficiency
        yield self.P_net == self.P_electric - self.P_parasitic
        # Through a coil the air's temperature follows its flow. The lag keeps that loop out of the algebra.
        yield _SENSING_TIME * self.der(self.T_drawn) == T - self.T_drawn
        yield Start(self.T_drawn, T)
        yield inlet.m_flow == runs * self._air_flow(maximum(self.T_drawn, _COLDEST_AIR), p_site)
        yield inlet.h_out == Air.enthalpy(self.T_rated if self.T_ambient is None else self.T_ambient, 0)
        yield inlet.W_out == 0
        yield Direction(inlet, 1)
        yield from self._fuel_and_exhaust(T, full, runs)
        yield from self._report(T, p_site, runs)

    def _limited(self, power: Expr) -> Expr:
        return maximum(power if self.generator_limit is None else minimum(power, self.generator_limit), 0)

    def _headroom(self, power: Expr) -> Expr:
        return self.capacity if self.generator_limit is None else self.generator_limit - power

    def _scale(self) -> Expr:
        """Of a turbine whose capacity is not its table's."""
        return self.capacity / self._looked_up("power_table", self.T_rated)

    def _fits(self, name: str) -> bool:
        table = getattr(self, name)
        return table is None or (len(table) == len(self.temperatures) > 1 and table.min() > 0)

    def _looked_up(self, name: str, T: Expr) -> Expr:
        """Beyond its warm end a table goes on at its last slope: to hold it would hide the loss."""
        points, table = self.temperatures, getattr(self, name)
        slope = (table[-1] - table[-2]) / max(points[-1] - points[-2], 1e-9)
        return interpolate(table, (T, points)) + float(slope) * maximum(T - points[-1], 0)

    def _celsius(self, T: Expr) -> Expr:
        return clamp(T, self.temperatures[0], self.temperatures[-1]) - ZERO_CELSIUS

    def _full_load(self, T: Expr, p: Expr) -> Expr:
        if self.model == "curves":
            elevation = maximum(Air.elevation_at(p), 0)
            return self.capacity * makers_data.quadratic_of_two(self.power_curve, self._celsius(T), elevation)
        if self.model == "table":
            return self._scale() * self._looked_up("power_table", T) * p / self.p_rated
        return self.capacity * (1 - self.power_slope * (T - self.T_rated)) * p / self.p_rated

    def _air_flow(self, T: Expr, p: Expr) -> Expr:
        at_rated_pressure = (
            self.m_flow_rated * self.T_rated / T
            if self.air_flow_table is None
            else self._scale() * self._looked_up("air_flow_table", T)
        )
        return at_rated_pressure * p / (Air.pressure_at(0.0) if self.p_rated is None else self.p_rated)

    def _efficiency(self, T: Expr) -> Expr:
        if self.efficiency_table is not None:
            return self._looked_up("efficiency_table", T)
        if self.efficiency_curve is not None:
            return self.efficiency * makers_data.polynomial(self.efficiency_curve, self._celsius(T))
        return self.efficiency * (1 - self.efficiency_slope * (T - self.T_rated))

    def _fuel_and_exhaust(self, T: Expr, full: Expr, runs: Expr) -> Equations:
        # EnergyPlus counts the load against what the generator limit leaves.
        top = maximum(self.P_available if self.model == "curves" else full, 1e-3 * self.capacity)
        load, at_top = self.P_electric / top, top / self._efficiency(T)
        if self.part_load_curve is None:
            yield self.Q_fuel == runs * at_top * (self.idle_fuel + (1 - self.idle_fuel) * load)
        else:
            yield self.Q_fuel == at_top * load / makers_data.polynomial(
                self.part_load_curve, maximum(load, self.min_part_load)
            )
        yield self.m_flow_exhaust == self.inlet.m_flow * (1 + self.inlet.W_in) + self.Q_fuel / _HEATING_VALUE
        left_over = (1 - _LOST) * self.Q_fuel - self.P_shaft
        if self.exhaust_table is None:
            yield self.T_exhaust == T + left_over / (_CP_EXHAUST * maximum(self.m_flow_exhaust, 1e-6))
        else:
            share = left_over / ((1 - _LOST) * at_top - top / self.generator_efficiency)
            yield self.T_exhaust == T + share * (self._looked_up("exhaust_table", T) - T)

    def _report(self, T: Expr, p_site: Expr, runs: Expr) -> Equations:
        curves = {"net output": self.P_net} | ({} if self.demand is None else {"demand": self.demand})
        if self.T_ambient is not None:
            yield self.P_uncooled == self._limited(self._full_load(self.T_ambient, p_site)) - self.auxiliary
            yield self.headroom_uncooled == self._headroom(self._full_load(self.T_ambient, p_site))
            without = self.P_uncooled if self.demand is None else minimum(self.P_uncooled, self.demand)
            yield self.gain == self.P_net - without
            yield Peak("peak_gain", "Peak gain, over no cooling", self.gain, "W")
            curves |= {"most with no cooling": self.P_uncooled}
        yield Chart("Demand and output", "W", curves)
        yield Chart("Air", "K", {"at the inlet": T} | ({} if self.T_ambient is None else {"outside": self.T_ambient}))
        if self.demand is not None:
            yield Limit(
                "shortfall",
                "the demand",
                self.demand,
                "W",
                at_most=self.P_available - self.P_parasitic,
                bound_name="what it can give",
                tolerance=1.0,
                while_positive=runs,
                grace=300.0,
                requirement=True,
            )
        damp = Air.relative_humidity(T, self.inlet.W_in, self.inlet.p) - _ICING_HUMIDITY
        yield Limit(
            "icing",
            "damp inlet air",
            T,
            "K",
            at_least=self.T_icing,
            bound_name="its icing limit",
            while_positive=runs * damp,
            tolerance=0.01,
            grace=300.0,
            remedy="Air cools by several kelvin more in the intake. Cool it less, or fit anti-icing.",
        )
        if self.model != "linear":
            remedy = "Its figures there are estimates. Give it wider data."
            yield from makers_data.within_range(
                "inlet", "the inlet temperature", T, self.temperatures[0], self.temperatures[-1], runs, remedy
            )

    def _check_data(self) -> Equations:
        if self.model != "linear":
            yield makers_data.sound_axis("temperatures", self.temperatures, at_least=2)
        for name in ("power_table", "efficiency_table", "air_flow_table", "exhaust_table"):
            yield Require(self._fits(name), f"{name} must have an entry above 0 for each of temperatures.")
        if self.model == "table":
            yield Require(
                maximum(self.temperatures[0] - self.T_rated, 0) * absolute(self._scale() - 1) < 1e-6,
                "capacity holds at T_rated, which is below the table. Add that row, or leave capacity out.",
            )
        if self.efficiency_table is not None:
            yield Require(
                self.efficiency_table.max() <= 0.65,
                'efficiency_table is above 65 %. For a heat rate write "1 / (12000 kJ/kWh)".',
            )
        if self.model == "curves":
            celsius = np.linspace(self.temperatures[0], self.temperatures[-1], 21) - ZERO_CELSIUS
            yield Require(len(self.power_curve) == 6, "power_curve needs six coefficients, of 1, x, x2, y, y2 and xy.")
            for name, curve in (("power_curve", self.power_curve[:3]), ("efficiency_curve", self.efficiency_curve)):
                yield Require(
                    curve is None or np.min(makers_data.polynomial(curve, celsius)) > 0,
                    f"{name} falls to 0 within its range. Check it.",
                )
        if (curve := self.part_load_curve) is not None:
            least = makers_data.least_over_loads(curve, self.min_part_load)
            yield Require(least > 0, "part_load_curve falls to 0 above min_part_load. Check it.")
