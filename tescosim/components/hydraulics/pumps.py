"""Pumps: one that holds its flow, and one that follows its curve."""

from dataclasses import replace

from tescosim.components.hydraulics.pump_curves import MakersCurve, Parabola, PumpCurve
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Limit,
    Numbers,
    Output,
    Parameter,
    PumpDuty,
    State,
    Status,
    Total,
    Variable,
    absolute,
    fluid_cells,
    maximum,
    minimum,
    where_positive,
)

_STANDING = 1e-9
_FIXED_LOSS = 0.25
"""The share of a motor's and a drive's rated losses that does not fall with the load."""
_CURVE_STEPS = 16
_STOPPED = 0.02
_OFF_THE_CURVE = 1e-3


class Pump(Component):
    """Holds a set flow. Its power is the volume flow times `head` over `efficiency`, and most of it heats the fluid.

    The run warns if the pressure drops of the plant need more than `head`.
    """

    drawn_as = "pump"
    inlet, outlet = FluidPort(), FluidPort()
    m_flow = Input("kg/s", "Flow from inlet to outlet").listed_as("Flow")
    head = Input("Pa", "Pressure rise that the pump works at", default="100 kPa", at_least=0).listed_as("Head")
    efficiency = Parameter("1", "Hydraulic over electric power", default=0.7, above=0, at_most=1)
    heat_to_fluid = Parameter("1", "Share of the power that ends in the fluid", default=0.9, at_least=0, at_most=1)
    volume = Parameter("m3", "Fluid in the casing", default="1 L", above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the casing", nominal=ENTHALPY_NOMINAL)
    P_electric = Output("W", "Electric power")
    dp = Output("Pa", "Pressure rise that the plant's pressure drops need")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="pumps")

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
        yield PumpDuty(inlet, outlet, power=self.P_electric, flow_setting="m_flow", size_setting="head")
        yield Status({"was off": _STANDING - absolute(self.m_flow)})


class CentrifugalPump(Component):
    """Follows its curve by the affinity laws, so that the network decides its flow. At rest, it is a resistance.

    Give a maker's points, or one duty point as `flow_rated` and `head_rated`. Pumps in parallel each need a CheckValve.
    Where a curve rises at first, it is levelled, and the run warns while the pump works there.
    """

    drawn_as = "pump"
    inlet, outlet = FluidPort(), FluidPort()
    speed = Input("1", "Share of the rated speed", default=1, at_least=0, at_most=1.5)
    flow_points = Numbers("m3/s", "Flows of the maker's curve, at the rated speed", default=None)
    head_points = Numbers("Pa", "Pressure rise at each of flow_points").only_with(flow_points=True)
    power_points = Numbers("W", "Power at each of flow_points", default=None).only_with(flow_points=True)
    flow_rated = Parameter("m3/s", "Flow of the duty point", above=0).only_with(flow_points=False).listed_as("Flow")
    head_rated = (
        Parameter("Pa", "Pressure rise of the duty point", above=0).only_with(flow_points=False).listed_as("Head")
    )
    shutoff_ratio = Parameter("1", "Pressure rise at no flow, over head_rated", default=1.25, at_least=1.05).only_with(
        flow_points=False
    )
    curve_density = Parameter(
        "kg/m3", "Density that the curve is for; the circuit's own if unset", default=None, above=0
    )
    efficiency = Parameter("1", "Hydraulic power over the pump's own", default=0.7, above=0, at_most=1).only_with(
        power_points=False
    )
    motor_efficiency = Parameter(
        "1", "Rated efficiency of the motor; 1 if the pump's data include it", default=1, above=0, at_most=1
    )
    drive_efficiency = Parameter(
        "1", "Rated efficiency of the variable-speed drive; 1 with none", default=1, above=0, at_most=1
    )
    heat_to_fluid = Parameter(
        "1", "Share of the pump's own power that ends in the fluid", default=0.9, at_least=0, at_most=1
    )
    volume = Parameter(
        "m3",
        "Fluid in the casing; 2 s of its largest flow if unset",
        default=lambda pump: 2 * pump.curve().largest_flow,
        above=0,
    )
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the casing", nominal=ENTHALPY_NOMINAL)
    flow = Variable("m3/s", "Volume flow from inlet to outlet")
    dp = Output("Pa", "Pressure rise from inlet to outlet")
    P_electric = Output("W", "Electric power")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="pumps")

    def curve(self) -> PumpCurve:
        if self.flow_points is None:
            return Parabola(self.flow_rated, self.head_rated, self.shutoff_ratio)
        return MakersCurve(self.flow_points, self.head_points, self.power_points)

    def equations(self) -> Equations:
        inlet, outlet, fluid, curve = self.inlet, self.outlet, self.inlet.fluid, self.curve()
        yield from curve.checks()
        density, speed = fluid.density(fluid.temperature(self.h)), maximum(self.speed, 0)
        heavier = 1 if self.curve_density is None else density / self.curve_density
        if self.power_points is None:
            own = maximum(self.flow, 0) * maximum(self.dp, 0) / self.efficiency
            rated = curve.rated_hydraulic_power / self.efficiency
        else:
            own, rated = heavier * curve.power(self.flow, speed), float(self.power_points.max())
        lost = 1 / (self.motor_efficiency * self.drive_efficiency) - 1
        fixed = _FIXED_LOSS * rated * minimum(speed / _STOPPED, 1)

        yield self.flow == inlet.m_flow / density
        yield self.dp == outlet.p - inlet.p
        yield self.dp == heavier * curve.head(self.flow, speed)
        yield self.P_electric == own + lost * (fixed + (1 - _FIXED_LOSS) * own)
        mass, heat = self.volume * fluid.density(), self.heat_to_fluid * own
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=heat, T_start=self.T_start)
        yield HeatGain(heat)
        yield Status({"was off": _STOPPED - speed, "was at full speed": speed - 0.999})
        yield from self._ends_of_the_curve(curve, speed)
        flows = [speed * curve.largest_flow * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]
        duty = PumpDuty(
            inlet,
            outlet,
            power=self.P_electric,
            speed=speed,
            at_design={"speed": where_positive(speed - _STOPPED, 1, 0)},
        )
        duty.curve = [(flow, heavier * curve.head(flow, speed)) for flow in flows]
        if self.flow_points is None:
            duty.flow_setting, duty.size_setting = "flow_rated", "head_rated"
        yield duty

    def _ends_of_the_curve(self, curve: PumpCurve, speed: Expr) -> Equations:
        at_rated_speed = self.flow / maximum(speed, _STOPPED)
        beyond = Limit(
            "beyond_curve",
            "its flow, scaled to the rated speed,",
            at_rated_speed,
            "m3/s",
            at_most=curve.largest_flow * (1 + _OFF_THE_CURVE),
            bound_name="the end of its curve",
            while_positive=speed - _STOPPED,
            grace=300.0,
            remedy="Its figures there are estimates, and it may cavitate or overload its motor.",
        )
        yield beyond
        yield replace(
            beyond,
            name="before_curve",
            at_most=None,
            at_least=maximum(curve.least_flow, _OFF_THE_CURVE * curve.largest_flow),
            bound_name="the start of its falling curve",
            remedy="With so little flow it may surge or overheat, and its figures are estimates.",
        )
