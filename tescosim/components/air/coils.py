"""The cooling coil."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tescosim.components.air.boundaries import one_way_air_path
from tescosim.components.common.bisection import bisect
from tescosim.components.common.counterflow import CREEPING_FLOW, effective_share
from tescosim.model import (
    ENTHALPY_NOMINAL,
    REQUIRED,
    ZERO_CELSIUS,
    Air,
    AirPort,
    Component,
    Count,
    Equations,
    Expr,
    FluidPort,
    Group,
    HeatGain,
    Limit,
    Output,
    Parameter,
    State,
    Total,
    WaterGain,
    absolute,
    elements,
    fluid_cells,
    maximum,
    minimum,
    pressure_drop,
    vector,
    where_positive,
)

_SHORTEST_SECANT = 0.5
_WET_OVER_DRY = 1.5


@dataclass
class _Streams:
    """Flows and conductances are of one section."""

    m_air: Expr
    p: Expr
    capacity_rate: Expr
    hA_air: Expr
    hA_liquid: Expr


def _section(streams: _Streams, h: Expr, W: Expr, T_liquid: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """The heat to the liquid, the enthalpy and humidity of the air that leaves, and the surface's temperature.

    It is worked out as dry, and as wet by Braun's method. Each gives too little where the other holds, so the larger is
    taken, and the duty has no jump at the dew point.
    """
    T, cp = Air.temperature(h, W), Air.cp(W)
    UA = 1 / (1 / streams.hA_air + 1 / streams.hA_liquid)
    dry = UA * effective_share(UA / (streams.m_air * cp), UA / streams.capacity_rate) * (T - T_liquid)

    def above_the_liquid(heat: Expr) -> Expr:
        return heat * (1 / streams.hA_liquid + 0.5 / streams.capacity_rate)

    def saturated(T_surface: Expr) -> Expr:
        return Air.enthalpy(T_surface, Air.over_water(T_surface, streams.p))

    # The slope of saturated enthalpy is taken from the liquid to about the surface, which a wet coil has warmer.
    span = minimum(maximum(_WET_OVER_DRY * above_the_liquid(dry), _SHORTEST_SECANT), 50)
    at_liquid = saturated(T_liquid)
    slope = (saturated(T_liquid + span) - at_liquid) / span
    by_enthalpy = 1 / (cp / streams.hA_air + slope / streams.hA_liquid)
    share = effective_share(by_enthalpy / streams.m_air, by_enthalpy * slope / streams.capacity_rate)
    wet = by_enthalpy * share * (h - at_liquid)

    heat = maximum(dry, wet)
    T_surface = T_liquid + above_the_liquid(heat)
    # The air heads straight for saturation at the surface, which decides how much of the heat is latent.
    excess = maximum(W - Air.over_water(T_surface, streams.p), 0)
    driving = cp * maximum(T - T_surface, 0) + excess * Air.vapour_enthalpy(T_surface)
    condensed = maximum(heat, 0) / streams.m_air * excess / (driving + 1e-3)
    return heat, h - heat / streams.m_air - condensed * Air.water_enthalpy(T_surface), W - condensed, T_surface


def _through(
    streams: _Streams, h: Expr, W: Expr, entering: list[Expr], m_flow: Expr = 1.0
) -> tuple[Expr, Expr, Expr, Expr]:
    """Each section's heat, the air that leaves, and the coldest surface. The air meets the last section first.

    With no `m_flow` of liquid the air passes unchanged. Saying so lets a run skip the sections while they are idle.
    """
    heats, T_surface, idle = [], None, (h, W, Air.temperature(h, W))
    for T_liquid in reversed(entering):
        heat, h, W, T_surface = _section(streams, h, W, T_liquid)
        heats.append(where_positive(m_flow, heat, 0))
    h, W, T_surface = (where_positive(m_flow, *pair) for pair in zip((h, W, T_surface), idle, strict=True))
    clear = Air.without_fog(h, W, streams.p)
    return vector(reversed(heats)), h - (W - clear) * Air.water_enthalpy(Air.temperature(h, W)), clear, T_surface


def _rated(name: str) -> Any:
    return lambda coil: coil._from_rating[name] if coil.rated else REQUIRED


class CoolingCoil(Component):
    """Counterflow coil that cools air and may dry it, by effectiveness and transfer units in a few sections.

    Each section is wet or dry by its own surface. Give one rating point as `rated`, wet or dry, and the coil is made to
    give it back; or give `UA` and the two flows at which that holds. Frost is not modelled, and is warned of.
    """

    drawn_as = "coil"
    inlet, outlet = FluidPort(), FluidPort()
    air_inlet, air_outlet = AirPort(side="air"), AirPort(side="air")
    rated = Group(
        m_flow_air=Parameter("kg/s", "Rating point: flow of dry air", above=0, side="air").listed_as("Air flow"),
        T_air_in=Parameter("K", "Rating point: air that enters").listed_as("Air in"),
        relative_humidity_in=Parameter("1", "Rating point: humidity of the air that enters", at_least=0, at_most=1),
        T_air_out=Parameter("K", "Rating point: air that leaves; or give Q_flow", default=None).listed_as("Air out"),
        Q_flow=Parameter(
            "W", "Rating point: whole duty, sensible and latent", default=None, above=0, carrier="heat"
        ).listed_as("Duty"),
        T_in=Parameter("K", "Rating point: liquid that enters"),
        T_out=Parameter("K", "Rating point: liquid that leaves; or give m_flow", default=None),
        m_flow=Parameter("kg/s", "Rating point: flow of the liquid", default=None, above=0),
        p=Parameter("Pa", "Rating point: pressure of the air", default="101.325 kPa", at_least=31_000),
    )
    UA = Parameter(
        "W/K", "Dry conductance at the rated flows; from the rating point if unset", default=_rated("UA"), above=0
    )
    m_flow_rated = Parameter(
        "kg/s", "Rated flow of the liquid; from the rating point if unset", default=_rated("m_flow"), above=0
    )
    air_m_flow_rated = Parameter(
        "kg/s",
        "Rated flow of dry air; from the rating point if unset",
        default=lambda coil: "rated.m_flow_air" if coil.rated else REQUIRED,
        above=0,
        side="air",
    )
    film_ratio = Parameter("1", "The air's conductance over the liquid's, at the rated flows", default=0.5, above=0)
    air_exponent = Parameter(
        "1", "Power of its flow that the air's conductance follows", default=0.8, at_least=0, at_most=1
    )
    liquid_exponent = Parameter(
        "1", "Power of its flow that the liquid's conductance follows", default=0.85, at_least=0, at_most=1
    )
    sections = Count("Sections in series", default=4, at_most=50)
    dp_rated = Parameter("Pa", "Pressure drop of the liquid", default="40 kPa", at_least=0)
    air_dp_rated = Parameter("Pa", "Pressure drop of the air", default="120 Pa", at_least=0)
    volume = Parameter("m3", "Liquid held", default="m_flow_rated * 10 L/(kg/s)", above=0)
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy of the liquid in each section", size="sections", nominal=ENTHALPY_NOMINAL)
    Q_flow = Output("W", "Heat given to the liquid")
    Q_sensible = Output("W", "Fall in the air's dry bulb, times its capacity rate", carrier="heat")
    condensate = Output("kg/s", "Water that drains off")
    cooling = Total(Q_flow, "Heat taken from the air", role="air_cooling")
    condensed = Total(condensate, "Water condensed", role="condensate")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        air_in, air_out = self.air_inlet, self.air_outlet
        cells, m_air = elements(self.h), maximum(air_in.m_flow, 0)
        upstream = where_positive(-inlet.m_flow, vector([*cells[1:], outlet.h_in]), vector([inlet.h_in, *cells[:-1]]))
        entering = elements(fluid.temperature(upstream))
        streams = self._streams(
            self.UA,
            m_air,
            self.air_m_flow_rated,
            absolute(inlet.m_flow),
            self.m_flow_rated,
            fluid.cp(entering[self.sections // 2]),
            air_out.p,
        )
        heats, h, W, T_surface = _through(streams, air_in.h_in, air_in.W_in, entering, absolute(inlet.m_flow))
        heats *= m_air / streams.m_air

        yield air_out.h_out == h
        yield air_out.W_out == W
        yield self.Q_flow == sum(elements(heats))
        yield self.Q_sensible == m_air * Air.cp(W) * (Air.temperature(air_in.h_in, air_in.W_in) - Air.temperature(h, W))
        yield self.condensate == m_air * (air_in.W_in - W)
        mass = self.volume * fluid.density() / self.sections
        yield from fluid_cells(inlet, outlet, self.h, self.der(self.h), mass=mass, heat=heats, T_start=self.T_start)
        yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, self.dp_rated, self.m_flow_rated)
        yield from one_way_air_path(air_in, air_out, self.air_dp_rated, self.air_m_flow_rated)
        yield WaterGain(-self.condensate)
        yield HeatGain(self.Q_flow - m_air * (air_in.h_in - h))  # what the condensate carries off
        yield Limit(
            "frost",
            "its wet surface",
            T_surface,
            "K",
            at_least=ZERO_CELSIUS,
            bound_name="freezing",
            while_positive=minimum(self.condensate, absolute(inlet.m_flow)),
            grace=300.0,
            remedy="Frost would block it. Keep the liquid at 0 degC or above.",
        )

    def _streams(
        self, UA: Expr, m_air: Expr, m_air_rated: Expr, m_flow: Expr, m_flow_rated: Expr, cp: Expr, p: Expr
    ) -> _Streams:
        m_air, m_flow = maximum(m_air, CREEPING_FLOW), maximum(m_flow, CREEPING_FLOW)
        hA_air = UA * (1 + self.film_ratio) / self.sections
        hA_liquid = hA_air / self.film_ratio * (m_flow / m_flow_rated) ** self.liquid_exponent
        return _Streams(m_air, p, m_flow * cp, hA_air * (m_air / m_air_rated) ** self.air_exponent, hA_liquid)

    @cached_property
    def _from_rating(self) -> dict[str, float]:
        """The UA and the flow with which these same sections give the rating point in the steady state."""
        rated, fluid = self.rated, self.inlet.fluid
        self.require(
            (rated.T_air_out is None) != (rated.Q_flow is None), "Give one of rated.T_air_out and rated.Q_flow."
        )
        self.require((rated.T_out is None) != (rated.m_flow is None), "Give one of rated.T_out and rated.m_flow.")
        self.require(rated.T_air_in > rated.T_in, "rated.T_in must be below rated.T_air_in.")
        for name in ("T_out", "T_air_out"):
            if (T := getattr(rated, name)) is not None:
                self.require(
                    (T > rated.T_in) * (T < rated.T_air_in),
                    f"rated.{name} must lie between rated.T_in and rated.T_air_in.",
                )
        W_in, h_liquid = (
            Air.humidity_ratio(rated.T_air_in, rated.relative_humidity_in, rated.p),
            fluid.enthalpy(rated.T_in),
        )

        def sweep(unknowns: Expr) -> list[Expr]:
            UA, *heats = elements(unknowns)
            m_flow = rated.m_flow if rated.T_out is None else sum(heats) / (fluid.enthalpy(rated.T_out) - h_liquid)
            entering = [fluid.temperature(h_liquid + sum(heats[:i]) / m_flow) for i in range(self.sections)]
            streams = self._streams(
                UA, rated.m_flow_air, rated.m_flow_air, m_flow, m_flow, fluid.cp(entering[self.sections // 2]), rated.p
            )
            heats, h, W, _ = _through(streams, Air.enthalpy(rated.T_air_in, W_in), W_in, entering)
            excess = (
                rated.T_air_out - Air.temperature(h, W)
                if rated.Q_flow is None
                else sum(elements(heats)) / rated.Q_flow - 1
            )
            return [excess, m_flow, heats]

        numbers, scale = self.numeric(sweep, 1 + self.sections), 1000 * self.value_of(rated.m_flow_air)

        def settled(log_ntu: float) -> Any:
            heats = np.full(self.sections, scale)
            for _ in range(400):
                outcome = numbers([scale * math.exp(log_ntu), *heats])
                if np.abs(outcome[2:] - heats).max() < 1e-9 * scale:
                    break
                heats = (heats + outcome[2:]) / 2
            return outcome

        log_ntu = bisect(lambda x: settled(x)[0], math.log(0.01), math.log(30))
        self.require(
            log_ntu is not None,
            "No coil gives its rating point. Allow more between the air that leaves and the liquid, or more liquid.",
        )
        assert log_ntu is not None
        return {"UA": scale * math.exp(log_ntu), "m_flow": float(settled(log_ntu)[1])}
