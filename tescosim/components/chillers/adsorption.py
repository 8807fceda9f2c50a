"""The chiller that is driven by heat."""

from tescosim.components.common import makers_data
from tescosim.components.common.thermostatic import cooling_needed, cooling_status
from tescosim.components.hydraulics.resistances import optional_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    ZERO_CELSIUS,
    Caution,
    Choice,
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
    Port,
    Require,
    State,
    Total,
    absolute,
    all_of,
    clamp,
    entering_enthalpy,
    fluid_cells,
    interpolate,
    maximum,
)

_STANDING_TIME = 600.0
"""A flow that takes longer than this (s) to renew a vessel no longer decides its temperature."""
_ONSET = 0.5
"""Within this (K) of the threshold of the characteristic equation, the drive heat fades with the cooling."""
_WIDEST_RANGE = 15.0


def _range(circuit: str, lowest: float, highest: float) -> Numbers:
    description = (
        f"Lowest and highest {circuit} temperature that the equation covers. The default suits a single effect"
    )
    default = [f"{lowest} degC", f"{highest} degC"]
    return Numbers("K", description, default=default).only_with(model="characteristic")


class AdsorptionChiller(Component):
    """Adsorption or absorption chiller, averaged over its cycle. It cools as much as it can, down to `T_set`.

    A `"map"` gives its cooling and COP by the entering drive and recooling temperatures and the chilled one. The
    `"characteristic"` equation has ddT = t_drive - a t_recooling + e t_chilled, in mean temperatures in degC, and
    makes the cooling and the drive heat straight lines in it. Give the drive and the recooling as temperatures, or
    pipe either.
    """

    drawn_as = "sorption_chiller"
    inlet, outlet = FluidPort(), FluidPort()
    drive_inlet = FluidPort(side="drive", optional=True)
    drive_outlet = FluidPort(side="drive", optional=True)
    recooling_inlet = FluidPort(side="recooling", optional=True)
    recooling_outlet = FluidPort(side="recooling", optional=True)
    model = Choice(["map", "characteristic"], "How it follows the temperatures", default="map")
    T_drive = Input("K", "Temperature of the hot water: entering for a map, and else the mean").only_with(
        drive_inlet=False
    )
    T_recooling = Input("K", "Temperature of the recooling water: entering for a map, and else the mean").only_with(
        recooling_inlet=False
    )
    T_set = Input("K", "Leaving temperature below which it does not cool", default="5 degC", role="set_point")
    enabled = Input("1", "Share of the capacity that may be used; 0 is off", default=1, at_least=0, at_most=1)
    capacity = Parameter(
        "W", "Cooling at the rating of the data; or give scale", default=None, above=0, carrier="heat"
    ).listed_as("Cooling")
    scale = Parameter(
        "1",
        "Size, over that of the machine in the data: 1, or as capacity says",
        default=lambda chiller: 1 if chiller.capacity is None else "capacity / rated_capacity",
        above=0,
    ).listed_as("Scale")

    drive_temperatures = Numbers("K", "Drive temperatures of the maps, their first axis").only_with(model="map")
    recooling_temperatures = Numbers("K", "Recooling temperatures of the maps, their second axis").only_with(
        model="map"
    )
    chilled_temperatures = Numbers("K", "Chilled temperatures of the maps, their third axis").only_with(model="map")
    chilled_at = Choice(
        ["mean", "inlet", "outlet"], "Where the maps' chilled temperature is measured", default="mean"
    ).only_with(model="map")
    cooling_map = Numbers("W", "Cooling", depth=3).only_with(model="map")
    cop_map = Numbers("1", "Cooling over drive heat", depth=3).only_with(model="map")
    a = Parameter("1", "Weight of the recooling in ddT", above=0).only_with(model="characteristic")
    e = Parameter("1", "Weight of the chilled water in ddT", above=0).only_with(model="characteristic")
    cooling_slope = Parameter("kW/K", "s_E: cooling is s_E ddT + r_E", above=0).only_with(model="characteristic")
    cooling_intercept = Parameter("W", "r_E: the cooling at a ddT of zero", carrier="heat").only_with(
        model="characteristic"
    )
    drive_slope = Parameter("kW/K", "s_G: drive heat is s_G ddT + r_G", above=0).only_with(model="characteristic")
    drive_intercept = Parameter("W", "r_G: the drive heat at a ddT of zero", carrier="heat").only_with(
        model="characteristic"
    )
    drive_range = _range("drive", 50, 110)
    recooling_range = _range("recooling", 20, 45)
    chilled_range = _range("chilled", 3, 25)
    rated_capacity = Parameter(
        "W",
        "Cooling of the machine in the data. It sizes the vessels, and bounds the equation",
        above=0,
        carrier="heat",
    )

    volume = Parameter("m3", "Fluid in each vessel", default="scale * rated_capacity * 1 L/kW", above=0)
    dp_rated = Parameter("Pa", "Pressure drop of the evaporator; none if unset", default=None, at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds", default=None, above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the evaporator", nominal=ENTHALPY_NOMINAL)
    h_drive = State("J/kg", "Enthalpy of the drive water", nominal=ENTHALPY_NOMINAL).only_with(drive_inlet=True)
    h_recooling = State("J/kg", "Enthalpy of the recooling water", nominal=ENTHALPY_NOMINAL).only_with(
        recooling_inlet=True
    )
    Q_flow = Output("W", "Cooling")
    Q_available = Output("W", "Capacity that may be used, at the present temperatures", carrier="heat")
    Q_drive = Output("W", "Heat that drives it", carrier="heat")
    Q_reject = Output("W", "Heat to the recooling water", carrier="heat")
    cooling = Total(Q_flow, "Cooling made", role="cooling")
    drive_heat = Total(Q_drive, "Heat that drove it")
    rejected_heat = Total(Q_reject, "Heat to the recooling water")

    def equations(self) -> Equations:
        inlet, outlet = self.inlet, self.outlet
        at, mass = "inlet" if self.model == "map" else "mean", self.volume * inlet.fluid.density()
        T_chilled = self._temperature(inlet, outlet, self.h, self.chilled_at or "mean")
        T_drive, T_recooling = self.T_drive, self.T_recooling
        if self.drive_inlet is not None:
            T_drive = self._temperature(self.drive_inlet, self.drive_outlet, self.h_drive, at)
            yield from self._vessel(self.drive_inlet, self.drive_outlet, self.h_drive, -self.Q_drive)
            yield self.drive_inlet.p == self.drive_outlet.p
        if self.recooling_inlet is not None:
            T_recooling = self._temperature(self.recooling_inlet, self.recooling_outlet, self.h_recooling, at)
            yield from self._vessel(self.recooling_inlet, self.recooling_outlet, self.h_recooling, self.Q_reject)
            yield self.recooling_inlet.p == self.recooling_outlet.p

        yield Require(self.capacity is None or not self._is_set("scale"), "Give one of capacity and scale.")
        yield from (self._map if self.model == "map" else self._characteristic)(T_drive, T_recooling, T_chilled)
        yield self.Q_flow == clamp(cooling_needed(inlet, outlet, self.h, mass, self.T_set), 0, self.Q_available)
        yield self.Q_reject == self.Q_flow + self.Q_drive
        yield cooling_status(
            self.enabled, self.Q_flow, self.Q_available, inlet, inlet.fluid.temperature(self.h) - self.T_set
        )
        yield from self._vessel(inlet, outlet, self.h, -self.Q_flow)
        yield from optional_resistance(inlet, outlet, self.dp_rated, self.m_flow_rated)
        made = self.Q_reject / T_recooling - self.Q_drive / T_drive - self.Q_flow / T_chilled
        yield Limit(
            "second_law",
            "the entropy that it makes",
            made,
            "W/K",
            at_least=0.0,
            bound_name="zero",
            tolerance=1e-3,
            grace=600.0,
            remedy="Its data do not hold at these temperatures.",
        )

    def _temperature(self, inlet: Port, outlet: Port, h: Expr, where: str) -> Expr:
        """With little flow, what waits at the inlet counts for less than what is inside."""
        slow = self.volume * inlet.fluid.density() / _STANDING_TIME
        inside, entering = inlet.fluid.temperature(h), inlet.fluid.temperature(entering_enthalpy(inlet, outlet))
        weight = {"outlet": 0, "mean": 0.5, "inlet": 1}[where] * clamp(absolute(inlet.m_flow) / slow, 0, 1)
        return inside + weight * clamp(entering - inside, -_WIDEST_RANGE, _WIDEST_RANGE)

    def _vessel(self, inlet: Port, outlet: Port, h: Expr, heat: Expr) -> Equations:
        mass = self.volume * inlet.fluid.density()
        yield from fluid_cells(inlet, outlet, h, self.der(h), mass=mass, heat=heat, T_start=self.T_start)
        yield HeatGain(heat)

    def _map(self, T_drive: Expr, T_recooling: Expr, T_chilled: Expr) -> Equations:
        temperatures = {"drive": T_drive, "recooling": T_recooling, "chilled": T_chilled}
        points = {f"{name}_temperatures": getattr(self, f"{name}_temperatures") for name in temperatures}
        yield from (makers_data.sound_axis(name, axis) for name, axis in points.items())
        yield from makers_data.sound_table("cooling_map", self.cooling_map, points, may_be_zero=True)
        yield from makers_data.sound_table("cop_map", self.cop_map, points)
        axes = list(zip(temperatures.values(), points.values(), strict=True))
        # Beyond the map it is held, but stops before the drive is as cold as the recooling.
        margin = self.drive_temperatures[0] - self.recooling_temperatures[-1]
        driven = clamp((T_drive - T_recooling) / max(margin, 1.0) * 2 - 1, 0, 1)
        yield self.Q_available == clamp(self.enabled, 0, 1) * self.scale * driven * interpolate(self.cooling_map, *axes)
        yield self.Q_drive == self.Q_flow / interpolate(self.cop_map, *axes)
        for name, (T, axis) in zip(temperatures, axes, strict=True):
            remedy = "The map's edge was used. Give it a wider one."
            yield from makers_data.within_range(
                name, f"the {name} temperature", T, axis[0], axis[-1], self.Q_flow, remedy
            )

    def _characteristic(self, T_drive: Expr, T_recooling: Expr, T_chilled: Expr) -> Equations:
        drive, recooling, chilled = (T - ZERO_CELSIUS for T in (T_drive, T_recooling, T_chilled))
        ddT = drive - self.a * recooling + self.e * chilled
        cooling, heat = self.cooling_slope * ddT + self.cooling_intercept, self.drive_slope * ddT + self.drive_intercept
        at_threshold = self.drive_intercept - self.drive_slope * self.cooling_intercept / self.cooling_slope

        yield Require(
            at_threshold >= -1e-6 * self.rated_capacity,
            "Its lines give cooling with no drive heat. Check drive_slope and drive_intercept.",
        )
        yield Caution(
            all_of(self.drive_slope == self.cooling_slope, self.drive_intercept == self.cooling_intercept),
            "Its drive heat has the same line as its cooling, which is a COP of exactly 1. Check the data.",
        )
        yield self.Q_available == clamp(self.enabled, 0, 1) * self.scale * maximum(cooling, 0)
        yield self.Q_drive == self.Q_flow * maximum(heat, 0) / maximum(cooling, _ONSET * self.cooling_slope)
        for name, T in {"drive": T_drive, "recooling": T_recooling, "chilled": T_chilled}.items():
            ends, remedy = getattr(self, f"{name}_range"), "The equation is not known to hold there."
            yield Require(len(ends) == 2 and ends[0] < ends[1], f"{name}_range must list its lowest and its highest.")
            yield from makers_data.within_range(
                name, f"the {name} temperature", T, ends[0], ends[1], self.Q_flow, remedy
            )
        yield Limit(
            "extrapolation",
            "the cooling",
            self.Q_flow,
            "W",
            at_most=1.5 * self.scale * self.rated_capacity,
            grace=600.0,
            bound_name="one and a half times its rating",
            remedy="The equation is not known to hold there.",
        )
