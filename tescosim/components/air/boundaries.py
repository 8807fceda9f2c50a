"""The ends of air paths, and the evaporative cooler."""

from tescosim.model import (
    Air,
    AirPort,
    Component,
    Equations,
    Expr,
    HeatGain,
    Input,
    Limit,
    MoistPort,
    Output,
    Parameter,
    Require,
    Total,
    Variable,
    WaterGain,
    clamp,
    maximum,
    pressure_drop,
)

_WATER_DENSITY = 998.0


def _offer(port: MoistPort, T: Expr, relative_humidity: Expr) -> Equations:
    yield port.W_out == Air.humidity_ratio(T, clamp(relative_humidity, 0, 1), port.p)
    yield port.h_out == Air.enthalpy(T, port.W_out)


class AirSource(Component):
    """Air at a set temperature and humidity. With `m_flow` it blows that; without, it is there to draw from."""

    drawn_as = "boundary"
    outlet = AirPort(boundary=True)
    m_flow = Input("kg/s", "Flow of dry air", default=None)
    T = Input("K", "Dry bulb", default="run.T_start")
    relative_humidity = Input("1", "Relative humidity", default="50 %", at_least=0, at_most=1)
    p = Input(
        "Pa", "Pressure of the site. With m_flow, the AirSink sets it", default="101.325 kPa", at_least=31_000
    ).only_with(m_flow=False)

    def equations(self) -> Equations:
        yield self.outlet.p == self.p if self.m_flow is None else self.outlet.m_flow == -self.m_flow
        yield from _offer(self.outlet, self.T, self.relative_humidity)


class AirSink(Component):
    """The atmosphere, which takes or gives any flow of air."""

    drawn_as = "boundary"
    inlet = AirPort(boundary=True)
    p = Input("Pa", "Pressure of the site", default="101.325 kPa", at_least=31_000)
    T = Input("K", "Dry bulb of what flows back out of it", default="run.T_start")
    relative_humidity = Input(
        "1", "Relative humidity of what flows back out of it", default="50 %", at_least=0, at_most=1
    )

    def equations(self) -> Equations:
        yield self.inlet.p == self.p
        yield from _offer(self.inlet, self.T, self.relative_humidity)


def one_way_air_path(inlet: MoistPort, outlet: MoistPort, dp_rated: Expr, m_flow_rated: Expr) -> Equations:
    """Air that runs backwards passes unchanged, and the run says so."""
    yield inlet.h_out == outlet.h_in
    yield inlet.W_out == outlet.W_in
    yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, dp_rated, m_flow_rated)
    remedy = "Air that runs backwards is not cooled. Swap its two ports."
    yield Limit(
        "backwards",
        "the air flow",
        inlet.m_flow,
        "kg/s",
        at_least=0.0,
        bound_name="zero",
        tolerance=1e-6,
        remedy=remedy,
    )


class EvaporativeCooler(Component):
    """Wetted pads or fog, which take the air a share of the way to its wet bulb."""

    drawn_as = "spray"
    inlet, outlet = AirPort(), AirPort()
    effectiveness = Parameter(
        "1",
        "Share of the way to the wet bulb: about 0.85 for pads, and 0.97 for fog",
        default=0.85,
        at_least=0,
        at_most=1,
    ).listed_as("Effectiveness")
    enabled = Input("1", "Share of the pads that are wet", default=1, at_least=0, at_most=1)
    T_set = Input("K", "Temperature below which it does not cool, against icing", default="10 degC")
    cycles = Parameter("1", "Concentration of salts at which water is bled off", default=3, above=1)
    dp_rated = Parameter("Pa", "Pressure drop at m_flow_rated; none if unset", default=None, at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds", default=None, above=0).listed_as("Air flow")
    pump_head = Parameter(
        "Pa",
        "Pressure to which the water that is used is pumped: about 14 MPa for fog. No power if unset",
        default=None,
        at_least=0,
    )
    pump_efficiency = Parameter("1", "Hydraulic over electric power", default=0.8, above=0, at_most=1).only_with(
        pump_head=True
    )

    T_wet_bulb = Output("K", "Wet bulb of the air that enters")
    evaporation = Output("kg/s", "Water that the air takes up")
    make_up = Output("kg/s", "Water that evaporates or is bled off")
    share = Variable("1", "How far the air goes towards its wet bulb")
    P_electric = Output("W", "Power of the pump").only_with(pump_head=True)
    water = Total(make_up, "Water used", role="water")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="pumps")

    def equations(self) -> Equations:
        inlet, outlet = self.inlet, self.outlet
        T = Air.temperature(inlet.h_in, inlet.W_in)
        room = (T - self.T_set) / maximum(T - self.T_wet_bulb, 1e-3)
        taken_up = self.share * maximum(Air.over_water(self.T_wet_bulb, inlet.p) - inlet.W_in, 0)

        yield Require(
            self.dp_rated is None or self.m_flow_rated is not None,
            "dp_rated needs the flow at which it holds. Set m_flow_rated too.",
        )
        yield self.T_wet_bulb == Air.wet_bulb(T, inlet.W_in, inlet.p)
        yield self.share == clamp(room, 0, self.effectiveness * clamp(self.enabled, 0, 1))
        yield outlet.W_out == inlet.W_in + taken_up
        yield outlet.h_out == inlet.h_in + taken_up * Air.water_enthalpy(self.T_wet_bulb)
        yield self.evaporation == maximum(inlet.m_flow, 0) * taken_up
        yield self.make_up == self.evaporation * self.cycles / (self.cycles - 1)
        if self.pump_head is not None:
            yield self.P_electric == self.make_up / _WATER_DENSITY * self.pump_head / self.pump_efficiency
        yield from one_way_air_path(inlet, outlet, self.dp_rated, self.m_flow_rated)
        yield WaterGain(self.evaporation)
        yield HeatGain(self.evaporation * Air.water_enthalpy(self.T_wet_bulb))
