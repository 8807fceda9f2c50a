"""Fluid ports, after Modelica's stream connectors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, overload

from tescosim.functions import Expr, maximum, minimum, where_positive
from tescosim.media.liquids import Liquid
from tescosim.model.declarations import Declaration, Flag

STANDING_FLOW = 1e-9
"""Less than this (kg/s) is the rounding error of a mass balance."""


@dataclass(eq=False)
class Port:
    """A port as `equations` sees it. A component gives `h_out` and, for each port, one equation of flow or pressure.

    The mass balance of a side is one of those, and comes by itself.
    """

    fluid: Liquid
    p: Expr
    m_flow: Expr
    """Positive into the component."""
    h_out: Expr
    """The enthalpy of what leaves, or would leave if the flow ran outwards."""
    h_in: Expr
    """The enthalpy of what enters, or would enter if the flow ran inwards."""
    T: Expr
    """The temperature of the fluid passing; with no flow, of the fluid inside."""
    _inwards: Expr = None

    @property
    def h(self) -> Expr:
        """The enthalpy of the fluid passing."""
        return self.passing(self.h_in, self.h_out)

    def passing(self, entering: Expr, leaving: Expr) -> Expr:
        inwards = self.m_flow if self._inwards is None else self._inwards
        return where_positive(inwards - STANDING_FLOW, entering, leaving)

    @property
    def H_flow(self) -> Expr:
        """The enthalpy flow (W) into the component."""
        return maximum(self.m_flow, 0) * self.h_in + minimum(self.m_flow, 0) * self.h_out


@dataclass(eq=False, kw_only=True)
class MoistPort(Port):
    """An air port as `equations` sees it. Its flow is of dry air, and the component gives `W_out` too."""

    W_out: Expr
    W_in: Expr
    """Humidity ratios, in the manner of `h_out` and `h_in`."""
    humidity_ratio: Expr
    """Of the air passing."""

    @property
    def water_flow(self) -> Expr:
        """Into the component, in kg/s."""
        return maximum(self.m_flow, 0) * self.W_in + minimum(self.m_flow, 0) * self.W_out


class FluidPort(Declaration):
    """Ports of one `side` share a fluid and conserve its mass. At a `boundary`, fluid enters or leaves the plant.

    The ports of an `optional` side are None unless a pipe is laid to one of them.
    """

    def __init__(
        self, description: str = "", *, side: str = "", boundary: bool = False, optional: bool = False
    ) -> None:
        super().__init__(description)
        self.side, self.boundary, self.optional = side, boundary, optional

    @overload
    def __get__(self, component: None, owner: type | None = None) -> FluidPort: ...

    @overload
    def __get__(self, component: object, owner: type | None = None) -> Port: ...

    def __get__(self, component: Any, owner: type | None = None) -> Any:
        return super().__get__(component, owner)


class AirPort(FluidPort):
    """A port for moist air."""

    @overload
    def __get__(self, component: None, owner: type | None = None) -> AirPort: ...

    @overload
    def __get__(self, component: object, owner: type | None = None) -> MoistPort: ...

    def __get__(self, component: Any, owner: type | None = None) -> Any:
        return super().__get__(component, owner)


def condition_text(declaration: Declaration, wanted: Any) -> str:
    """A condition of `only_with`, in words."""
    if isinstance(declaration, FluidPort):
        return f"{'pipes' if wanted else 'no pipes'} to its {declaration.side}"
    if isinstance(declaration, Flag):
        return f"{declaration.name} = {str(wanted).lower()}"
    if isinstance(wanted, bool):
        return f"{declaration.name} {'set' if wanted else 'unset'}"
    return f"{declaration.name} = " + " or ".join(f'"{w}"' for w in (wanted if isinstance(wanted, tuple) else [wanted]))
