"""Pipes."""

import math
from typing import Any

from tescosim.components.common.sharp_fronts import second_order_heat
from tescosim.components.hydraulics.friction import friction_times_reynolds, nusselt_number
from tescosim.components.hydraulics.resistances import optional_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    REQUIRED,
    ZERO_CELSIUS,
    Component,
    Count,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Output,
    Parameter,
    PipeRun,
    Require,
    Start,
    State,
    StoredEnergy,
    Total,
    absolute,
    fluid_cells,
    log,
    sum_of,
    vector,
)

_OUTER_FILM = 10.0
"""Still air and radiation, in W/m2/K."""


def _with_a_size(sized: Any, otherwise: Any) -> Any:
    return lambda pipe: otherwise if pipe.length is None else sized


def _insulated(pipe: Pipe) -> Any:
    if pipe.insulation_thickness is None:
        return "0 W/K"
    bare = pipe.diameter / 2 + (0 if pipe.wall_thickness is None else pipe.wall_thickness)
    outer = bare + pipe.insulation_thickness
    return 2 * math.pi * pipe.length / (log(outer / bare) / pipe.insulation_conductivity + 1 / (_OUTER_FILM * outer))


class Pipe(Component):
    """Delays its fluid, resists its flow, and gains heat from its surroundings.

    Given `length` and `diameter`, its friction follows the viscosity from laminar to turbulent flow, and a front stays
    sharp. Given a `volume` alone, it is a row of mixed cells, with the pressure drop of a rated point.
    """

    drawn_as = "pipe"
    inlet, outlet = FluidPort(), FluidPort()
    length = Parameter("m", "Length of the pipe", default=None, above=0).listed_as("Length")
    diameter = Parameter("mm", "Inner diameter", above=0).only_with(length=True).listed_as("Bore")
    roughness = Parameter("mm", "Roughness. The default is new steel's", default="0.045 mm", at_least=0).only_with(
        length=True
    )
    fittings = Parameter(
        "1", "Sum of the loss coefficients of its bends, tees and valves", default=0, at_least=0
    ).only_with(length=True)
    wall_thickness = Parameter(
        "mm", "Thickness of a wall that holds heat; none if unset", default=None, above=0
    ).only_with(length=True)
    wall_heat_capacity = Parameter(
        "kJ/m3/K", "Heat capacity of the wall. The default is steel's", default="3750 kJ/m3/K", above=0
    ).only_with(wall_thickness=True)
    insulation_thickness = Parameter(
        "mm", "Thickness of the insulation; 0 for a bare pipe", default=None, at_least=0
    ).only_with(length=True)
    insulation_conductivity = Parameter(
        "W/m/K", "Conductivity of the insulation", default="0.035 W/m/K", above=0
    ).only_with(insulation_thickness=True)
    volume = Parameter(
        "m3",
        "Fluid held. Required, unless it has a length",
        default=_with_a_size(f"length * diameter^2 * {math.pi / 4}", REQUIRED),
        above=0,
    ).listed_as("Volume")
    segments = Count(
        "Cells along it; more make the delay sharper. 20 with a length, and else 4", default=_with_a_size(20, 4)
    )
    dp_rated = Parameter("Pa", "Pressure drop at m_flow_rated; none if unset", default=None, at_least=0).only_with(
        length=False
    )
    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds", default=None, above=0).only_with(length=False)
    UA = Parameter(
        "W/K", "Conductance to the surroundings: that of the insulation, or else none", default=_insulated, at_least=0
    )
    T_ambient = Input("K", "Temperature of the surroundings", default="20 degC")
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of each segment", size="segments", nominal=ENTHALPY_NOMINAL)
    h_wall = State("J/m3", "Energy of each segment's wall, from 0 degC", size="segments", nominal=4e7).only_with(
        wall_thickness=True
    )
    dp = Output("Pa", "Pressure drop from inlet to outlet")
    velocity = Output("m/s", "Mean velocity from inlet to outlet").only_with(length=True)
    Q_ambient = Output("W", "Heat gained from the surroundings")
    ambient_gain = Total(Q_ambient, "Heat gained from the surroundings", role="ambient_gain")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        mass, T = self.volume * fluid.density() / self.segments, fluid.temperature(self.h)
        T_wall = T if self.h_wall is None else ZERO_CELSIUS + self.h_wall / self.wall_heat_capacity
        heat = gain = self.UA / self.segments * (self.T_ambient - T_wall)

        if self.length is None:
            yield from optional_resistance(inlet, outlet, self.dp_rated, self.m_flow_rated)
        else:
            T_mean = fluid.temperature(sum_of(self.h) / self.segments)
            reynolds = 4 / math.pi * absolute(inlet.m_flow) / (self.diameter * fluid.viscosity(T_mean))
            yield from self._friction(T_mean, reynolds)
            if self.h_wall is not None:
                heat = self._film(T_mean, reynolds) / self.segments * (T_wall - T)
                yield from self._wall(gain - heat)
            carried = [0, *second_order_heat(self.h, inlet.m_flow), 0]
            heat = heat + vector(carried[:-1]) - vector(carried[1:])
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=heat, T_start=self.T_start)
        yield self.dp == inlet.p - outlet.p
        yield self.Q_ambient == sum_of(gain)
        yield HeatGain(self.Q_ambient)

    def _friction(self, T: Expr, reynolds: Expr) -> Equations:
        fluid, diameter, velocity = self.inlet.fluid, self.diameter, self.velocity
        viscous = (
            friction_times_reynolds(reynolds, self.roughness / diameter)
            * fluid.viscosity(T)
            * self.length
            / diameter**2
        )
        yield Require(
            self.roughness < 0.1 * diameter, "roughness is over a tenth of diameter. Check the units of both."
        )
        yield velocity == self.inlet.m_flow / (fluid.density(T) * math.pi / 4 * diameter**2)
        yield self.dp == (viscous + self.fittings * fluid.density(T) * absolute(velocity)) * velocity / 2
        gradient = absolute(viscous * velocity) / (2 * self.length)
        yield PipeRun(
            self.inlet, self.outlet, diameter=diameter, velocity=velocity, gradient=gradient, size_setting="diameter"
        )

    def _film(self, T: Expr, reynolds: Expr) -> Expr:
        """The conductance from the fluid to the whole wall."""
        fluid = self.inlet.fluid
        prandtl = fluid.viscosity(T) * fluid.cp(T) / fluid.conductivity(T)
        return math.pi * self.length * fluid.conductivity(T) * nusselt_number(reynolds, prandtl)

    def _wall(self, heat: Expr) -> Equations:
        volume = math.pi * (self.diameter + self.wall_thickness) * self.wall_thickness * self.length / self.segments
        yield volume * self.der(self.h_wall) == heat
        yield Start(self.h_wall, self.wall_heat_capacity * (self.T_start - ZERO_CELSIUS))
        yield StoredEnergy(volume * self.h_wall)
