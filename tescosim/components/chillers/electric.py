"""The electric chiller."""

from tescosim.components.chillers.rated import RatedChiller
from tescosim.components.common.thermostatic import cooling_needed, cooling_status
from tescosim.components.hydraulics.resistances import optional_resistance, rated_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Limit,
    Output,
    Parameter,
    Start,
    State,
    Total,
    absolute,
    clamp,
    entering_enthalpy,
    fluid_cells,
    maximum,
)

_RATED_RANGE = 5.0
_CONDENSER_LAG = 30.0
"""In s. It stands for the water held by a condenser that is not piped, and saves solving for what leaves it."""
_CUT_OUT_BAND = 2.0


class Chiller(RatedChiller):
    """Electric chiller that holds its leaving temperature at `T_set`, within its capacity.

    In the `"lift"` model, the capacity falls by 3 % a kelvin below `T_rated`, as in the STL manual (5.3), and the COP
    keeps its rated share of Carnot's. `"curves"` and `"reformulated"` are those of EnergyPlus, `"table"` is a maker's,
    and `"map"` is that of ASHRAE 205. All are scaled to give the rating point back. Below their range the lift model
    carries on from its edge, or leads to the rating for making ice.
    """

    inlet, outlet = FluidPort(), FluidPort()
    condenser_inlet = FluidPort(side="condenser", optional=True)
    condenser_outlet = FluidPort(side="condenser", optional=True)
    T_set = Input("K", "Leaving temperature to hold", default="T_rated", role="set_point")
    enabled = Input("1", "Share of the capacity that may be used; 0 is off", default=1, at_least=0, at_most=1)
    T_condenser = Input("K", "Air or water entering the condenser", default="T_condenser_rated").only_with(
        condenser_inlet=False
    )
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds; a 5 K range if unset", default=None, above=0)
    dp_rated = Parameter("Pa", "Pressure drop of the evaporator", default="40 kPa", at_least=0)
    volume = Parameter("m3", "Fluid in the evaporator", default="max(capacity, 1 kW) * 1 L/kW", above=0)
    condenser_volume = Parameter("m3", "Fluid in the condenser", default="volume", above=0).only_with(
        condenser_inlet=True
    )
    condenser_dp_rated = Parameter(
        "Pa", "Pressure drop of the condenser; none if unset", default=None, at_least=0
    ).only_with(condenser_inlet=True)
    condenser_m_flow_rated = Parameter(
        "kg/s", "Flow at which condenser_dp_rated holds", default=None, above=0, side="condenser"
    ).only_with(condenser_inlet=True)
    T_cut_out = Parameter("K", "Fluid in the condenser at which it stops", default="60 degC").only_with(
        condenser_inlet=True
    )
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the evaporator", nominal=ENTHALPY_NOMINAL)
    h_condenser = State("J/kg", "Enthalpy in the condenser", nominal=ENTHALPY_NOMINAL).only_with(condenser_inlet=True)
    condenser_rise = State("delta_K", "Warming of the water in the condenser", nominal=10.0).only_with(
        model="reformulated", condenser_inlet=False
    )
    Q_flow = Output("W", "Cooling")
    Q_available = Output("W", "Capacity that may be used, at the present temperatures", carrier="heat")
    Q_reject = Output("W", "Heat from the condenser", carrier="heat")
    P_electric = Output("W", "Electric power")
    cooling = Total(Q_flow, "Cooling made", role="cooling")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="chillers")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        performance, part_load = self.performance(), self.part_load()
        yield from performance.checks()
        yield from part_load.checks()
        yield from self.unused_settings()
        mass, T = self.volume * fluid.density(), fluid.temperature(self.h)
        entering, leaving, may_run = self._condenser_state()
        T_condenser = performance.condenser_temperature(entering, leaving)
        full_load, cop = performance.full_load(T, T_condenser)
        compressor = part_load.load_on_compressor(self.Q_flow, full_load, T, T_condenser) / cop

        yield self.Q_available == clamp(self.enabled, 0, 1) * may_run * full_load
        yield self.Q_flow == clamp(cooling_needed(inlet, outlet, self.h, mass, self.T_set), 0, self.Q_available)
        yield self.P_electric == compressor + part_load.idle_power(self.Q_flow, full_load, T, T_condenser)
        yield self.Q_reject == self.Q_flow + compressor
        yield from fluid_cells(
            inlet, outlet, self.h, self.der(self.h), mass=mass, heat=-self.Q_flow, T_start=self.T_start
        )
        usual_flow = maximum(self.capacity, 1.0) / (fluid.cp(self.T_rated) * _RATED_RANGE)
        yield from rated_resistance(inlet, outlet, self.dp_rated, self.m_flow_rated, usual_flow)
        yield cooling_status(self.enabled, self.Q_flow, self.Q_available, inlet, T - self.T_set, may_run)
        yield HeatGain(-self.Q_flow)
        yield from performance.ranges(T, T_condenser, self.Q_flow)
        yield from part_load.limits(self.Q_flow, full_load, compressor, T, T_condenser)
        if self.condenser_inlet is not None:
            yield from self._condenser()
        if self.condenser_rise is not None:
            yield _CONDENSER_LAG * self.der(self.condenser_rise) == self.rise_for(self.Q_reject) - self.condenser_rise
            yield Start(self.condenser_rise, self.condenser_rise_rated)

    def volume_flows(self) -> tuple[Expr, Expr | None]:
        evaporator, condenser = (
            None if port is None else absolute(port.m_flow) / port.fluid.density()
            for port in (self.inlet, self.condenser_inlet)
        )
        return evaporator, condenser

    def _condenser_state(self) -> tuple[Expr, Expr, Expr]:
        """The temperatures entering and leaving, and the share of the capacity that the cut-out leaves."""
        if self.condenser_inlet is None:
            return self.T_condenser, self.T_condenser + (0 if self.condenser_rise is None else self.condenser_rise), 1
        fluid = self.condenser_inlet.fluid
        entering = fluid.temperature(entering_enthalpy(self.condenser_inlet, self.condenser_outlet))
        inside = fluid.temperature(self.h_condenser)
        return entering, inside, clamp((self.T_cut_out - inside) / _CUT_OUT_BAND, 0, 1)

    def _condenser(self) -> Equations:
        inlet, outlet, h = self.condenser_inlet, self.condenser_outlet, self.h_condenser
        mass = self.condenser_volume * inlet.fluid.density()
        yield from fluid_cells(inlet, outlet, h, self.der(h), mass=mass, heat=self.Q_reject, T_start=self.T_start)
        yield from optional_resistance(
            inlet, outlet, self.condenser_dp_rated, self.condenser_m_flow_rated, "condenser_"
        )
        yield HeatGain(self.Q_reject)
        yield Limit(
            "cut_out",
            "the condenser",
            inlet.fluid.temperature(h),
            "K",
            at_most=self.T_cut_out - _CUT_OUT_BAND,
            bound_name="the start of its cut-out",
            remedy="It lost capacity. Give the condenser more flow, or colder.",
        )
