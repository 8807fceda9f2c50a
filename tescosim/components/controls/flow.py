"""The controls of a circuit whose flow varies: its pumps' speed, and its least flow."""

from tescosim.model import (
    Component,
    Equations,
    FluidPort,
    Input,
    Limit,
    Output,
    Parameter,
    Start,
    State,
    Throttle,
    clamp,
    pressure_drop,
    where,
)

_LEAKAGE = 1e-4


class PumpSpeedController(Component):
    """Holds a pressure difference, such as that across the farthest building, by the speed of a pump or several."""

    drawn_as = "controller"
    dp = Input("Pa", "Pressure difference as measured")
    dp_set = Input("Pa", "Pressure difference to hold", above=0)
    enabled = Input("1", "1 while the pumps run", default=1, at_least=0, at_most=1)
    min_speed = Parameter("1", "Lowest speed while they run", default=0.3, at_least=0, at_most=1)
    integral_time = Parameter("s", "Time in which an error of dp_set changes the speed by 1", default="2 min", above=0)

    drive = State("1", "Speed that the drive is set to, which it keeps while the pumps rest")
    speed = Output("1", "For the pumps: the share of their rated speed")

    def equations(self) -> Equations:
        is_on = self.enabled > 0.5
        wanted = clamp(self.drive + 1 - self.dp / self.dp_set, self.min_speed, 1)
        yield self.integral_time * self.der(self.drive) == where(is_on, wanted - self.drive, 0)
        yield Start(self.drive, (1 + self.min_speed) / 2)
        yield self.speed == where(is_on, self.drive, 0)


class MinimumFlowBypass(Component):
    """A valve from the supply to the return, which opens until the chillers or pumps get their least flow."""

    drawn_as = "control_valve"
    inlet, outlet = FluidPort(), FluidPort()
    m_flow = Input("kg/s", "Flow through the equipment that it protects, as measured")
    m_flow_min = Input("kg/s", "Least flow, such as that of the chillers that run", at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow through the open valve at dp_rated", above=0).listed_as("Flow")
    dp_rated = Parameter("Pa", "Pressure drop when fully open", default="50 kPa", above=0)
    integral_time = Parameter("s", "Time in which an error of m_flow_rated opens it fully", default="30 s", above=0)

    stem = State("1", "Travel of the actuator")
    opening = Output("1", "Kv, over that of the open valve")
    dp = Output("Pa", "Pressure drop from inlet to outlet")

    def equations(self) -> Equations:
        inlet, outlet = self.inlet, self.outlet
        wanted = clamp(self.stem + (self.m_flow_min - self.m_flow) / self.m_flow_rated, 0, 1)

        yield self.integral_time * self.der(self.stem) == wanted - self.stem
        yield Start(self.stem, 0)
        yield self.opening == clamp(self.stem, _LEAKAGE, 1)
        yield self.dp == inlet.p - outlet.p
        yield self.dp == pressure_drop(inlet.m_flow, self.dp_rated, self.m_flow_rated * self.opening)
        yield outlet.h_out == inlet.h_in
        yield inlet.h_out == outlet.h_in
        yield Throttle(
            inlet, outlet, dp_open=pressure_drop(inlet.m_flow, self.dp_rated, self.m_flow_rated), opening=self.opening
        )
        yield Limit(
            "least_flow",
            "the flow that it protects",
            self.m_flow,
            "kg/s",
            at_least=0.9 * self.m_flow_min,
            bound_name="90 % of m_flow_min",
            while_positive=self.m_flow_min,
            grace=300.0,
            remedy="A chiller would trip. Give the valve a larger m_flow_rated, or the pumps more pressure.",
        )
