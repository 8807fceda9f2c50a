"""Heaters."""

from tescosim.components.common.thermostatic import cooling_needed
from tescosim.components.hydraulics.resistances import optional_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Equations,
    FluidPort,
    HeatGain,
    Input,
    Output,
    Parameter,
    State,
    Total,
    clamp,
    fluid_cells,
)


class ElectricHeater(Component):
    """Heats its fluid with all of its power, until the leaving temperature reaches `T_set`."""

    drawn_as = "heater"
    inlet, outlet = FluidPort(), FluidPort()
    capacity = Parameter("W", "Heat at full power", at_least=0, carrier="heat").listed_as("Heat")
    T_set = Input("K", "Leaving temperature that it does not pass", default="90 degC")
    enabled = Input("1", "Share of the capacity that may be used; 0 is off", default=1, at_least=0, at_most=1)
    efficiency = Parameter("1", "Share of the power that reaches the fluid", default=1, above=0, at_most=1)
    volume = Parameter("m3", "Fluid held", default="max(capacity, 1 kW) * 0.3 L/kW", above=0)
    dp_rated = Parameter("Pa", "Pressure drop at m_flow_rated; none if unset", default=None, at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds", default=None, above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of the fluid", nominal=ENTHALPY_NOMINAL)
    Q_flow = Output("W", "Heat given to the fluid", carrier="heat")
    P_electric = Output("W", "Electric power")
    heating = Total(Q_flow, "Heat given to the fluid")
    electricity = Total(P_electric, "Electricity used", role="electricity")

    def equations(self) -> Equations:
        inlet, outlet, mass = self.inlet, self.outlet, self.volume * self.inlet.fluid.density()
        needed = -cooling_needed(inlet, outlet, self.h, mass, self.T_set)

        yield self.Q_flow == clamp(needed, 0, clamp(self.enabled, 0, 1) * self.capacity)
        yield self.P_electric == self.Q_flow / self.efficiency
        yield from fluid_cells(
            inlet, outlet, self.h, self.der(self.h), mass=mass, heat=self.Q_flow, T_start=self.T_start
        )
        yield from optional_resistance(inlet, outlet, self.dp_rated, self.m_flow_rated)
        yield HeatGain(self.Q_flow)
