"""Pumps and pipes."""

from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Count,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Limit,
    Output,
    Parameter,
    Port,
    Require,
    State,
    Status,
    Total,
    absolute,
    fluid_cells,
    pressure_drop,
    sum_of,
    where_positive,
)

_STANDING = 1e-9
_BEYOND_RATED = 2.0


def rated_resistance(inlet: Port, outlet: Port, dp_rated: Expr, given: Expr, usual: Expr, side: str = "") -> Equations:
    """The pressure equation of a path whose rated flow is `given`, or else a `usual` one that may not suit."""
    yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, dp_rated, usual if given is None else given)
    if given is None:
        yield Limit(
            f"{side}rated_flow",
            f"the flow{f' through its {side[:-1]}' if side else ''}",
            absolute(inlet.m_flow),
            "kg/s",
            at_most=_BEYOND_RATED * usual,
            bound_name="twice its default rated flow",
            while_positive=dp_rated,
            grace=300.0,
            remedy=f"Its pressure drop there is no real one. Give {side}m_flow_rated, and {side}dp_rated at that flow.",
        )


def optional_resistance(inlet: Port, outlet: Port, dp_rated: Expr, m_flow_rated: Expr, side: str = "") -> Equations:
    """The pressure equation of a path whose rated point may be left out."""
    if dp_rated is not None and m_flow_rated is None:
        yield Require(False, f"{side}dp_rated needs the flow at which it holds. Set {side}m_flow_rated too.")
    yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, dp_rated, m_flow_rated)


class Pump(Component):
    """Holds a set flow. Its power is the volume flow times `head` over `efficiency`, and most of it heats the fluid.

    The run warns if the pressure drops of the plant need more than `head`.
    """

    inlet, outlet = FluidPort(), FluidPort()
    m_flow = Input("kg/s", "Flow from inlet to outlet")
    head = Input("Pa", "Pressure rise that the pump works at", default="100 kPa", at_least=0)
    efficiency = Parameter("1", "Hydraulic over electric power", default=0.7, above=0, at_most=1)
    heat_to_fluid = Parameter("1", "Share of the power that ends in the fluid", default=0.9, at_least=0, at_most=1)
    volume = Parameter("m3", "Fluid in the casing", default="1 L", above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the casing", nominal=ENTHALPY_NOMINAL)
    P_electric = Output("W", "Electric power")
    dp = Output("Pa", "Pressure rise that the plant's pressure drops need")
    electricity = Total(P_electric, "Electricity used", role="electricity")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        volume_flow = absolute(self.m_flow) / fluid.density(fluid.temperature(self.h))
        heat = self.heat_to_fluid * self.P_electric

        yield inlet.m_flow == self.m_flow
        yield self.dp == outlet.p - inlet.p
        yield self.P_electric == volume_flow * self.head / self.efficiency
        mass = self.volume * fluid.density()
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=heat, T_start=self.T_start)
        yield HeatGain(heat)
        yield Limit(
            "head",
            "the pressure rise needed",
            where_positive(self.m_flow, self.dp, -self.dp),
            "Pa",
            at_most=self.head,
            bound_name="the pump's head",
            while_positive=absolute(self.m_flow),
            tolerance=100.0,
            severity="infeasible",
            cause="resistance",
            remedy="The flow was held all the same, so the power is too low.",
        )
        yield Status({"was off": _STANDING - absolute(self.m_flow)})


class Pipe(Component):
    """A pipe or duct of fluid that delays it, resists its flow, and gains heat from its surroundings."""

    inlet, outlet = FluidPort(), FluidPort()
    volume = Parameter("m3", "Fluid held", above=0)
    segments = Count("Mixed cells along it; more make the delay sharper", default=4)
    dp_rated = Parameter("Pa", "Pressure drop at m_flow_rated; none if unset", default=None, at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds", default=None, above=0)
    UA = Parameter("W/K", "Conductance to the surroundings", default="0 W/K", at_least=0)
    T_ambient = Input("K", "Temperature of the surroundings", default="20 degC")
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of each segment", size="segments", nominal=ENTHALPY_NOMINAL)
    dp = Output("Pa", "Pressure drop from inlet to outlet")
    Q_ambient = Output("W", "Heat gained from the surroundings")
    ambient_gain = Total(Q_ambient, "Heat gained from the surroundings", role="ambient_gain")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        mass = self.volume * fluid.density() / self.segments
        gain = self.UA / self.segments * (self.T_ambient - fluid.temperature(self.h))

        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=gain, T_start=self.T_start)
        yield from optional_resistance(inlet, outlet, self.dp_rated, self.m_flow_rated)
        yield self.dp == inlet.p - outlet.p
        yield self.Q_ambient == sum_of(gain)
        yield HeatGain(self.Q_ambient)
