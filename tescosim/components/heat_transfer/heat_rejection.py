"""Cooling towers and dry coolers."""

import math
from typing import Any

from tescosim.components.common.bisection import bisect
from tescosim.components.common.counterflow import CREEPING_FLOW, effective_share
from tescosim.components.common.thermostatic import cooling_needed
from tescosim.model import (
    ENTHALPY_NOMINAL,
    REQUIRED,
    Air,
    Component,
    Equations,
    Expr,
    FluidPort,
    Group,
    HeatGain,
    Input,
    Limit,
    Output,
    Parameter,
    State,
    Total,
    absolute,
    clamp,
    entering_enthalpy,
    fluid_cells,
    maximum,
    minimum,
    pressure_drop,
)


def _sized(cooler: Any) -> Any:
    return cooler._size() if cooler.rated else REQUIRED


def _usual_volume(cooler: Any) -> str:
    cooler.require(bool(cooler.rated), "It needs its rating point, also beside a size of your own. Give it rated.")
    return "rated.m_flow * 60 L/(kg/s)"


class _FanCooler(Component):
    inlet, outlet = FluidPort(), FluidPort()
    T_air = Input("K", "Dry bulb of the air")
    T_set = Input("K", "Leaving temperature below which the fans cycle", default="18 degC")
    enabled = Input("1", "Share of the fans that may run", default=1, at_least=0, at_most=1)
    dp_rated = Parameter("Pa", "Pressure drop at the rated flow", default="40 kPa", at_least=0)
    volume = Parameter("m3", "Fluid held", default=_usual_volume, above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of the fluid held", nominal=ENTHALPY_NOMINAL)
    Q_flow = Output("W", "Heat rejected", carrier="heat")
    fans = Output("1", "Share of the time that the fans run")
    P_electric = Output("W", "Power of the fans")
    rejected_heat = Total(Q_flow, "Heat rejected")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="fans")

    rated: Any
    fan_power: Any

    def _entering(self) -> tuple[Expr, Expr]:
        T = self.inlet.fluid.temperature(entering_enthalpy(self.inlet, self.outlet))
        return maximum(absolute(self.inlet.m_flow), CREEPING_FLOW), T

    def _rejecting(self, at_full_speed: Expr) -> Equations:
        inlet, outlet, mass = self.inlet, self.outlet, self.volume * self.inlet.fluid.density()
        most = maximum(at_full_speed, 0)
        yield self.Q_flow == clamp(
            cooling_needed(inlet, outlet, self.h, mass, self.T_set), 0, clamp(self.enabled, 0, 1) * most
        )
        yield self.fans == self.Q_flow / maximum(most, 1e-3 * self._rated_duty())
        yield self.P_electric == self.fans * self.fan_power
        yield from fluid_cells(
            inlet, outlet, self.h, self.der(self.h), mass=mass, heat=-self.Q_flow, T_start=self.T_start
        )
        yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, self.dp_rated, self.rated.m_flow)
        yield HeatGain(-self.Q_flow)

    def _rated_duty(self) -> Expr:
        fluid, rated = self.inlet.fluid, self.rated
        return rated.m_flow * (fluid.enthalpy(rated.T_in) - fluid.enthalpy(rated.T_out))

    def _find_size(self, duty: Any, coldest: Expr, name: str) -> float:
        """Transfer units at which `duty` of them is the rated one."""
        self.require(
            (self.rated.T_in > self.rated.T_out) * (self.rated.T_out > coldest),
            f"rated.T_out must lie between rated.T_in and rated.{name}.",
        )
        excess = self.numeric(lambda units: [duty(units) / self._rated_duty() - 1], 1)
        log_units = bisect(lambda x: excess([math.exp(x)])[0], math.log(0.01), math.log(30))
        self.require(
            log_units is not None, "Its air cannot take the rated heat. Raise rated.m_flow_air, or rated.T_out."
        )
        return math.exp(log_units or 0.0)


