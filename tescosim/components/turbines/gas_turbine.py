"""The gas turbine."""

from tescosim.components.turbines.performance import TurbinePerformance
from tescosim.components.turbines.rated import RatedTurbine
from tescosim.model import (
    Air,
    AirPort,
    Chart,
    Direction,
    Equations,
    Expr,
    Input,
    Limit,
    Output,
    Parameter,
    Peak,
    Start,
    State,
    Total,
    Variable,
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


class GasTurbine(RatedTurbine):
    """Gas turbine with its generator. It draws its air, and follows `demand` as far as that air allows.

    Its power follows the inlet temperature by a `"linear"` law, a maker's `"table"`, or the `"curves"` of EnergyPlus's
    microturbine. Power, air and fuel go with the pressure. Humidity has no effect. The air flow stays at part load, and
    the exhaust follows from the energy balance unless a table gives it. Efficiencies are on the lower heating value.
    """

    inlet = AirPort(boundary=True)
    demand = Input(
        "W", "Electric demand; all that it can give if unset", default=None, at_least=0, carrier="electricity"
    )
    parasitic = Input("W", "Power of the cooling plant, which adds to the demand", default="0 W", carrier="electricity")
    T_ambient = Input("K", "Air outside, to compare with no cooling", default=None)
    p_ambient = Input(
        "Pa", "Pressure outside. Without it, an inlet loss costs only the air's density", default=None, at_least=31_000
    )
    loss_per_drop = Parameter(
        "1/kPa", "Power lost by a pressure drop in the inlet", default="1.667 %/kPa", at_least=0
    ).only_with(p_ambient=True)
    generator_limit = Parameter("W", "Most that the generator gives", default=None, above=0, carrier="electricity")
    generator_efficiency = Parameter("1", "Electric over shaft power", default=0.96, above=0, at_most=1)
    auxiliary = Parameter(
        "W", "Its own use while it runs, as for a gas compressor", default="0 W", at_least=0, carrier="electricity"
    )
    T_icing = Parameter("K", "Damp air below this may ice the intake", default="5 degC")

    T_drawn = State("K", "Inlet temperature that the air flow follows", nominal=100)
    P_electric = Output("W", "Power of the generator")
    P_shaft = Output("W", "Power of the shaft")
    P_available = Output("W", "Most that it can give with this air", carrier="electricity")
    P_net = Output("W", "Power that is left after the parasitic and auxiliary use", carrier="electricity")
    P_uncooled = Output(
        "W", "Most that it could give with the air outside, less the auxiliary use", carrier="electricity"
    ).only_with(T_ambient=True)
    gain = Output("W", "P_net, less what it would be with no cooling").only_with(T_ambient=True)
    shortfall = Output("W", "Demand that is not met")
    Q_fuel = Output("W", "Heat of the fuel")
    m_flow_exhaust = Output("kg/s", "Flow of the exhaust")
    T_exhaust = Output("K", "Temperature of the exhaust")
    P_parasitic = Variable("W", "Parasitic and auxiliary use", carrier="electricity")
    P_wanted = Variable(
        "W", "For a controller: the demand, or ten times the capacity if that is unset", carrier="electricity"
    )
    headroom = Variable(
        "W", "For a controller: what colder air could add before the generator limit", carrier="electricity"
    )
    headroom_uncooled = Variable(
        "W",
        "For a controller: what cooling the air outside could add before the generator limit",
        carrier="electricity",
    ).only_with(T_ambient=True)
    P_site = Variable("W", "Demand and auxiliary use")
    site_use = Total(P_site, "Demand and auxiliary use", role="site_load")
    generation = Total(P_electric, "Electricity generated", role="generation")
    net_gain = Total(gain, "Net extra energy, over no cooling", role="net_gain")
    parasitic_use = Total(P_parasitic, "Parasitic and auxiliary use")
    energy_short = Total(shortfall, "Demand not met", role="shortfall")
    fuel = Total(Q_fuel, "Fuel, by its lower heating value", role="fuel")

    def equations(self) -> Equations:
        inlet, performance = self.inlet, self.performance()
        yield from performance.checks()
        yield from self.part_load().checks()
        T, p_site = Air.temperature(inlet.h_in, inlet.W_in), inlet.p if self.p_ambient is None else self.p_ambient
        full = performance.power(T, p_site) * (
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
        yield inlet.m_flow == runs * performance.air_flow(maximum(self.T_drawn, _COLDEST_AIR), p_site)
        yield inlet.h_out == Air.enthalpy(self.T_rated if self.T_ambient is None else self.T_ambient, 0)
        yield inlet.W_out == 0
        yield Direction(inlet, 1)
        yield from self._fuel_and_exhaust(performance, T, full, runs)
        yield from self._report(performance, T, p_site, runs)
        yield from performance.ranges(T, runs)

    def _limited(self, power: Expr) -> Expr:
        return maximum(power if self.generator_limit is None else minimum(power, self.generator_limit), 0)

    def _headroom(self, power: Expr) -> Expr:
        return self.capacity if self.generator_limit is None else self.generator_limit - power

    def _fuel_and_exhaust(self, performance: TurbinePerformance, T: Expr, full: Expr, runs: Expr) -> Equations:
        top = maximum(performance.full_load(full, self.P_available), 1e-3 * self.capacity)
        at_top = top / performance.efficiency(T)
        yield self.Q_fuel == at_top * self.part_load().fuel_share(self.P_electric / top, runs)
        yield self.m_flow_exhaust == self.inlet.m_flow * (1 + self.inlet.W_in) + self.Q_fuel / _HEATING_VALUE
        left_over = (1 - _LOST) * self.Q_fuel - self.P_shaft
        if (T_at_top := performance.exhaust_temperature(T)) is None:
            yield self.T_exhaust == T + left_over / (_CP_EXHAUST * maximum(self.m_flow_exhaust, 1e-6))
        else:
            share = left_over / ((1 - _LOST) * at_top - top / self.generator_efficiency)
            yield self.T_exhaust == T + share * (T_at_top - T)

    def _report(self, performance: TurbinePerformance, T: Expr, p_site: Expr, runs: Expr) -> Equations:
        curves = {"net output": self.P_net} | ({} if self.demand is None else {"demand": self.demand})
        if self.T_ambient is not None:
            yield self.P_uncooled == self._limited(performance.power(self.T_ambient, p_site)) - self.auxiliary
            yield self.headroom_uncooled == self._headroom(performance.power(self.T_ambient, p_site))
            without = self.P_uncooled if self.demand is None else minimum(self.P_uncooled, self.demand)
            yield self.gain == self.P_net - without
            yield Peak("peak_gain", "Peak gain, over no cooling", self.gain, "W", "electricity")
            curves |= {"most with no cooling": self.P_uncooled}
        yield Chart("Demand and output", "W", curves, "electricity")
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
                severity="requirement",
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
