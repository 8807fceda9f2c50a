"""Valves with two ports."""

from typing import Any

from tescosim.model import (
    Choice,
    Component,
    Equations,
    Expr,
    FluidPort,
    Input,
    Output,
    Parameter,
    Port,
    Start,
    State,
    Status,
    Throttle,
    clamp,
    minimum,
    pressure_drop,
    sqrt,
    with_units,
)

_KV_DROP, _CV_DROP, _WATER = 1e5, 6894.757, 1000.0
_USUAL_DROP = 1e4
"""A flow coefficient is turned into a rated point at this drop (Pa), near those that valves work at."""
_SHUT = 1e-3
_BACK_LEAK = 1e-5
"""Share of its rated flow that a check valve lets back at its rated drop."""
_DRIFT = 0.01 / 4e5
"""A pressure-independent valve lets through this share more of its largest flow for each Pa."""


def flow_share(opening: Expr, rangeability: Expr | None) -> Expr:
    """Of the Kv: linear, or else of equal percentage."""
    return opening if rangeability is None else (rangeability**opening - 1) / (rangeability - 1)


class RatedValve(Component):
    Kv = Parameter(
        "m3/s", "Flow of water at a drop of 1 bar, when open", default=None, above=0, at_most=3, bare_unit="m3/h"
    ).listed_as("Flow at 1 bar")
    Cv = (
        Parameter(
            "m3/s", "Flow of water at a drop of 1 psi, when open", default=None, above=0, at_most=3, bare_unit="gpm"
        )
        .only_with(Kv=False)
        .listed_as("Flow at 1 psi")
    )

    def flow_coefficient(self) -> Expr | None:
        """As a Kv."""
        return self.Kv if self.Cv is None else self.Cv * (_KV_DROP / _CV_DROP) ** 0.5

    @with_units("kg/s")
    def _usual_flow(self, port: Port) -> Expr:
        return self.flow_coefficient() * sqrt(_WATER * port.fluid.density() * _USUAL_DROP / _KV_DROP)

    def rated_point(self, port: Port) -> tuple[Expr, Expr]:
        """A mass flow and its pressure drop, when open."""
        return self._usual_flow(port), _USUAL_DROP


class _Throttle(RatedValve):
    inlet, outlet = FluidPort(), FluidPort()
    m_flow_rated = (
        Parameter("kg/s", "Flow at which dp_rated holds. Required, unless it has a Kv or a Cv", above=0)
        .only_with(Kv=False, Cv=False)
        .listed_as("Flow")
    )
    dp_rated = Parameter("Pa", "Pressure drop when fully open", default="20 kPa", above=0).only_with(Kv=False, Cv=False)
    dp = Output("Pa", "Pressure drop from inlet to outlet")

    def rated_point(self, port: Port) -> tuple[Expr, Expr]:
        return (self.m_flow_rated, self.dp_rated) if self.flow_coefficient() is None else super().rated_point(port)

    def _drop(self, share: Expr = 1) -> Expr:
        m_flow_rated, dp_rated = self.rated_point(self.inlet)
        return pressure_drop(self.inlet.m_flow, dp_rated, m_flow_rated * share)

    def _throttle(self, **figures: Any) -> Throttle:
        m_flow_rated, dp_rated = self.rated_point(self.inlet)
        Kv = m_flow_rated / sqrt(_WATER * self.inlet.fluid.density() * dp_rated / _KV_DROP)
        sizes = {"Kv": Kv, "size_setting": "Kv", "replaces": ("Cv", "m_flow_rated", "dp_rated")}
        return Throttle(self.inlet, self.outlet, dp_open=self._drop(), **sizes | figures)

    def _passing(self, drop: Expr) -> Equations:
        yield self.dp == self.inlet.p - self.outlet.p
        yield self.dp == drop
        yield self.outlet.h_out == self.inlet.h_in
        yield self.inlet.h_out == self.outlet.h_in


class BalancingValve(_Throttle):
    """A fixed resistance, given by its Kv as it is set, or by the drop that it takes at one flow."""

    drawn_as = "valve"

    def equations(self) -> Equations:
        yield from self._passing(self._drop())
        yield self._throttle()


class CheckValve(_Throttle):
    """Passes flow from inlet to outlet, and only a leak the other way."""

    drawn_as = "check_valve"
    dp_opening = Parameter("Pa", "Pressure drop at which it starts to open", default="0 Pa", at_least=0)

    def equations(self) -> Equations:
        (m_flow_rated, dp_rated), m_flow = self.rated_point(self.inlet), self.inlet.m_flow
        shut = dp_rated / _BACK_LEAK * m_flow / m_flow_rated
        yield from self._passing(self._drop() + minimum(shut, self.dp_opening))


class _Actuated(_Throttle):
    drawn_as = "control_valve"
    position = Input("1", "Opening asked for", default=1, at_least=0, at_most=1)
    leakage = Parameter("1", "Flow when closed, over that when open", default=1e-4, above=0, at_most=1)
    actuator_lag = Parameter("s", "Time constant of the actuator", default="30 s", above=0)

    stem = State("1", "Travel of the actuator")
    opening = Output("1", "Opening, after the actuator's lag")

    def _actuator(self) -> Equations:
        asked = clamp(self.position, 0, 1)
        yield self.actuator_lag * self.der(self.stem) == asked - self.stem
        yield Start(self.stem, asked)
        yield self.opening == clamp(self.stem, 0, 1)
        yield Status({"was shut": _SHUT - self.opening})


class TwoWayValve(_Actuated):
    """Throttles one branch, so that the flow takes another. Closed, it still passes its leakage.

    With an `authority` below 1 it stands for its whole branch, whose other parts take the rest of the pressure drop.
    """

    characteristic = Choice(["linear", "equal_percentage"], "How Kv follows the opening", default="linear")
    rangeability = Parameter("1", "Ratio of an equal-percentage valve's extremes", default=50, above=1)
    authority = Parameter(
        "1", "Its own pressure drop when open, over that of its branch", default=1, above=0, at_most=1
    )

    def equations(self) -> Equations:
        share = flow_share(self.opening, self.rangeability if self.characteristic == "equal_percentage" else None)
        yield from self._actuator()
        own = self._drop(self.leakage + (1 - self.leakage) * share)
        others = (1 / self.authority - 1) * self._drop()
        yield from self._passing(own + others)
        yield self._throttle(opening=self.opening, dp_others=others, at_design={"position": 1})


class PressureIndependentValve(_Actuated):
    """Holds its flow at `position` times `m_flow_rated`, at any pressure drop from `dp_rated` up."""

    Kv = Cv = None
    m_flow_rated = Parameter("kg/s", "Flow that it holds when fully open", above=0).listed_as("Flow")
    dp_rated = Parameter("Pa", "Least pressure drop at which it reaches that flow", default="30 kPa", above=0)

    def equations(self) -> Equations:
        m_flow, held = self.inlet.m_flow, self.m_flow_rated * self.opening
        # Its regulator drifts less as it shuts, so that it leaks no more than a plain valve.
        drift = _DRIFT * self.m_flow_rated * (100 * self.leakage + self.opening)
        yield from self._actuator()
        yield from self._passing(self._drop() + (m_flow - clamp(m_flow, -held, held)) / drift)
        yield self._throttle(
            opening=self.opening,
            Kv=None,
            size_setting=None,
            replaces=(),
            flow_setting="m_flow_rated",
            at_design={"position": 1},
        )
