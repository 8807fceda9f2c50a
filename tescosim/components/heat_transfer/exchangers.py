"""Heat exchangers between two liquids."""

from tescosim.components.common.counterflow import CREEPING_FLOW, effective_share
from tescosim.components.hydraulics.resistances import optional_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Equations,
    Expr,
    FluidPort,
    Output,
    Parameter,
    Port,
    Require,
    State,
    Total,
    absolute,
    entering_enthalpy,
    fluid_cells,
    maximum,
    where_positive,
)


class HeatExchanger(Component):
    """Counterflow exchanger by the effectiveness-NTU method. If one side reverses, it works in parallel flow.

    In a chain of pipes, write `exchanger.primary` and `exchanger.secondary`. Each side holds one mixed volume.
    """

    drawn_as = "exchanger"
    primary_inlet, primary_outlet = FluidPort(side="primary"), FluidPort(side="primary")
    secondary_inlet, secondary_outlet = FluidPort(side="secondary"), FluidPort(side="secondary")
    UA = Parameter("W/K", "Conductance at the rated flows", above=0).listed_as("UA")
    flow_exponent = Parameter(
        "1",
        "Power of its flow that each film follows, about 0.7; UA is constant if unset",
        default=None,
        above=0,
        at_most=1,
    )
    primary_m_flow_rated = Parameter("kg/s", "Rated flow of the primary side", default=None, above=0, side="primary")
    secondary_m_flow_rated = Parameter(
        "kg/s", "Rated flow of the secondary side", default=None, above=0, side="secondary"
    )
    primary_dp_rated = Parameter(
        "Pa", "Pressure drop of the primary side at its rated flow; none if unset", default=None, at_least=0
    )
    secondary_dp_rated = Parameter(
        "Pa", "Pressure drop of the secondary side at its rated flow; none if unset", default=None, at_least=0
    )
    volume = Parameter("m3", "Fluid held on each side", default="UA * 0.5 L / (1 kW/K)", above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    primary_h = State("J/kg", "Enthalpy on the primary side", nominal=ENTHALPY_NOMINAL)
    secondary_h = State("J/kg", "Enthalpy on the secondary side", nominal=ENTHALPY_NOMINAL)
    Q_flow = Output("W", "Heat passed to the primary side", carrier="heat")
    heat = Total(Q_flow, "Heat passed to the primary side")

    def equations(self) -> Equations:
        first, second = self.primary_inlet, self.secondary_inlet
        T_first, T_second = _entering(first, self.primary_outlet), _entering(second, self.secondary_outlet)
        yield from self._check_rating()
        UA = self._conductance()

        def transfer_units(port: Port) -> Expr:
            return UA / (maximum(absolute(port.m_flow), CREEPING_FLOW) * port.fluid.cp((T_first + T_second) / 2))

        ntu_first, ntu_second = transfer_units(first), transfer_units(second)
        mismatch = where_positive(first.m_flow * second.m_flow, ntu_first - ntu_second, ntu_first + ntu_second)
        yield self.Q_flow == UA * (T_second - T_first) * effective_share(ntu_first, ntu_second, mismatch)

        for side, heat in (("primary", self.Q_flow), ("secondary", -self.Q_flow)):
            inlet, outlet, h, dp_rated, m_flow_rated = (
                getattr(self, f"{side}_{name}") for name in ("inlet", "outlet", "h", "dp_rated", "m_flow_rated")
            )
            mass = self.volume * inlet.fluid.density()
            yield from fluid_cells(inlet, outlet, h, self.der(h), mass=mass, heat=heat, T_start=self.T_start)
            yield from optional_resistance(inlet, outlet, dp_rated, m_flow_rated, f"{side}_")

    def _check_rating(self) -> Equations:
        is_rated = self.primary_m_flow_rated is not None and self.secondary_m_flow_rated is not None
        message = "flow_exponent needs the rated flows. Set primary_m_flow_rated and secondary_m_flow_rated."
        yield Require(self.flow_exponent is None or is_rated, message)

    def _conductance(self) -> Expr:
        """Two films in series, which are equal at the rated flows."""
        if self.flow_exponent is None:
            return self.UA
        sides = (self.primary_inlet, self.primary_m_flow_rated), (self.secondary_inlet, self.secondary_m_flow_rated)
        films = [
            (maximum(absolute(port.m_flow), CREEPING_FLOW) / rated) ** -self.flow_exponent for port, rated in sides
        ]
        return 2 * self.UA / sum(films)


def _entering(inlet: Port, outlet: Port) -> Expr:
    return inlet.fluid.temperature(entering_enthalpy(inlet, outlet))
