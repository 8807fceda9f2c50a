"""A tank of the circuit's own fluid."""

from tescosim.components.common.sharp_fronts import second_order_heat
from tescosim.components.hydraulics.resistances import rated_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Count,
    Equations,
    Expr,
    FluidPort,
    Output,
    Parameter,
    Require,
    State,
    Store,
    Variable,
    absolute,
    elements,
    fluid_cells,
    maximum,
    sum_of,
    vector,
    where_positive,
)

_RATED_TURNOVER = 4 * 3600.0


class WaterBuffer(Store):
    """Stratified tank of the circuit's fluid or, with one layer, a mixed one. Cold fluid enters at the bottom.

    Layers conduct heat, and mix where the lighter lies below; water is densest at 4 degC. Fluid moves between them
    by a scheme of second order, which smears a thermocline far less than mixed layers in a row would.
    """

    drawn_as = "tank"
    sized_by, start_settings = "volume", ("T_start",)
    discharge_path, charge_path = ("top", "bottom"), ("bottom", "top")
    idle_remedy = "That is measured from T_discharged to T_charged."

    top, bottom = FluidPort(), FluidPort()
    volume = Parameter("m3", "Volume of the fluid", above=0).listed_as("Volume")
    layers = Count("Layers from top to bottom", default=20)
    height = Parameter(
        "m", "Depth of the fluid. The default is the diameter", default="1.084 m * (volume / 1 m3)^(1/3)", above=0
    )
    conductivity = Parameter(
        "W/m/K",
        "Conductivity along the tank. Raise it to stand for the wall and for stirring",
        default="0.6 W/m/K",
        at_least=0,
    )
    mixing_time = Parameter(
        "s", "Time in which two layers that are 1 K upside down exchange their fluid", default="1 s", above=0
    )
    UA = Parameter(
        "W/K",
        "Conductance to the surroundings. The default is 100 mm of foam",
        default="0.35 W/m2/K * (2 * volume / height + sqrt(12.57 * volume * height))",
        at_least=0,
    )
    T_charged = Parameter("K", "Temperature at which it counts as full", default="5 degC")
    T_discharged = Parameter(
        "K", "Temperature at which it counts as empty. If that is below T_charged, it stores heat", default="12 degC"
    )
    dp_rated = Parameter("Pa", "Pressure drop of the diffusers", default="5 kPa", at_least=0)
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds; the volume in 4 h if unset", default=None, above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of each layer", size="layers", nominal=ENTHALPY_NOMINAL)
    T_fluid = Variable("K", "Temperature of each layer", size="layers")
    T_mean = Output("K", "Temperature of the whole, were it mixed")
    inventory = Output("J", "Cooling or heat held, counted from T_discharged", carrier="heat")
    dp = Output("Pa", "Pressure drop from top to bottom")

    @property
    def holds_heat(self) -> Expr:
        return where_positive(self.T_discharged - self.T_charged, 0, 1)

    @property
    def charged_temperature(self) -> Expr:
        return self.T_charged

    @property
    def energy_capacity(self) -> Expr:
        fluid = self.top.fluid
        swing = fluid.enthalpy(self.T_discharged) - fluid.enthalpy(self.T_charged)
        return self.volume * fluid.density() * absolute(swing)

    @property
    def state_of_charge(self) -> Expr:
        empty, full = self.top.fluid.enthalpy(self.T_discharged), self.top.fluid.enthalpy(self.T_charged)
        return (empty - sum_of(self.h) / self.layers) / (empty - full)

    def equations(self) -> Equations:
        top, bottom, fluid = self.top, self.bottom, self.top.fluid
        whole_mass, h_mean = self.volume * fluid.density(), sum_of(self.h) / self.layers
        mass, h_empty = whole_mass / self.layers, fluid.enthalpy(self.T_discharged)
        gain = self.UA / self.layers * (self.T_ambient - self.T_fluid)
        downwards = [0, *self._between_layers(mass), 0]
        heat = gain + vector(downwards[:-1]) - vector(downwards[1:])

        yield Require(absolute(self.T_charged - self.T_discharged) > 0, "T_charged and T_discharged must differ.")
        yield self.T_fluid == fluid.temperature(self.h)
        yield from fluid_cells(top, bottom, self.h, self.der(self.h), mass=mass, heat=heat, T_start=self.T_start)
        yield from self.duties(sum_of(gain))
        yield self.T_mean == fluid.temperature(h_mean)
        yield self.inventory == (1 - 2 * self.holds_heat) * whole_mass * (h_empty - h_mean)
        yield self.dp == top.p - bottom.p
        yield from rated_resistance(top, bottom, self.dp_rated, self.m_flow_rated, whole_mass / _RATED_TURNOVER)

    def _between_layers(self, mass: Expr) -> list[Expr]:
        """The heat (W) that passes down through each boundary, besides that of the flow taken upwind."""
        h, T, fluid, m_flow = elements(self.h), elements(self.T_fluid), self.top.fluid, self.top.m_flow
        lightness = T if fluid.T_densest is None else [absolute(layer - fluid.T_densest) for layer in T]
        carried = second_order_heat(self.h, m_flow)
        conductance = self.conductivity * self.volume * self.layers / self.height**2
        return [
            conductance * (T[i] - T[i + 1])
            + mass / self.mixing_time * maximum(lightness[i + 1] - lightness[i], 0) * (h[i] - h[i + 1])
            + carried[i]
            for i in range(self.layers - 1)
        ]
