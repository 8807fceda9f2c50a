"""Ice on a coil."""

from tescosim.components.hydraulics.resistances import rated_resistance
from tescosim.components.stores.fronts import Front, superheat
from tescosim.components.stores.latent import starting_energy, usual_start
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Count,
    Equations,
    Expr,
    FluidPort,
    Output,
    Parameter,
    Port,
    Start,
    State,
    Store,
    StoredEnergy,
    clamp,
    fluid_cells,
    minimum,
    sqrt,
    sum_of,
)

LATENT_HEAT = 333_550.0
_CP_ICE, _CP_WATER = 2050.0, 4200.0
ICE_DENSITY = 917.0
ICE_CONDUCTIVITY = 2.22
_SMALLEST_POCKET = 0.01
_RATED_DISCHARGE, _RATED_RANGE = 8 * 3600.0, 5.0


def rated_drop(
    dp: Expr, inlet: Port, outlet: Port, dp_rated: Expr, m_flow_rated: Expr, capacity: Expr, side: str = ""
) -> Equations:
    usual_flow = capacity / (_RATED_DISCHARGE * _RATED_RANGE * inlet.fluid.cp_typical)
    yield dp == inlet.p - outlet.p
    yield from rated_resistance(inlet, outlet, dp_rated, m_flow_rated, usual_flow, side)


class IceTank(Store):
    """Tank of water with a coil in it. The coil's own fluid freezes it, and melts it again from within.

    The tubes lie close, as sheets. Heat passes their wall, and then a layer of ice or of melt that grows on them. Once
    neighbouring layers meet, only the pockets between them are left to work. Tubes lie in counterflow, so the whole
    tank is at one stage. The defaults scale the tank measured at NIST, which is the datasheet `"nist"`.
    """

    sized_by, start_settings = "capacity", ("T_start", "frozen_start")
    idle_remedy = "It freezes with fluid below 0 degC in its coil, and melts with fluid above."

    inlet, outlet = FluidPort(), FluidPort()
    capacity = Parameter("J", "Latent heat of the ice when it counts as full", above=0, carrier="heat").listed_as(
        "Latent capacity"
    )
    overcharge = Parameter("1", "Share beyond capacity that can still freeze", default=0, at_least=0, at_most=1)
    area = Parameter("m2", "Surface on which the ice grows", default="capacity * 0.621 m2/kWh", above=0)
    U_coil = Parameter("W/m2/K", "Heat transfer through the tubes' film and wall", default="86 W/m2/K", above=0)
    melt_conductivity = Parameter(
        "W/m/K", "Conductivity of the melt. The default is still water's", default="0.57 W/m/K", above=0
    )
    meeting_share = Parameter(
        "1", "Share of the water at which neighbouring layers meet", default=0.907, above=0, at_most=0.99
    )
    coil_volume = Parameter("m3", "Fluid in the tubes", default="capacity * 1 L/kWh", above=0)
    segments = Count("Cells along the tubes", default=20)
    T_melt = Parameter("K", "Melting point", default="0 degC")
    UA = Parameter(
        "W/K",
        "Conductance to the surroundings. The default is 100 mm of foam",
        default="0.35 W/m2/K * 5.6 m2 * (capacity / 85 kWh)^(2/3)",
        at_least=0,
    )
    dp_rated = Parameter("Pa", "Pressure drop of the coil", default="40 kPa", at_least=0)
    m_flow_rated = Parameter(
        "kg/s", "Flow at which dp_rated holds; a discharge in 8 h over 5 K if unset", default=None, above=0
    )
    frozen_start = Parameter("1", "Frozen share at the start", default=None, at_least=0, at_most=1)
    T_start = Parameter(
        "K", "Temperature at the start: run.T_start, or T_melt where frozen_start is above 0", default=usual_start
    )

    h = State("J/kg", "Enthalpy of the fluid in each segment", size="segments", nominal=ENTHALPY_NOMINAL)
    e = State("1", "Energy of the water over its latent heat, from frozen at T_melt", nominal=0.1)
    froze_from = Front.turning_point("freezing")
    melted_from = Front.turning_point("melting")
    frozen_fraction = Output("1", "Frozen share of capacity")
    T_water = Output("K", "Temperature of the water or the ice")
    inventory = Output("J", "Latent heat held", carrier="heat")
    dp = Output("Pa", "Pressure drop from inlet to outlet")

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
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        latent, solid, liquid = self.capacity * (1 + self.overcharge), _CP_ICE / LATENT_HEAT, _CP_WATER / LATENT_HEAT
        frozen = None if self.frozen_start is None else self.frozen_start / (1 + self.overcharge)
        e_start, _ = starting_energy(self.T_start - self.T_melt, frozen, 1, solid, liquid)
        thickness = latent / (LATENT_HEAT * ICE_DENSITY * self.area)
        front = Front(
            1 - self.e,
            self.froze_from,
            self.melted_from,
            ICE_CONDUCTIVITY,
            self.melt_conductivity,
            lambda grown: thickness * grown / self._open_share(grown),
            aftermath=0.1,
        )
        to_water = self.area / self.segments * front.heat(fluid.temperature(self.h) - self.T_water, 1 / self.U_coil)
        gain = self.UA * (self.T_ambient - self.T_water)
        own_cooling, its_equations = self._own_cooling(front)

        yield from its_equations
        yield self.T_water == self.T_melt + superheat(self.e, 1, solid, liquid)
        yield latent * self.der(self.e) == sum_of(to_water) + gain - own_cooling
        yield Start(self.e, e_start)
        yield StoredEnergy(latent * self.e)
        yield from front.equations(self.der, (sum_of(to_water) - own_cooling) / latent)

        mass = self.coil_volume * fluid.density() / self.segments
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=-to_water, T_start=self.T_start)
        yield from self.duties(gain)
        yield self.inventory == latent * clamp(1 - self.e, 0, 1)
        yield self.frozen_fraction == minimum(self.inventory / self.capacity, 1)
        yield from rated_drop(self.dp, inlet, outlet, self.dp_rated, self.m_flow_rated, self.capacity)

    def _own_cooling(self, front: Front) -> tuple[Expr, list[Expr]]:
        """Heat that is taken from the water by other means than the coil, and the equations of that."""
        return 0, []

    def _open_share(self, grown: Expr) -> Expr:
        """Of the surface. A pocket's edge shrinks as the root of its area."""
        return sqrt(clamp((1 - grown) / (1 - self.meeting_share), _SMALLEST_POCKET, 1))
