"""Capillary mats in a phase-change material."""

import math
from typing import Any

import numpy as np

from tescosim.model import (
    ENTHALPY_NOMINAL,
    ZERO_CELSIUS,
    Caution,
    Count,
    Datasheet,
    Equations,
    Expr,
    FluidPort,
    Limit,
    Numbers,
    Output,
    Parameter,
    Require,
    Start,
    State,
    Store,
    StoredEnergy,
    Variable,
    absolute,
    elements,
    fluid_cells,
    interpolate,
    maximum,
    minimum,
    sum_of,
    where_positive,
)

_NUSSELT = 4.364
"""Of developed laminar flow in a tube."""
_TURBULENT = 2300
_LANDING = 0.1
"""The last share of the way from one curve to the other is slowed, so that it does not overshoot."""
_LATENT_PEAK = 3.0
"""A material melts where its heat capacity is this many times that at the end of its curve."""
_BEYOND = 500.0
"""A curve goes on at its last slope for so many kelvin."""


class CapillaryStore(Store):
    """Thin tubes in a material, by the balances of Karwacki and Kwidzinski for the fluid, the wall and the material.

    The material is a curve of enthalpy against temperature. Given a second one for freezing, it moves from one to the
    other as it turns; its state is the energy, so no cycle makes any. The defaults are the paper's mats.
    """

    sized_by, start_settings = "tubes", ("T_start",)
    idle_remedy = "That is measured from T_discharged to T_charged."

    inlet, outlet = FluidPort(), FluidPort()
    material = Datasheet('What surrounds the tubes: "RT15", "water", or a datasheet of your own', default="RT15")
    tubes = Parameter("1", "Number of tubes", above=0).listed_as("Tubes")
    segments = Count("Cells along the tubes", default=10)
    curve_T = Numbers("K", "Temperatures of the material's curve. Give one twice for a sharp melting point")
    melting_enthalpy = Numbers("kJ/kg", "Enthalpy at each of curve_T, in heating")
    freezing_enthalpy = Numbers("kJ/kg", "Enthalpy at each of curve_T, in cooling, from the same zero", default=None)
    material_density = Parameter("kg/m3", "Density at which the material fills the store", above=0)
    material_conductivity = Parameter("W/m/K", "Conductivity of the material", above=0)
    tube_length = Parameter("m", "Length of a tube", default="6 m", above=0)
    tube_diameter = Parameter("mm", "Outer diameter of a tube", default="3.35 mm", above=0)
    pitch = Parameter("mm", "Distance from tube to tube, on a square grid", default="10 mm", above=0)
    wall_thickness = Parameter("mm", "Thickness of a tube's wall", default="0.5 mm", above=0)
    wall_conductivity = Parameter("W/m/K", "Conductivity of the wall", default="0.24 W/m/K", above=0)
    wall_heat_capacity = Parameter(
        "kJ/m3/K", "Heat capacity of the wall. The default is polypropylene's", default="1800 kJ/m3/K", above=0
    )
    UA = Parameter("W/K", "Conductance to the surroundings", default="18 W/K * (tubes / 3000)^(2/3)", at_least=0)
    T_charged = Parameter("K", "Temperature at which it counts as full", default="5 degC")
    T_discharged = Parameter(
        "K", "Temperature at which it counts as empty. If that is below T_charged, it stores heat", default="20 degC"
    )
    T_start = Parameter("K", "Temperature at the start, on the melting curve", default="run.T_start")

    h = State("J/kg", "Enthalpy of the fluid in each segment", size="segments", nominal=ENTHALPY_NOMINAL)
    h_wall = State("J/m3", "Energy of the wall, from 0 degC", size="segments", nominal=2e7)
    h_material = State("J/kg", "Enthalpy of the material", size="segments", nominal=ENTHALPY_NOMINAL)
    heating = State("1", "0 on the freezing curve, 1 on the melting curve", size="segments").only_with(
        freezing_enthalpy=True
    )
    T_material = Variable("K", "Temperature of the material in each segment", size="segments")
    T_mean = Output("K", "Mean temperature of the material")
    inventory = Output("J", "Cooling or heat held, counted from T_discharged", carrier="heat")
    dp = Output("Pa", "Pressure drop from inlet to outlet")

    @property
    def holds_heat(self) -> Expr:
        return where_positive(self.T_discharged - self.T_charged, 0, 1)

    @property
    def charged_temperature(self) -> Expr:
        return self.T_charged

    @property
    def melting_point(self) -> Expr | None:
        """The middle of the material's latent heat, within its working range."""
        T, h = self.curve_T, self.melting_enthalpy
        grid = np.sort(np.linspace(self.value_of(self.T_charged), self.value_of(self.T_discharged), 101))
        rises, sensible = np.diff(np.interp(grid, T, h)), (h[-1] - h[-2]) / (T[-1] - T[-2]) * (grid[1] - grid[0])
        if rises.max() <= _LATENT_PEAK * sensible:
            return None
        return round(float(np.average((grid[1:] + grid[:-1]) / 2, weights=np.maximum(rises - sensible, 0))), 2)

    @property
    def energy_capacity(self) -> Expr:
        return absolute(self._held_at(self.T_discharged) - self._held_at(self.T_charged))

    @property
    def state_of_charge(self) -> Expr:
        return self.inventory / self.energy_capacity

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        outer, bore = self.tube_diameter, self.tube_diameter - 2 * self.wall_thickness
        yield Require(bore > 0, "wall_thickness must be less than half of tube_diameter.")
        yield Require(self.pitch > outer, "pitch must be more than tube_diameter.")
        yield Require(absolute(self.T_charged - self.T_discharged) > 0, "T_charged and T_discharged must differ.")
        length = self.tubes * self.tube_length / self.segments
        fluid_mass, wall_volume, material_mass = self._contents()

        # The paper's equations 5 to 8.
        T_fluid, T_wall = fluid.temperature(self.h), ZERO_CELSIUS + self.h_wall / self.wall_heat_capacity
        half_wall = self.wall_thickness / (self.wall_conductivity * math.pi * (outer + bore))
        film = 1 / (_NUSSELT * math.pi * fluid.conductivity(T_fluid))
        layer = (self.pitch - outer) / 2 / (self.material_conductivity * math.pi * outer)
        to_wall = length * (T_fluid - T_wall) / (film + half_wall)
        to_material = length * (T_wall - self.T_material) / (half_wall + layer)
        gain = self.UA / self.segments * (self.T_ambient - self.T_material)

        yield from fluid_cells(
            inlet, outlet, self.h, self.der(self.h), mass=fluid_mass, heat=-to_wall, T_start=self.T_start
        )
        yield wall_volume * self.der(self.h_wall) == to_wall - to_material
        yield material_mass * self.der(self.h_material) == to_material + gain
        yield from self._material()
        yield Start(self.h_wall, self.wall_heat_capacity * (self.T_start - ZERO_CELSIUS))
        yield Start(self.h_material, self._enthalpy(self.T_start))
        yield StoredEnergy(wall_volume * self.h_wall + material_mass * self.h_material)

        held = sum_of(fluid_mass * self.h + wall_volume * self.h_wall + material_mass * self.h_material)
        yield self.inventory == (1 - 2 * self.holds_heat) * (self._held_at(self.T_discharged) - held)
        yield from self.duties(sum_of(gain))
        yield from self._laminar_flow(bore)

    def _contents(self) -> tuple[Expr, Expr, Expr]:
        """Of one segment: the mass of its fluid, the volume of its wall, and the mass of its material."""
        outer, bore = self.tube_diameter, self.tube_diameter - 2 * self.wall_thickness
        length = self.tubes * self.tube_length / self.segments
        return (
            length * math.pi / 4 * bore**2 * self.inlet.fluid.density(),
            length * math.pi / 4 * (outer**2 - bore**2),
            length * (self.pitch**2 - math.pi / 4 * outer**2) * self.material_density,
        )

    def _held_at(self, T: Expr) -> Expr:
        fluid_mass, wall_volume, material_mass = self._contents()
        wall = wall_volume * self.wall_heat_capacity * (T - ZERO_CELSIUS)
        return self.segments * (fluid_mass * self.inlet.fluid.enthalpy(T) + wall + material_mass * self._enthalpy(T))

    def _material(self) -> Equations:
        T, melting, freezing = self.curve_T, self.melting_enthalpy, self.freezing_enthalpy
        yield Require(
            len(T) > 1 and (np.diff(T) >= 0).all() and T[0] < T[1] and T[-2] < T[-1],
            "curve_T must rise, and not repeat its first or last entry.",
        )
        for name, curve in (("melting_enthalpy", melting), ("freezing_enthalpy", freezing)):
            is_sound = curve is None or (len(curve) == len(T) and (np.diff(curve) > 0).all())
            yield Require(is_sound, f"{name} must have an entry for each of curve_T, and each above the one before.")
        yield from self._curves()
        yield self.T_mean == sum_of(self.T_material) / self.segments
        remedy = "The curve goes on at its last slope. Give it more entries."
        cells, subject = elements(self.T_material), "the material"
        yield Limit("curve_low", subject, minimum(*cells), "K", at_least=T[0], bound_name="its curve", remedy=remedy)
        yield Limit("curve_high", subject, maximum(*cells), "K", at_most=T[-1], bound_name="its curve", remedy=remedy)

    def _curves(self) -> Equations:
        T, melting = _extended(self.curve_T, self.melting_enthalpy)
        T_melting = interpolate(T, (self.h_material, melting))
        if self.freezing_enthalpy is None:
            yield self.T_material == T_melting
            return
        freezing = _extended(self.curve_T, self.freezing_enthalpy)[1]
        points = np.union1d(self.melting_enthalpy, self.freezing_enthalpy)
        gaps = np.interp(points, melting, T) - np.interp(points, freezing, T)
        yield Caution(
            gaps.min() < -0.5, "In places the material freezes warmer than it melts. The melting curve is used there."
        )
        # From one curve to the other it goes as a solid or a liquid would: at about its sensible heat.
        sensible = min((melting[1] - melting[0]), (melting[-1] - melting[-2])) / _BEYOND
        turning = self.der(self.h_material) / (sensible * max(gaps.max(), 0.1))
        yield self.T_material == T_melting - (1 - self.heating) * interpolate(
            gaps.clip(min=0), (self.h_material, points)
        )
        may_rise, may_fall = (minimum(room / _LANDING, 1) for room in (1 - self.heating, self.heating))
        yield self.der(self.heating) == maximum(turning, 0) * may_rise + minimum(turning, 0) * may_fall
        yield Start(self.heating, 1)

    def _enthalpy(self, T: Expr) -> Expr:
        points, enthalpies = _extended(self.curve_T, self.melting_enthalpy)
        return interpolate(enthalpies, (T, points))

    def _laminar_flow(self, bore: Expr) -> Equations:
        viscosity, per_tube = self.inlet.fluid.viscosity(self.T_mean), self.inlet.m_flow / self.tubes
        yield self.dp == self.inlet.p - self.outlet.p
        yield self.dp == 128 / math.pi * viscosity / self.inlet.fluid.density() * self.tube_length / bore**4 * per_tube
        yield Limit(
            "laminar",
            "the Reynolds number",
            4 / math.pi * absolute(per_tube) / (bore * viscosity),
            "1",
            at_most=_TURBULENT,
            bound_name="that of laminar flow",
            remedy="The heat transfer and the pressure drop are then too low. Use more tubes.",
        )


def _extended(T: Any, enthalpy: Any) -> tuple[Any, Any]:
    below, above = ((enthalpy[i] - enthalpy[i - 1]) / (T[i] - T[i - 1]) * _BEYOND for i in (1, -1))
    return np.r_[T[0] - _BEYOND, T, T[-1] + _BEYOND], np.r_[enthalpy[0] - below, enthalpy, enthalpy[-1] + above]
