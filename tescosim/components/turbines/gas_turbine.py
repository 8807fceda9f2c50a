"""The gas turbine."""

import math
from itertools import pairwise

from tescosim.components.turbines.corrections import CP_EXHAUST, HEATING_VALUE, ISO_HUMIDITY, LOST, DuctLosses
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
    Require,
    Start,
    State,
    Total,
    Variable,
    absolute,
    clamp,
    maximum,
    minimum,
    sin,
    where_positive,
)

_SENSING_TIME = 5.0
_COLDEST_AIR = 200.0
_ICING_HUMIDITY = 0.65
_ABOVE_ICING = 1.0


def _at_design(turbine: GasTurbine) -> Expr:
    return turbine._air_flow(turbine.performance(), turbine.T_design, turbine.p_design)


class GasTurbine(RatedTurbine):
    """Gas turbine with its generator. It draws its air, and follows `demand` as far as that air allows.

    Its power follows the inlet temperature by a `"linear"` law, a maker's `"table"` or `"corrections"` of an ISO
    rating, or the `"curves"` of EnergyPlus's microturbine. Power, air and fuel go with the pressure. Humidity acts only
    through a maker's factors. The air flow stays at part load, and the exhaust follows from the energy balance unless
    the data give it. Efficiencies are on the lower heating value. It starts and stops at once.
    """

    inlet = AirPort(boundary=True)
    enabled = Input(
        "1", "1 while it runs, and 0 while it burns nothing and draws no air", default=1, at_least=0, at_most=1
    )
    units = Parameter(
        "1", "Turbines of these data, which run together and share the inlet", default=1, at_least=1
    ).listed_as("Units")
    demand = Input(
        "W", "Electric demand; all that it can give if unset", default=None, at_least=0, carrier="electricity"
    )
    parasitic = Input("W", "Power of the cooling plant, which adds to the demand", default="0 W", carrier="electricity")
    T_ambient = Input("K", "Air outside, to compare with no cooling", default=None)
    W_ambient = Input(
        "1",
        "Humidity ratio outside, to compare with no cooling; the inlet's if unset",
        default=None,
        at_least=0,
        at_most=0.1,
    )
    p_ambient = Input(
        "Pa", "Pressure outside. Without it, an inlet loss costs only the air's density", default=None, at_least=31_000
    )
    loss_per_drop = Parameter(
        "1/kPa", "Power lost by a pressure drop in the inlet", default="1.667 %/kPa", at_least=0
    ).only_with(p_ambient=True)
    heat_rate_per_drop = Parameter(
        "1/kPa", "Heat rate added by a pressure drop in the inlet", default="0 %/kPa", at_least=0
    ).only_with(p_ambient=True)
    loss_per_exhaust_drop = Parameter(
        "1/kPa", "Power lost by a pressure drop in the exhaust, at the same fuel", default="0.42 %/kPa", at_least=0
    ).only_with(p_ambient=True)
    exhaust_rise_per_drop = Parameter(
        "delta_K/kPa",
        "Rise of an exhaust temperature that the data give, by either drop",
        default="0 K/kPa",
        at_least=0,
    ).only_with(p_ambient=True)
    inlet_loss = Parameter(
        "Pa",
        "Drop in the filter and silencer, beyond the rating's. A piped cooler adds its own",
        default="0 Pa",
        at_least=0,
        at_most=10_000,
    ).only_with(p_ambient=True)
    exhaust_loss = Parameter(
        "Pa", "Drop in the exhaust, beyond the rating's", default="0 Pa", at_least=0, at_most=10_000
    ).only_with(p_ambient=True)
    generator_limit = Parameter("W", "Most that a unit's generator gives", default=None, above=0, carrier="electricity")
    auxiliary = Parameter(
        "W", "A unit's own use while it runs, as for a gas compressor", default="0 W", at_least=0, carrier="electricity"
    )
    T_icing = Parameter("K", "Damp air below this may ice the intake", default="5 degC")
    T_design = Parameter("K", "Inlet temperature at which a cooler is sized", default=None)
    p_design = Parameter("Pa", "Pressure at which a cooler is sized", default="101.325 kPa", at_least=31_000).only_with(
        T_design=True
    )
    m_flow_design = Parameter(
        "kg/s", "For sizing a cooler: dry air of all the units, at T_design", default=_at_design, above=0
    ).only_with(T_design=True)

    T_drawn = State("K", "Inlet temperature that the air flow follows", nominal=100)
    drawn_share = State("1", "Dry air that is drawn, over that at ISO humidity with no inlet loss").only_with(
        model="corrections"
    )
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
    T_useful = Variable("K", "For a controller: the coldest air that adds power, and is 1 K above T_icing")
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
        yield from self.air_corrections().checks()
        yield from self.part_load().checks()
        yield Require(absolute(sin(math.pi * self.units)) < 1e-6, "units must be a whole number.")
        T, p_site = Air.temperature(inlet.h_in, inlet.W_in), inlet.p if self.p_ambient is None else self.p_ambient
        cooler_drop = 0 if self.p_ambient is None else p_site - inlet.p
        full = self._power(performance, T, inlet.W_in, p_site, cooler_drop)
        is_on = where_positive(self.enabled - 0.5, 1, 0)
        # With no demand there is nothing to cool for, and it stands still.
        is_asked = 1 if self.demand is None else where_positive(self.demand, 1, 0)
        runs = is_on * is_asked
        wanted = is_on * self.P_available if self.demand is None else self.demand + self.P_parasitic

        yield self.P_parasitic == self.parasitic + runs * self.units * self.auxiliary
        yield self.P_site == runs * self.units * self.auxiliary + (0 if self.demand is None else self.demand)
        yield self.P_available == self._limited(full)
        yield self.P_wanted == is_on * (10 * self.units * self.capacity if self.demand is None else self.demand)
        yield self.headroom == self._headroom(full)
        yield self.T_useful == maximum(self._coldest_that_gains(performance, p_site), self.T_icing + _ABOVE_ICING)
        yield self.P_electric == runs * minimum(wanted, self.P_available)
        yield self.shortfall == is_asked * maximum(wanted - is_on * self.P_available, 0)
        yield self.P_shaft == self.P_electric / self.generator_efficiency
        yield self.P_net == self.P_electric - self.P_parasitic
        yield from self._draw(performance, T, p_site, runs)
        yield from self._fuel_and_exhaust(performance, T, full, cooler_drop, runs)
        yield from self._against_no_cooling(performance, p_site, is_on)
        yield from self._report(T, is_on, is_asked)
        yield from performance.ranges(T, runs)

    def _ducts(self) -> DuctLosses:
        if self.p_ambient is None:
            return DuctLosses()
        of_inlet = self.loss_per_drop, self.heat_rate_per_drop
        return DuctLosses(
            self.inlet_loss, self.exhaust_loss, *of_inlet, self.loss_per_exhaust_drop, self.exhaust_rise_per_drop
        )

    def _power(self, performance: TurbinePerformance, T: Expr, W: Expr, p: Expr, cooler_drop: Expr = 0) -> Expr:
        """Of all the units, before the generator limit."""
        air = self.air_corrections()
        at_site = performance.power(T, air.pressure(p, performance.rating.p))
        return self.units * at_site * air.power(W) * self._ducts().power(cooler_drop)

    def _air_flow(self, performance: TurbinePerformance, T: Expr, p: Expr) -> Expr:
        return self.units * performance.air_flow(T, self.air_corrections().pressure(p, performance.rating.p))

    def _limited(self, power: Expr) -> Expr:
        return maximum(power if self.generator_limit is None else minimum(power, self.units * self.generator_limit), 0)

    def _headroom(self, power: Expr) -> Expr:
        return self.units * self.capacity if self.generator_limit is None else self.units * self.generator_limit - power

    def _coldest_that_gains(self, performance: TurbinePerformance, p: Expr) -> Expr:
        """Down from the warm end of its data, as far as the power rises and the generator takes it."""
        points = [(T, self._power(performance, T, ISO_HUMIDITY, p)) for T in performance.knots()]
        T_useful: Expr = points[-1][0]
        for (cold, more), (warm, less) in pairwise(points):
            taken = self._limited(more) - self._limited(less)
            T_useful -= (warm - cold) * clamp(taken / maximum(more - less, 1e-9 * self.capacity), 0, 1)
        return T_useful

    def _draw(self, performance: TurbinePerformance, T: Expr, p_site: Expr, runs: Expr) -> Equations:
        inlet, share = self.inlet, 1 if self.drawn_share is None else self.drawn_share
        # Through a coil the air's state follows its flow. The lags keep that loop out of the algebra.
        yield _SENSING_TIME * self.der(self.T_drawn) == T - self.T_drawn
        yield Start(self.T_drawn, T)
        if self.drawn_share is not None:
            dry_share = (1 + ISO_HUMIDITY) / (1 + inlet.W_in) * (inlet.p - self._ducts().inlet_loss) / p_site
            yield _SENSING_TIME * self.der(self.drawn_share) == dry_share - self.drawn_share
            yield Start(self.drawn_share, dry_share)
        yield inlet.m_flow == runs * share * self._air_flow(performance, maximum(self.T_drawn, _COLDEST_AIR), p_site)
        yield inlet.h_out == Air.enthalpy(self.T_rated if self.T_ambient is None else self.T_ambient, 0)
        yield inlet.W_out == 0
        yield Direction(inlet, 1)

    def _fuel_and_exhaust(
        self, performance: TurbinePerformance, T: Expr, full: Expr, cooler_drop: Expr, runs: Expr
    ) -> Equations:
        top, ducts = maximum(performance.full_load(full, self.P_available), 1e-3 * self.capacity), self._ducts()
        at_top = top / performance.efficiency(T) * self.air_corrections().heat_rate(self.inlet.W_in)
        at_top *= ducts.heat_rate(cooler_drop)
        yield self.Q_fuel == at_top * self.part_load().fuel_share(self.P_electric / top, runs)
        yield self.m_flow_exhaust == self.inlet.m_flow * (1 + self.inlet.W_in) + self.Q_fuel / HEATING_VALUE
        left_over = (1 - LOST) * self.Q_fuel - self.P_shaft
        if (T_at_top := performance.exhaust_temperature(T)) is None:
            yield self.T_exhaust == T + left_over / (CP_EXHAUST * maximum(self.m_flow_exhaust, 1e-6))
        else:
            share = left_over / ((1 - LOST) * at_top - top / self.generator_efficiency)
            yield self.T_exhaust == T + share * (T_at_top + ducts.exhaust_rise(cooler_drop) - T)

    def _against_no_cooling(self, performance: TurbinePerformance, p_site: Expr, is_on: Expr) -> Equations:
        if self.T_ambient is None:
            return
        W = self.inlet.W_in if self.W_ambient is None else self.W_ambient
        uncooled = self._power(performance, self.T_ambient, W, p_site)
        yield self.P_uncooled == self._limited(uncooled) - self.units * self.auxiliary
        yield self.headroom_uncooled == self._headroom(uncooled)
        without = self.P_uncooled if self.demand is None else minimum(self.P_uncooled, self.demand)
        yield self.gain == self.P_net - is_on * without
        yield Peak("peak_gain", "Peak gain, over no cooling", self.gain, "W", "electricity")

    def _report(self, T: Expr, is_on: Expr, is_asked: Expr) -> Equations:
        curves = {"net output": self.P_net} | ({} if self.demand is None else {"demand": self.demand})
        curves |= {} if self.T_ambient is None else {"most with no cooling": self.P_uncooled}
        yield Chart("Demand and output", "W", curves, "electricity")
        if self.T_ambient is None:
            yield Chart("Air", "K", {"at the inlet": T})
        else:  # air that stands in a cold coil is not drawn
            yield Chart(
                "Air", "K", {"at the inlet": where_positive(is_on, T, self.T_ambient), "outside": self.T_ambient}
            )
        if self.demand is not None:
            yield Limit(
                "shortfall",
                "the demand",
                self.demand,
                "W",
                at_most=is_on * self.P_available - self.P_parasitic,
                bound_name="what it can give",
                tolerance=1.0,
                while_positive=is_asked,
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
            while_positive=is_on * is_asked * damp,
            tolerance=0.01,
            grace=300.0,
            remedy="Air cools by several kelvin more in the intake. Cool it less, or fit anti-icing.",
        )