class CoolingTower(_FanCooler):
    """Open counterflow tower by Merkel's theory, made to give its rating point back. Its fans cycle to hold `T_set`.

    What evaporates or is bled off is made up at once, so the circuit keeps its mass. With the fans off it cools
    nothing.
    """

    drawn_as = "tower"
    rated = Group(
        m_flow=Parameter("kg/s", "Rating point: flow of water", above=0).listed_as("Flow"),
        T_in=Parameter("K", "Rating point: water that enters", default="35 degC").listed_as("Water in"),
        T_out=Parameter("K", "Rating point: water that leaves", default="29.4 degC").listed_as("Water out"),
        T_wet_bulb=Parameter("K", "Rating point: wet bulb of the air", default="25.6 degC").listed_as("Wet bulb"),
        m_flow_air=Parameter(
            "kg/s", "Rating point: flow of dry air", default="0.8 * rated.m_flow", above=0, side="air"
        ),
    )
    T_wet_bulb = Input("K", "Wet bulb of the air")
    p = Input("Pa", "Pressure of the air. The rating is at sea level", default="101.325 kPa", at_least=31_000)
    merkel_number = Parameter("1", "KaV/L at the rated flows; from the rating point if unset", default=_sized, above=0)
    flow_exponent = Parameter(
        "1", "Power of air over water that the Merkel number follows", default=0.6, at_least=0, at_most=1
    )
    fan_power = Parameter(
        "W",
        "Power of all the fans; 1 % of the rated heat if unset",
        default=lambda tower: 0.01 * tower._rated_duty(),
        at_least=0,
        carrier="electricity",
    )
    cycles = Parameter("1", "Concentration of salts at which water is bled off", default=4, above=1)

    evaporation = Output("kg/s", "Water that evaporates")
    make_up = Output("kg/s", "Water that evaporates or is bled off")
    water = Total(make_up, "Water used", role="water")

    def equations(self) -> Equations:
        (m_flow, T), rated = self._entering(), self.rated
        # The fans move a volume, which weighs less at altitude.
        m_air = rated.m_flow_air * self.p / Air.pressure_at(0.0)
        units = self.merkel_number * (m_air / rated.m_flow_air * rated.m_flow / m_flow) ** self.flow_exponent
        full, T_mean = self._duty(units, m_flow, m_air, T, self.T_wet_bulb, self.p)
        yield from self._rejecting(full)

        # The air heads for saturation at the water's temperature, which decides how much of the heat is latent.
        at_bulb, at_water = Air.over_water(self.T_wet_bulb, self.p), Air.over_water(T_mean, self.p)
        depression = maximum(self.T_air - self.T_wet_bulb, 0)
        W = at_bulb - depression * Air.cp(at_bulb) / Air.vapour_enthalpy(self.T_air)
        driving = Air.enthalpy(T_mean, at_water) - Air.enthalpy(self.T_wet_bulb, at_bulb)
        yield self.evaporation == self.Q_flow * maximum(at_water - W, 0) / maximum(driving, 100)
        yield self.make_up == self.evaporation * self.cycles / (self.cycles - 1)
        yield Limit(
            "wet_bulb",
            "T_wet_bulb",
            self.T_wet_bulb,
            "K",
            at_most=self.T_air,
            bound_name="T_air",
            tolerance=0.1,
            remedy="Check the two.",
        )

    def _duty(self, units: Expr, m_flow: Expr, m_air: Expr, T: Expr, T_wet_bulb: Expr, p: Expr) -> tuple[Expr, Expr]:
        """The heat, and the water's mean temperature. Saturation is a straight line over the range, less its sag."""

        def saturated(T_water: Expr) -> Expr:
            return Air.enthalpy(T_water, Air.over_water(T_water, p))

        fluid, at_inlet, of_air = self.inlet.fluid, saturated(T), saturated(T_wet_bulb)
        rate, most = m_flow * fluid.cp(T), m_flow * (fluid.enthalpy(T) - fluid.enthalpy(T_wet_bulb))
        heat = most / 2
        for _ in range(4):
            span = maximum(heat / rate, 0.1)
            at_outlet = saturated(T - span)
            sag = (at_inlet + at_outlet - 2 * saturated(T - span / 2)) / 3
            share = effective_share(units * m_flow / m_air, units * m_flow * (at_inlet - at_outlet) / (span * rate))
            heat = minimum(units * m_flow * share * (at_inlet - sag - of_air), most)
        return heat, T - heat / rate / 2

    def _size(self) -> float:
        rated = self.rated

        def duty(units: Expr) -> Expr:
            return self._duty(
                units, rated.m_flow, rated.m_flow_air, rated.T_in, rated.T_wet_bulb, Air.pressure_at(0.0)
            )[0]

        return self._find_size(duty, rated.T_wet_bulb, "T_wet_bulb")


class DryCooler(_FanCooler):
    """Finned coil with fans, in counterflow, made to give its rating point back. It uses no water."""

    drawn_as = "dry_cooler"
    rated = Group(
        m_flow=Parameter("kg/s", "Rating point: flow of the liquid", above=0).listed_as("Flow"),
        T_in=Parameter("K", "Rating point: liquid that enters", default="45 degC").listed_as("Liquid in"),
        T_out=Parameter("K", "Rating point: liquid that leaves", default="40 degC").listed_as("Liquid out"),
        T_air=Parameter("K", "Rating point: air that enters", default="35 degC").listed_as("Air in"),
        m_flow_air=Parameter(
            "kg/s",
            "Rating point: flow of air; if unset, what warms by 60 % of the most it could",
            default=None,
            above=0,
            side="air",
        ),
    )
    UA = Parameter("W/K", "Conductance; from the rating point if unset", default=_sized, above=0)
    fan_power = Parameter(
        "W",
        "Power of all the fans; 3 % of the rated heat if unset",
        default=lambda cooler: 0.03 * cooler._rated_duty(),
        at_least=0,
        carrier="electricity",
    )

    def equations(self) -> Equations:
        yield from self._rejecting(self._duty(self.UA, *self._entering(), self.T_air))

    def _air_rate(self) -> Expr:
        rated = self.rated
        if rated.m_flow_air is None:
            return self._rated_duty() / (0.6 * (rated.T_in - rated.T_air))
        return rated.m_flow_air * Air.cp(0.01)

    def _duty(self, UA: Expr, m_flow: Expr, T: Expr, T_air: Expr) -> Expr:
        return UA * effective_share(UA / self._air_rate(), UA / (m_flow * self.inlet.fluid.cp(T))) * (T - T_air)

    def _size(self) -> float:
        rated = self.rated
        units = self._find_size(
            lambda units: self._duty(units * self._air_rate(), rated.m_flow, rated.T_in, rated.T_air),
            rated.T_air,
            "T_air",
        )
        return units * self.value_of(self._air_rate())
