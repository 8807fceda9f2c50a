"""A tank of phase-change nodules."""

import math

from tescosim.components.hydraulics.resistances import rated_resistance
from tescosim.components.stores.fronts import Front, superheat
from tescosim.components.stores.latent import starting_energy, usual_start
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Caution,
    Choice,
    Count,
    Datasheet,
    Equations,
    Expr,
    Flag,
    FluidPort,
    Limit,
    Output,
    Parameter,
    Require,
    Start,
    State,
    Store,
    StoredEnergy,
    Variable,
    clamp,
    elements,
    exp,
    fluid_cells,
    maximum,
    minimum,
    sqrt,
    sum_of,
    where_positive,
)

_RATED_FLOW_PER_VOLUME = 2.5 / 3600
"""The manual's usual flow (10.4): 2.5 m3/h for each m3 of tank."""
_USUAL_FILM = 150.0
_SMALLEST_CORE = 3e-4
"""The last share of a nodule has a resistance that grows without bound. Holding it here costs 0.3 % of the time."""
_FEW_NODULES = 1e-3
_SEEDS_SURVIVE, _SEEDS_DISSOLVE = 0.3, 300.0
"""Beyond this superheat (K), melted nodules lose their last crystals within so many kelvin-seconds."""


class StlTank(Store):
    """Tank of nodules, after the Cristopia STL manual. Cold fluid enters at the bottom to charge it.

    Each layer has fluid and nodules. Figures are for 1 m3 of tank. In the `"catalogue"` model they exchange `kv` times
    the volume times their temperature difference. In the `"front"` model the heat passes a film that follows the flow,
    the shell, and what has frozen or melted inside it; `supercooling` adds the wait for a first crystal.
    Without `frozen_start`, the nodules start frozen below `T_melt`, and liquid from it up.
    """

    drawn_as = "nodule_tank"
    sized_by, start_settings = "volume", ("T_start", "frozen_start")
    discharge_path, charge_path = ("top", "bottom"), ("bottom", "top")
    idle_remedy = (
        "It freezes in fluid below its melting point, and melts in fluid above. The controls must send it both."
    )

    top, bottom = FluidPort(), FluidPort()
    nodule = Datasheet('Type of nodule, such as "AC.00"')
    model = Choice(["catalogue", "front"], "How the nodules are modelled", default="catalogue")
    stores = Choice(["cold", "heat"], "What counts as its charge", default="cold")
    volume = Parameter("m3", "Volume of the tank", above=0).listed_as("Volume")
    layers = Count("Layers from top to bottom", default=20)
    T_melt = Parameter("K", "Melting point").listed_as("Melts at")
    T_lowest = Parameter("K", "Lowest temperature that the nodules may have", default=None)
    T_highest = Parameter("K", "Highest temperature that the nodules may have", default=None)
    latent_heat = Parameter("kWh/m3", "Latent heat, the manual's Ql", above=0)
    sensible_solid = Parameter("kWh/m3/K", "Sensible heat when frozen, with the fluid: Qss", above=0)
    sensible_liquid = Parameter("kWh/m3/K", "Sensible heat when melted, with the fluid: Qsl", above=0)
    sensible_fluid = Parameter(
        "kWh/m3/K",
        "Part of sensible_solid and sensible_liquid that is the catalogue's glycol",
        default="0.417 kWh/m3/K",
        at_least=0,
    )
    kv_freezing = Parameter(
        "kW/m3/K", "Heat transfer while the fluid is colder than the nodules: kvcr", above=0
    ).only_with(model="catalogue")
    kv_melting = Parameter(
        "kW/m3/K", "Heat transfer while the fluid is warmer than the nodules: kvfu", above=0
    ).only_with(model="catalogue")
    fluid_fraction = Parameter(
        "1", "Share of the tank that the circuit's fluid fills", default=0.388, above=0, at_most=1
    )
    UA = Parameter(
        "W/K",
        "Conductance to the surroundings. The default is 100 mm of foam on the manual's tank sizes",
        default="0.35 W/m2/K * 6.2 m2 * (volume / 1 m3)^0.68",
        at_least=0,
    )
    dp_rated = Parameter("Pa", "Pressure drop of the diffusers", default="2.5 mWG", at_least=0)
    m_flow_rated = Parameter(
        "kg/s", "Flow at which dp_rated holds; 2.5 m3/h for each m3 if unset", default=None, above=0
    )
    frozen_start = Parameter("1", "Frozen share at the start", default=None, at_least=0, at_most=1)
    T_start = Parameter(
        "K", "Temperature at the start: run.T_start, or T_melt where frozen_start is above 0", default=usual_start
    )

    nodule_diameter = Parameter("mm", "Outer diameter of a nodule", above=0).only_with(model="front")
    nodule_count = Parameter("1/m3", "Nodules in 1 m3 of tank", above=0).only_with(model="front")
    shell_thickness = Parameter("mm", "Thickness of a shell", default="1 mm", at_least=0).only_with(model="front")
    shell_conductivity = Parameter("W/m/K", "Conductivity of a shell", default="0.35 W/m/K", above=0).only_with(
        model="front"
    )
    solid_conductivity = Parameter(
        "W/m/K", "Conductivity of the frozen material", default="2.2 W/m/K", above=0
    ).only_with(model="front")
    melt_conductivity = Parameter(
        "W/m/K", "Apparent conductivity of the melt, with its convection", default="1.1 W/m/K", above=0
    ).only_with(model="front")
    film = Parameter(
        "W/m2/K", "Heat transfer outside a nodule; by Whitaker's correlation if unset", default=None, above=0
    ).only_with(model="front")
    least_film = Parameter(
        "W/m2/K", "Least heat transfer outside a nodule, by free convection", default="50 W/m2/K", above=0
    ).only_with(model="front", film=False)
    cross_section = Parameter(
        "m2",
        "Area across the flow. The default follows the manual's tanks",
        default="0.39 m2 * (volume / 1 m3)^(2/3)",
        above=0,
    ).only_with(model="front", film=False)
    supercooling = Flag("Whether nodules wait for a first crystal. It needs the front model")
    nucleation_time = Parameter(
        "s", "Mean wait for a crystal when far below T_melt", default="6 min", above=0
    ).only_with(supercooling=True)
    nucleation_barrier = Parameter(
        "delta_K", "Supercooling at which the wait is e times nucleation_time", default="3.8 K", above=0
    ).only_with(supercooling=True)

    h = State("J/kg", "Enthalpy of the fluid in each layer", size="layers", nominal=ENTHALPY_NOMINAL)
    e = State("J/m3", "Energy of each layer's nodules, from frozen at T_melt", size="layers", nominal=2e7)
    froze_from = Front.turning_point("freezing", size="layers").only_with(model="front")
    melted_from = Front.turning_point("melting", size="layers").only_with(model="front")
    nucleated = State("1", "Share of each layer's nodules that hold a crystal", size="layers").only_with(
        supercooling=True
    )
    T_waiting = State("K", "Temperature of the nodules that hold no crystal", size="layers", nominal=10).only_with(
        supercooling=True
    )
    T_fluid = Variable("K", "Temperature of the fluid in each layer", size="layers")
    T_nodule = Variable("K", "Mean temperature of the nodules in each layer", size="layers")
    frozen_fraction = Output("1", "Frozen share of the nodules")
    dp = Output("Pa", "Pressure drop from top to bottom")

    @property
    def holds_heat(self) -> Expr:
        return int(self.stores == "heat")

    @property
    def melting_point(self) -> Expr:
        return self.T_melt

    @property
    def energy_capacity(self) -> Expr:
        return self.volume * self.latent_heat

    @property
    def state_of_charge(self) -> Expr:
        return 1 - self.frozen_fraction if self.holds_heat else self.frozen_fraction

    def equations(self) -> Equations:
        top, bottom, fluid = self.top, self.bottom, self.top.fluid
        layer, (solid, liquid) = self.volume / self.layers, self._sensible_heats()
        yield Require(
            minimum(solid, liquid) > 0,
            "sensible_solid and sensible_liquid include the fluid, so both must be above sensible_fluid.",
        )
        yield Require(
            self.model == "front" or not self.supercooling, 'supercooling needs model = "front". Set that too.'
        )

        e_start, frozen_start = starting_energy(
            self.T_start - self.T_melt, self.frozen_start, self.latent_heat, solid, liquid
        )
        yield Start(self.e, e_start)
        yield StoredEnergy(layer * self.e)
        yield from self._catalogue() if self.model == "catalogue" else self._fronts(frozen_start)

        gain = self.UA / self.layers * (self.T_ambient - self.T_fluid)
        mass, heat = layer * self.fluid_fraction * fluid.density(self.T_melt), gain - layer * self.der(self.e)
        yield self.T_fluid == fluid.temperature(self.h)
        yield from fluid_cells(top, bottom, self.h, self.der(self.h), mass=mass, heat=heat, T_start=self.T_start)
        yield from self.duties(sum_of(gain))

        usual_flow = _RATED_FLOW_PER_VOLUME * self.volume * fluid.density()
        yield self.dp == top.p - bottom.p
        yield from rated_resistance(top, bottom, self.dp_rated, self.m_flow_rated, usual_flow)
        yield from self._operating_range()

    def _operating_range(self) -> Equations:
        layers, name = elements(self.T_fluid), "what its nodules allow"
        remedy = "They may be damaged. Keep the fluid within that range, or choose other nodules."
        for side, bound, T in (("low", self.T_lowest, minimum(*layers)), ("high", self.T_highest, maximum(*layers))):
            if bound is not None:
                limit = Limit(f"nodules_{side}", "the fluid", T, "K", bound_name=name, tolerance=0.01, remedy=remedy)
                limit.at_least, limit.at_most = (bound, None) if side == "low" else (None, bound)
                yield limit

    def _sensible_heats(self) -> tuple[Expr, Expr]:
        return self.sensible_solid - self.sensible_fluid, self.sensible_liquid - self.sensible_fluid

    def _catalogue(self) -> Equations:
        warmer = self.T_fluid - self.T_nodule
        yield self.T_nodule == self.T_melt + superheat(self.e, self.latent_heat, *self._sensible_heats())
        yield self.der(self.e) == self.kv_melting * maximum(warmer, 0) + self.kv_freezing * minimum(warmer, 0)
        yield self.frozen_fraction == sum_of(clamp(1 - self.e / self.latent_heat, 0, 1)) / self.layers

    def _fronts(self, frozen_start: Expr) -> Equations:
        """Nodules with a crystal share one mean front. Without supercooling that is all of them."""
        latent, (solid, liquid) = self.latent_heat, self._sensible_heats()
        outer, inner = self.nodule_diameter / 2, self.nodule_diameter / 2 - self.shell_thickness
        yield Require(inner > 0, "shell_thickness must be less than half of nodule_diameter.")
        yield Require(
            self.nodule_count * 4 / 3 * math.pi * outer**3 < 0.75,
            "So many nodules do not fit in 1 m3. Check nodule_count and nodule_diameter.",
        )
        yield Caution(
            self.film is None and not self.top.fluid.has_transport_properties,
            f"The fluid has no conductivity or viscosity, so film is taken as {_USUAL_FILM:g} W/m2/K at any flow.",
        )
        # Resistances of all the nodules in 1 m3, side by side.
        per_sphere = 1 / (4 * math.pi * self.nodule_count)
        outside = per_sphere * (1 / (self._film() * outer**2) + (1 / inner - 1 / outer) / self.shell_conductivity)

        active, waiting_superheat = (self.nucleated, self.T_waiting - self.T_melt) if self.supercooling else (1, 0)
        e_active = self.e - (1 - active) * (latent + liquid * waiting_superheat)
        active_superheat = superheat(e_active, active * latent, solid, liquid)
        solid_share = active - e_active / latent
        front = Front(
            solid_share / maximum(active, _FEW_NODULES),
            self.froze_from,
            self.melted_from,
            self.solid_conductivity,
            self.melt_conductivity,
            lambda grown: per_sphere / inner * (maximum(1 - grown, _SMALLEST_CORE) ** (-1 / 3) - 1),
            aftermath=0.002,  # at once: the study takes a nodule with no front as uniform
        )
        to_active = front.heat(active * (self.T_fluid - self.T_melt) - active_superheat, outside)
        to_waiting = (self.T_fluid - self.T_melt - waiting_superheat) / outside

        yield self.der(self.e) == to_active + (1 - active) * to_waiting
        yield self.T_nodule == self.T_melt + active_superheat + (1 - active) * waiting_superheat
        yield self.frozen_fraction == sum_of(clamp(solid_share, 0, maximum(active, 0))) / self.layers
        yield from front.equations(self.der, to_active / latent)
        if self.supercooling:
            rate = exp(-((self.nucleation_barrier / maximum(-waiting_superheat, 0.05 * self.nucleation_barrier)) ** 2))
            dissolving = maximum(active_superheat - _SEEDS_SURVIVE * active, 0) / _SEEDS_DISSOLVE
            dissolving *= clamp(active / _FEW_NODULES, 0, 1)
            yield self.der(self.nucleated) == (1 - active) * rate / self.nucleation_time - dissolving
            yield liquid * self.der(self.T_waiting) == to_waiting
            yield Start(self.nucleated, where_positive(frozen_start, 1, 0))
            yield Start(self.T_waiting, maximum(self.T_start, self.T_melt))

    def _film(self) -> Expr:
        """Yang's equation 8, at the speed between the nodules, with the fluid's properties at T_melt."""
        fluid, T, diameter = self.top.fluid, self.T_melt, self.nodule_diameter
        if self.film is not None or not fluid.has_transport_properties:
            return _USUAL_FILM if self.film is None else self.film
        voids = 1 - self.nodule_count * math.pi / 6 * diameter**3
        signed = self.top.m_flow * (diameter / (self.cross_section * voids * fluid.viscosity(T)))
        reynolds, prandtl = sqrt(signed**2 + 1e-6), fluid.viscosity(T) * fluid.cp(T) / fluid.conductivity(T)
        nusselt = 2 + (0.4 * sqrt(reynolds) + 0.06 * reynolds ** (2 / 3)) * prandtl**0.4
        return maximum(nusselt * (fluid.conductivity(T) / diameter), self.least_film)
