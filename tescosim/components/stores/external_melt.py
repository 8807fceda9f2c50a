"""Ice on a coil, melted from the outside."""

import math

from tescosim.components.stores.ice_tank import ICE_CONDUCTIVITY, ICE_DENSITY, LATENT_HEAT, rated_drop
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Count,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Output,
    Parameter,
    Start,
    State,
    Store,
    StoredEnergy,
    Total,
    clamp,
    fluid_cells,
    log,
    maximum,
    minimum,
    sqrt,
    sum_of,
)

_PATCHY = 0.02
"""The last share of the ice leaves the tube in patches, and the last room to grow closes likewise."""


class ExternalMeltTank(Store):
    """Tank in which a coil freezes ice on its tubes, and the plant's water melts that from the outside.

    The water passes `zones` mixed cells in a row, and the coil runs through all of them. Where a tube is bare, it
    cools the water directly. Ice holds latent heat alone, and displaces no water. The sizes are usual for steel
    coils. The films and the agitator's power are assumed: take them from the maker, or from `tescosim calibrate`.
    """

    sized_by, start_settings = "capacity", ("T_start", "frozen_start")
    discharge_path, charge_path = ("inlet", "outlet"), ("coil_inlet", "coil_outlet")
    idle_remedy = "It freezes with fluid below 0 degC in its coil, and melts in water."

    inlet, outlet = FluidPort("The water"), FluidPort("The water")
    coil_inlet, coil_outlet = FluidPort(side="coil"), FluidPort(side="coil")
    capacity = Parameter("J", "Latent heat of the ice when it counts as full", above=0, carrier="heat").listed_as(
        "Latent capacity"
    )
    ice_thickness = Parameter("mm", "Thickness of the ice on a tube when the tank is full", default="35 mm", above=0)
    overcharge = Parameter("1", "Share beyond capacity that can still freeze", default=0.15, at_least=0.02, at_most=1)
    tube_diameter = Parameter("mm", "Outer diameter of a tube", default="26.7 mm", above=0)
    U_coil = Parameter(
        "W/m2/K", "Heat transfer through the inner film and the wall, on the outer area", default="500 W/m2/K", above=0
    )
    film = Parameter("W/m2/K", "Heat transfer from the water to the ice, when agitated", default="300 W/m2/K", above=0)
    still_film = Parameter(
        "W/m2/K", "Heat transfer from the water to the ice, when still", default="100 W/m2/K", above=0
    )
    agitating = Input("1", "Share of the agitator that runs", default=1, at_least=0, at_most=1)
    agitator_power = Parameter(
        "W",
        "Power of the agitator, all of which ends in the water",
        default="capacity * 0.75 W/kWh",
        at_least=0,
        carrier="electricity",
    )
    volume = Parameter("m3", "Water that is not frozen", default="capacity * 11 L/kWh", above=0)
    coil_volume = Parameter("m3", "Fluid in the tubes", default="capacity * 0.7 L/kWh", above=0)
    zones = Count("Cells along the water's path", default=4)
    segments = Count("Cells along the tubes", default=6)
    T_melt = Parameter("K", "Melting point", default="0 degC")
    UA = Parameter(
        "W/K",
        "Conductance to the surroundings. The default is 100 mm of foam",
        default="0.35 W/m2/K * 6 m2 * (capacity / 45 kWh)^(2/3)",
        at_least=0,
    )
    dp_rated = Parameter("Pa", "Pressure drop of the water", default="10 kPa", at_least=0)
    m_flow_rated = Parameter(
        "kg/s", "Flow at which dp_rated holds; a discharge in 8 h over 5 K if unset", default=None, above=0
    )
    coil_dp_rated = Parameter("Pa", "Pressure drop of the coil", default="40 kPa", at_least=0)
    coil_m_flow_rated = Parameter(
        "kg/s",
        "Flow at which coil_dp_rated holds; a charge in 8 h over 5 K if unset",
        default=None,
        above=0,
        side="coil",
    )
    frozen_start = Parameter("1", "Frozen share at the start", default=0, at_least=0, at_most=1)
    T_start = Parameter(
        "K",
        "Temperature at the start: run.T_start, or T_melt where frozen_start is above 0",
        default="if(frozen_start > 0, T_melt, run.T_start)",
    )

    h = State("J/kg", "Enthalpy of the water in each zone", size="zones", nominal=ENTHALPY_NOMINAL)
    h_coil = State("J/kg", "Enthalpy of the fluid in each segment", size="segments", nominal=ENTHALPY_NOMINAL)
    ice = State("1", "Ice in each zone, over its share of capacity", size="zones", nominal=0.1)
    frozen_fraction = Output("1", "Frozen share of capacity")
    inventory = Output("J", "Latent heat held", carrier="heat")
    Q_parasitic = Output("W", "Heat gained from the agitator")
    P_electric = Output("W", "Electric power of the agitator")
    dp = Output("Pa", "Pressure drop of the water")
    coil_dp = Output("Pa", "Pressure drop of the coil")
    parasitic_gain = Total(Q_parasitic, "Heat gained from the agitator", role="parasitic_gain")
    electricity = Total(P_electric, "Electricity used", role="electricity")

    @property
    def melting_point(self) -> Expr:
        return self.T_melt

    @property
    def energy_capacity(self) -> Expr:
        return self.capacity

    @property
    def state_of_charge(self) -> Expr:
        return self.frozen_fraction

    def equations(self) -> Equations:
        inlet, outlet, coil_inlet, coil_outlet = self.inlet, self.outlet, self.coil_inlet, self.coil_outlet
        T_water, T_coil = inlet.fluid.temperature(self.h), coil_inlet.fluid.temperature(self.h_coil)
        T_coil_mean = sum_of(T_coil) / self.segments
        outer, inner = self._conductances()

        # Under ice the surface is at the melting point. On a bare tube it lies between the two fluids.
        surplus = outer * (T_water - self.T_melt) - inner * (self.T_melt - T_coil_mean)
        melting = minimum(self.ice / _PATCHY, 1) * maximum(surplus, 0) + minimum(surplus, 0)
        T_surface = self.T_melt + (surplus - melting) / (outer + inner)
        to_coil = (sum_of(inner * T_surface) - sum_of(inner) * T_coil) / self.segments
        gain = self.UA / self.zones * (self.T_ambient - T_water)
        to_water = gain + self.Q_parasitic / self.zones - outer * (T_water - T_surface)

        yield self.capacity / self.zones * self.der(self.ice) == -melting
        yield Start(self.ice, self.frozen_start)
        yield StoredEnergy(-self.capacity / self.zones * self.ice)
        mass = self.volume * inlet.fluid.density() / self.zones
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=to_water, T_start=self.T_start)
        mass = self.coil_volume * coil_inlet.fluid.density() / self.segments
        yield from fluid_cells(
            coil_inlet, coil_outlet, self.h_coil, self.der(self.h_coil), mass=mass, heat=to_coil, T_start=self.T_start
        )

        yield from self.duties(sum_of(gain))
        yield self.P_electric == clamp(self.agitating, 0, 1) * self.agitator_power
        yield self.Q_parasitic == self.P_electric
        yield HeatGain(self.Q_parasitic)
        yield self.inventory == self.capacity * maximum(sum_of(self.ice) / self.zones, 0)
        yield self.frozen_fraction == minimum(self.inventory / self.capacity, 1)
        yield from rated_drop(self.dp, inlet, outlet, self.dp_rated, self.m_flow_rated, self.capacity)
        yield from rated_drop(
            self.coil_dp, coil_inlet, coil_outlet, self.coil_dp_rated, self.coil_m_flow_rated, self.capacity, "coil_"
        )

    def _conductances(self) -> tuple[Expr, Expr]:
        """Of each zone: from the water to the surface of the ice, and from there to the fluid in the tube."""
        bare = self.tube_diameter / 2
        annulus = (bare + self.ice_thickness) ** 2 - bare**2
        length = self.capacity / (LATENT_HEAT * ICE_DENSITY * math.pi * annulus * self.zones)
        radius = sqrt(bare**2 + maximum(self.ice, 0) * annulus)
        film = self.still_film + clamp(self.agitating, 0, 1) * (self.film - self.still_film)
        room = clamp((1 + self.overcharge - self.ice) / _PATCHY, 0, 1)
        resistance = 1 / (bare * self.U_coil) + log(radius / bare) / ICE_CONDUCTIVITY
        return 2 * math.pi * length * radius * film, 2 * math.pi * length * room / resistance
